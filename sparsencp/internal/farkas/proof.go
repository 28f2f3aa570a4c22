// Package farkas verifies and thins proofs that a linear problem has no feasible point.
//
// A proof is a Farkas vector y: it is positive only where x has no upper bound, so that F must be at least zero,
// and negative only where x has no lower bound, and yet yᵀ(M·x + q) < 0 for all x within the bounds.
package farkas

import (
	"context"
	"math"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// A Checker verifies candidates for a Farkas vector of one problem.
type Checker struct {
	Problem *mcp.Problem
	Config  *linstep.Config
	// transposed is y ↦ Mᵀy.
	transposed mcp.Affine
}

// NewChecker returns the checker for p, which is valid until its matrix changes.
func NewChecker(p *mcp.Problem, c *linstep.Config) *Checker {
	return &Checker{p, c, mcp.Affine{M: p.Linear().M.Transpose(), Q: make([]float64, p.N)}}
}

const (
	// A component of Mᵀy that is within exactly of the size of its terms counts as
	// zero. So the proof is exact for a matrix that differs from M in the last digit at most.
	exactly = 8 * mcp.Epsilon
	// One that is within nearly of it can be made zero by a small change in y.
	nearly = 1e-8
)

// Verify reports whether y is a proof. It first drops the weights of the wrong sign, and corrects the last digits of the others.
func (f *Checker) Verify(ctx context.Context, y []float64) bool {
	for i, v := range y {
		if lower, upper := f.Problem.Bounds(i); !(v > 0 && math.IsInf(upper, 0) || v < 0 && math.IsInf(lower, 0)) {
			y[i] = 0
		}
	}
	return f.holds(y, nearly) && (f.holds(y, exactly) || f.sharpen(ctx, y) && f.holds(y, exactly))
}

// holds reports whether yᵀ(M·x + q) < 0 for all x within the bounds.
func (f *Checker) holds(y []float64, slack float64) bool {
	const margin = 1e-11
	var most, terms float64
	for j, q := range f.Problem.Linear().Q {
		most, terms = most+y[j]*q, terms+math.Abs(y[j]*q)
		slope, size := f.transposed.Exact(j, y)
		bound, upper := f.Problem.Bounds(j)
		if slope > 0 {
			bound = upper
		}
		if math.Abs(slope) <= slack*size {
			bound = f.Problem.Clamp(j, 0)
		} else if math.IsInf(bound, 0) {
			return false
		}
		most, terms = most+slope*bound, terms+size*math.Abs(bound)
	}
	return most < -margin*terms
}

// sharpen makes the least relative change δ in y that zeroes the components of Mᵀy which are nearly zero. It reports whether y kept its signs.
func (f *Checker) sharpen(ctx context.Context, y []float64) bool {
	const cut = 1e-5
	n := f.Problem.N
	system, b, delta := csr.NewBuilder(n, n), make([]float64, n), make([]float64, n)
	for j := range n {
		if slope, size := f.transposed.Exact(j, y); size > 0 && math.Abs(slope) <= nearly*size {
			b[j] = -slope / size
			rows, val := f.transposed.M.Row(j)
			for k, i := range rows {
				system.Add(j, i, val[k]*y[i]/size)
			}
		}
	}
	if linstep.NewNearest(f.Config, system.Matrix(), cut).Solve(ctx, delta, b) != nil {
		return false
	}
	for i := range y {
		if delta[i] < -1 {
			return false
		}
		y[i] += y[i] * delta[i]
	}
	return true
}
