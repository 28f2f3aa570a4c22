package match

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sparsencp/ncp/internal/csr"
)

// checkRestores shuffles a, forgets the partners and signs of the rows from
// known on, and wants them all back.
func checkRestores(t *testing.T, rng *rand.Rand, a *csr.Matrix, known int) {
	t.Helper()
	n := a.Rows
	rowAt, colAt := rng.Perm(n), rng.Perm(n)
	b, partner, flip := csr.NewBuilder(n, n), make([]int, n), make([]float64, n)
	for i := range n {
		partner[rowAt[i]], flip[i] = colAt[i], 1
		if i >= known {
			partner[rowAt[i]], flip[i] = Open, float64(2*rng.IntN(2)-1)
		}
		cols, vals := a.Row(i)
		for k, j := range cols {
			b.Add(rowAt[i], colAt[j], flip[i]*vals[k])
		}
	}
	sign := Complete(b.Matrix(), partner)
	for i := range n {
		if partner[rowAt[i]] != colAt[i] || sign[rowAt[i]] != flip[i] {
			t.Fatalf("with %d known, row %d has column %d and the sign %v", known, i, slices.Index(colAt, partner[rowAt[i]]), sign[rowAt[i]]*flip[i])
		}
	}
}

// kkt returns [Q Aᵀ; −A 0], where A's entries are larger than Q's.
func kkt(rng *rand.Rand, n, m int, skew, rowScale float64) *csr.Matrix {
	b := csr.NewBuilder(n+m, n+m)
	for i := range n {
		b.Add(i, i, 1)
		if i > 0 {
			b.Add(i, i-1, -0.3-skew)
			b.Add(i-1, i, -0.3+skew)
		}
	}
	for i := n; i < n+m; i++ {
		for _, j := range rng.Perm(n)[:4] {
			v := 10 * rng.NormFloat64()
			b.Add(j, i, v)
			b.Add(i, j, -v*rowScale)
		}
	}
	return b.Matrix()
}

func TestRestoresKKTSystems(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 20 {
		for _, known := range []int{0, 30, 60} {
			checkRestores(t, rng, kkt(rng, 60, 25, 0, 1), known)
			checkRestores(t, rng, kkt(rng, 60, 25, 0.2, 3), known)
		}
	}
}

// With one pattern, multipliers differ only in their coefficients.
func TestRestoresDenseConstraints(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 1))
	checkRestores(t, rng, kkt(rng, 4, 3, 0, 1), 4)
	checkRestores(t, rng, kkt(rng, 4, 2, 0, 1), 0)
}

func TestRestoresDominantDiagonals(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 1))
	for n := 1; n < 60; n++ {
		upwind, scattered := csr.NewBuilder(n, n), csr.NewBuilder(n, n)
		for i := range n {
			upwind.Add(i, i, 3)
			upwind.Add(i, max(i-1, 0), -2*float64(min(i, 1)))
			upwind.Add(max(i-1, 0), i, -float64(min(i, 1)))
			scale := 1 + 1000*rng.Float64()
			scattered.Add(i, i, 5*scale)
			for range rng.IntN(3) {
				scattered.Add(i, rng.IntN(n), scale*rng.Float64())
			}
		}
		checkRestores(t, rng, upwind.Matrix(), 0)
		if n >= 10 { // a tiny triangle is also a KKT pattern
			checkRestores(t, rng, scattered.Matrix(), 0)
		}
	}
}

func TestFillsTheDiagonalWhereGreedCannot(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 1))
	const n = 2000
	b := csr.NewBuilder(n, n)
	for i, j := range rng.Perm(n) {
		b.Add(i, j, 0.01)
		b.Add(i, rng.IntN(n), 1+rng.Float64())
		b.Add(i, rng.IntN(n), 1+rng.Float64())
	}
	a, partner := b.Matrix(), slices.Repeat([]int{Open}, n)
	Complete(a, partner)
	for i, j := range partner {
		if a.At(i, j) == 0 {
			t.Fatalf("row %d does not contain its column %d", i, j)
		}
	}
	slices.Sort(partner)
	if len(slices.Compact(partner)) != n {
		t.Error("rows share a column")
	}
}

// The constraints are x+y, x−y and z+w, each twice, so no mirror image is unique.
func TestRepeatedConstraintsStaySkew(t *testing.T) {
	constraints := [][4]float64{{1, 1, 0, 0}, {1, -1, 0, 0}, {0, 0, 1, 1}}
	rng := rand.New(rand.NewPCG(5, 1))
	for range 20 {
		b, rowAt := csr.NewBuilder(10, 10), rng.Perm(6)
		for c, i := range rowAt {
			for j, v := range constraints[c%3] {
				if v != 0 {
					b.Add(j, 4+c, v)
					b.Add(4+i, j, v*float64(1-c%2*2))
				}
			}
		}
		a, partner := b.Matrix(), append([]int{0, 1, 2, 3}, slices.Repeat([]int{Open}, 6)...)
		sign := Complete(a, partner)
		for i := 4; i < 10; i++ {
			for j := range 4 {
				if sign[i]*a.At(i, j) != -a.At(j, partner[i]) {
					t.Fatalf("row %d is not minus column %d", i, partner[i])
				}
			}
		}
	}
}

// A chain of states, each steered by a control, where the Hessian is indefinite and has mixed terms.
func TestKeepsTheSignsOfANonconvexProgram(t *testing.T) {
	const steps = 20
	rng, b := rand.New(rand.NewPCG(6, 1)), csr.NewBuilder(3*steps, 3*steps)
	mirror := func(i, j int, v, sign float64) { b.Add(i, j, v); b.Add(j, i, sign*v) }
	for k := range steps {
		state, control, multiplier := 3*k, 3*k+1, 3*k+2
		b.Add(control, control, 0.1*(0.8+rng.NormFloat64()))
		mirror(state, control, 0.2+rng.Float64(), 1)
		mirror(state, multiplier, 1, -1)
		mirror(control, multiplier, -0.1, -1)
		if k > 0 {
			mirror(state-3, multiplier, -1, -1)
		}
	}
	partner := slices.Repeat([]int{Open}, 3*steps)
	for i, sign := range Complete(b.Matrix(), partner) {
		if partner[i] != i || sign != 1 {
			t.Fatalf("row %d has column %d and the sign %v", i, partner[i], sign)
		}
	}
}

func TestKeepsTheWrittenPairsOfAProgramInAnyUnits(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 1))
	for range 20 {
		// All the constraints have one pattern, so only their coefficients tell their multipliers apart.
		a, partner := kkt(rng, 4, 3, 0, 1), slices.Repeat([]int{Open}, 7)
		unit := func() float64 { return math.Pow(10, 6*rng.Float64()-3) }
		column := []float64{1e3, 1e-3, unit(), unit(), unit(), unit(), unit()}
		for i := range a.Rows {
			cols, vals := a.Row(i)
			row := unit()
			for k, j := range cols {
				vals[k] *= row * column[j]
			}
		}
		if sign := Complete(a, partner); !slices.Equal(partner, []int{0, 1, 2, 3, 4, 5, 6}) || slices.Contains(sign, -1) {
			t.Fatalf("the partners are %v, with the signs %v", partner, sign)
		}
	}
}

// structuralRank is the size of a largest matching between the rows from first on and the columns that are not taken.
func structuralRank(a *csr.Matrix, first int, taken uint) int {
	if first == a.Rows {
		return 0
	}
	best := structuralRank(a, first+1, taken)
	cols, _ := a.Row(first)
	for _, j := range cols {
		if taken&(1<<j) == 0 {
			best = max(best, 1+structuralRank(a, first+1, taken|1<<j))
		}
	}
	return best
}

func TestPartsHoldWhatSomeLargestMatchingLeavesOut(t *testing.T) {
	dispensable := func(a *csr.Matrix) (columns []int) {
		for j := range a.Cols {
			if structuralRank(a, 0, 1<<j) == structuralRank(a, 0, 0) {
				columns = append(columns, j)
			}
		}
		return columns
	}
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 5))
		rows, cols := 1+random.IntN(6), 1+random.IntN(6)
		b := csr.NewBuilder(rows, cols)
		for range rows + cols {
			b.Add(random.IntN(rows), random.IntN(cols), 1)
		}
		a := b.Matrix()
		over, under := Parts(a)
		rank := structuralRank(a, 0, 0)
		if !slices.Equal(under.Columns, dispensable(a)) || !slices.Equal(over.Rows, dispensable(a.Transpose())) ||
			len(under.Columns)-len(under.Rows) != cols-rank || len(over.Rows)-len(over.Columns) != rows-rank {
			t.Fatalf("got %v and %v for %v", over, under, a)
		}
	}
}
