// Package structure classifies a square matrix: by its band and its fill, by
// whether it looks like a diffusion or an elastic body, and by its symmetry.
// The default's strategy and the linear step choose their methods from that.
package structure

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/nodal"
)

// Structure is what one pass over a square matrix tells about how to solve with it.
type Structure struct {
	// FullDiagonal says that every diagonal entry is stored.
	FullDiagonal bool
	// PositiveDiagonal says that every diagonal entry is positive.
	PositiveDiagonal bool
	// DiagonalSpread is the largest diagonal entry over the least, if all are positive.
	DiagonalSpread float64
	// Skew says that the matrix is minus its transpose, as that of a linear program is.
	Skew bool
	// Narrow says that the band is so thin that nothing beats factoring it.
	Narrow bool
	// Dense says that the matrix is over a quarter full, and not Narrow.
	Dense bool
	// Diffusive says that the matrix looks like a discretized diffusion: nearly
	// all rows are short, mostly negative off the diagonal, and sum to about zero.
	// Such a matrix has smooth near-null vectors, which coarse levels capture.
	Diffusive bool
	// Nodes is nil unless the matrix looks like a system with several unknowns
	// at each node, as that of elasticity does. It is then not Diffusive.
	Nodes *nodal.Layout
}

// IsMesh reports whether the matrix looks like a discretized diffusion or an elastic body, in two or more dimensions.
func (s Structure) IsMesh() bool { return s.Diffusive || s.Nodes != nil }

// MinIterative is the least order at which multigrid, or any other iteration, can beat a factorization.
const MinIterative = 200

// Inspect returns the structure of a. It does not ask whether a Narrow matrix is Diffusive, which IsDiffusive can tell.
func Inspect(a *csr.Matrix) Structure {
	const narrowBand = 8    // The most that an entry of a Narrow matrix lies from the diagonal.
	const denseShare = 0.25 // The share of entries that a Dense matrix exceeds.
	n := a.Rows
	s := Structure{FullDiagonal: true, PositiveDiagonal: true}
	band, least, most := 0, math.Inf(1), 0.0
	k, col := 0, a.Col
	for i, end := range a.Start[1:] {
		if k < end {
			band = max(band, i-col[k], col[end-1]-i)
		}
		if end-k > 4*narrowBand {
			k = max(k, a.Find(i, i))
		}
		for k < end && col[k] < i {
			k++
		}
		if k == end || col[k] != i {
			s.FullDiagonal, s.PositiveDiagonal = false, false
		} else {
			if a.Val[k] < least {
				least = a.Val[k]
			}
			if a.Val[k] > most {
				most = a.Val[k]
			}
		}
		k = end
	}
	s.PositiveDiagonal = s.PositiveDiagonal && least > 0
	s.Skew = most == 0 && least >= 0 && isSkew(a)
	s.Narrow, s.DiagonalSpread = band <= narrowBand, most/least
	s.Dense = !s.Narrow && float64(len(a.Col)) > denseShare*float64(n)*float64(n)
	if s.PositiveDiagonal && !s.Narrow && !s.Dense {
		if n >= MinIterative {
			s.Nodes = nodal.Find(a)
		}
		s.Diffusive = s.Nodes == nil && IsDiffusive(a)
	}
	return s
}

// isSkew compares each entry with its mirror image. Those come in the order of their rows, so it needs no search.
func isSkew(a *csr.Matrix) bool {
	next := slices.Clone(a.Start[:a.Rows])
	for i := range a.Rows {
		col, val := a.Row(i)
		for k, j := range col {
			mirror := next[j]
			if mirror == a.Start[j+1] || a.Col[mirror] != i || a.Val[mirror] != -val[k] {
				return false
			}
			next[j]++
		}
	}
	return true
}

// IsDiffusive decides Structure.Diffusive from an even sample of the rows.
func IsDiffusive(a *csr.Matrix) bool {
	const samples = 2000
	const fittingShare = 0.75 // So many of the sampled rows must fit the four limits below.
	const maxEntries = 130
	const maxPositive = 0.4 // The positive entries off the diagonal, as a share of the negative ones.
	const minSum = -0.05    // The row's sum, as a share of its diagonal.
	const maxSum = 0.2
	fit, seen := 0, 0
	// An irrational stride cannot fall in step with the lines of a grid.
	stride := max(1, math.Phi*float64(a.Rows)/samples)
	mostMisfits := (1 - fittingShare) * (float64(a.Rows)/stride + 1)
	for at := 0.0; at < float64(a.Rows) && float64(seen-fit) <= mostMisfits; at += stride {
		i := int(at)
		var diagonal, negative, positive float64
		col, val := a.Row(i)
		for k, v := range val {
			switch {
			case col[k] == i:
				diagonal = v
			case v < 0:
				negative -= v
			default:
				positive += v
			}
		}
		if negative+positive == 0 {
			continue // This is an identity row, such as that of a boundary value.
		}
		seen++
		if sum := diagonal + positive - negative; len(col) <= maxEntries && positive <= maxPositive*negative && sum >= minSum*diagonal && sum <= maxSum*diagonal {
			fit++
		}
	}
	return seen > 0 && float64(fit) >= fittingShare*float64(seen)
}

// WidestLevel returns the most rows at one distance from the first of their part. Such a level is a
// separator (George, 1973), so its cube predicts the work of a factorization at the cost of one pass.
func WidestLevel(a *csr.Matrix) (widest int) {
	seen, queue := make([]bool, a.Rows), make([]int32, 0, a.Rows)
	for root, next := 0, 0; root < a.Rows; root++ {
		if !seen[root] {
			seen[root], queue = true, append(queue, int32(root))
		}
		for next < len(queue) {
			level := queue[next:]
			widest, next = max(widest, len(level)), len(queue)
			for _, i := range level {
				col, _ := a.Row(int(i))
				for _, j := range col {
					if !seen[j] {
						seen[j], queue = true, append(queue, int32(j))
					}
				}
			}
		}
	}
	return widest
}
