// Package precond holds preconditioners for sparse linear systems: cheap
// approximate inverses that make the solvers of package krylov converge quickly.
//
//	Jacobi       any matrix; the cheapest, and enough if the diagonal dominates
//	IC           symmetric positive definite matrices, with CG
//	ILU          other matrices, with GMRES or BiCGStab
//	ILUT         harder ones, at the price of more memory
//	OrderedILUT  irregular ones that are nearly singular, at the price of an ordering
//	AMG          discretized diffusion and convection, in time linear in the size
//
// Each is ready as a zero value. Setup reads a square matrix, which it neither
// changes nor keeps, and may be called again with any other; it reuses its
// storage. A zero, missing or negative pivot is no error: it is replaced, or the
// diagonal is shifted. Apply(dst, r) then sets dst to the approximate solution of
// A·dst = r, and allocates nothing; dst must not overlap r. Before a Setup has
// succeeded, or if the lengths are not the matrix's order, Apply fills dst with
// NaN, which the solvers report. None of the types is safe for concurrent use.
package precond

import (
	"context"
	"fmt"
	"math"
	"math/bits"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"gonum.org/v1/gonum/mat"
)

// load checks that m is square and within the reach of 32-bit indices.
func load(ctx context.Context, a *csr.Matrix, m mat.Matrix) error {
	if err := a.Load(m); err != nil {
		return fmt.Errorf("precond: %w", err)
	}
	if a.Rows != a.Cols {
		return fmt.Errorf("precond: the matrix is %d×%d, want a square one", a.Rows, a.Cols)
	}
	if max(a.Rows, len(a.Col)) > maxEntries {
		return fmt.Errorf("precond: the matrix has %d rows and %d entries, more than %d", a.Rows, len(a.Col), maxEntries)
	}
	return ctx.Err()
}

const maxEntries = 1 << 30

// fits reports whether dst and r have length n, and spoils dst if not.
func fits(n int, dst, r []float64) bool {
	if len(dst) == n && len(r) == n {
		return true
	}
	vec.Fill(dst, math.NaN())
	return false
}

// measureRow returns a_ii, and the largest magnitude in row i.
func measureRow(a *csr.Matrix, i int) (diagonal, largest float64) {
	col, val := a.Row(i)
	for k, j := range col {
		if j == i {
			diagonal = val[k]
		}
		largest = larger(largest, val[k])
	}
	return diagonal, largest
}

// larger returns max(size, |v|). Comparing the bits needs no branch.
func larger(size, v float64) float64 {
	return math.Float64frombits(max(math.Float64bits(size), math.Float64bits(v)&^(1<<63)))
}

// below returns 1 if j < i and 0 if not, without a branch.
func below(j, i int) int { return int(uint(j-i) >> (bits.UintSize - 1)) }

// tiny is the least magnitude that is safe to divide by.
const tiny = 1e-300

// usablePivot returns pivot, unless it is negligible beside the largest entry of
// its row. Then that entry's size stands in, which causes no growth.
func usablePivot(pivot, largest float64) float64 {
	switch size := math.Abs(pivot); {
	case size > 1e-30*largest && size > tiny:
		return pivot
	case largest > tiny:
		return largest
	}
	return 1
}

// A pacer looks at the context once in a while during a long loop.
type pacer struct{ work int }

func (p *pacer) check(ctx context.Context, work int) error {
	p.work += work + 1
	if p.work < 1<<16 {
		return nil
	}
	p.work = 0
	return ctx.Err()
}
