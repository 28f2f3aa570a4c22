package lcpgen

import (
	"math"

	"github.com/sparsencp/ncp/internal/csr"
)

// withCycles returns the recipe of a random monotone core, singular or not, with trees of odd cycles glued on. A cycle is the
// identity plus positive weights in a ring, and shares one index with what was there before. docs/problems.md proves the class.
func withCycles(singular bool) func(n int, rng *generator) *Instance {
	return func(n int, rng *generator) *Instance {
		// The core has the default options of monotone.
		const perRow = 8
		const octaves = 3
		// One variable of the core in perRoot is the root of a tree of cycles.
		const perRoot = 32
		size := n - 2*(n/4)
		core := shape{n: size, perRow: min(perRow, max(size, 2)), rank: size, pattern: Scattered, octaves: octaves}
		if singular {
			core.rank = 3 * size / 4
		}
		b, place := csr.NewBuilder(n, n), rng.permutation(n)
		m := core.monotoneMatrix(rng)
		for i := range size {
			col, val := m.Row(i)
			for k, j := range col {
				b.Add(place[i], place[j], val[k])
			}
		}
		if size < n {
			joints := make([]int, 1+size/perRoot)
			for k := range joints {
				joints[k] = place[rng.between(0, size-1)]
			}
			glueCycles(b, joints, place[size:], rng)
		}
		return shape{n: n, active: n / 2}.plant(b.Matrix(), rng)
	}
}

// glueCycles uses up an even number of fresh indices, each of which is then a joint too.
func glueCycles(b *csr.Builder, joints, fresh []int, rng *generator) {
	const mostPairs = 3 // of fresh indices in a cycle
	const heaviest = 8  // Weights are multiples of 1/8, from 1 to this.
	var triangle []int
	for len(fresh) > 0 {
		count := 2
		if triangle != nil {
			count = min(2*rng.between(1, mostPairs), len(fresh))
		}
		ring := append([]int{joints[rng.between(0, len(joints)-1)]}, fresh[:count]...)
		joints, fresh = append(joints, fresh[:count]...), fresh[count:]
		for k, i := range ring {
			b.Add(i, i, 1)
			if triangle != nil {
				b.Add(i, ring[(k+1)%len(ring)], float64(rng.between(8, 8*heaviest))/8)
			}
		}
		if triangle == nil {
			triangle = ring
		}
	}
	// The first cycle outweighs all the rest, and so gives the whole matrix an eigenvalue near its own in the left half plane.
	weight := math.Ldexp(1, math.Ilogb(largestLineSum(b.Matrix()))+3)
	for k, i := range triangle {
		b.Add(i, triangle[(k+1)%3], weight)
	}
}

// largestLineSum returns the largest sum of magnitudes in a row or a column, which bounds the spectral norm.
func largestLineSum(m *csr.Matrix) (largest float64) {
	inColumn := make([]float64, m.Cols)
	for i := range m.Rows {
		inRow := 0.0
		col, val := m.Row(i)
		for k, j := range col {
			inRow, inColumn[j] = inRow+math.Abs(val[k]), inColumn[j]+math.Abs(val[k])
			largest = max(largest, inRow, inColumn[j])
		}
	}
	return largest
}
