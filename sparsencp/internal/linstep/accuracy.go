package linstep

import (
	"context"
	"math"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

const (
	// backwardStable is the backward error that a stable solver may leave.
	backwardStable = 64 * mcp.Epsilon
	// twoDigits is the least accuracy of an answer that means anything. The huge
	// x that rounding makes of a singular system is backward stable too.
	twoDigits = 1e-2
)

// atRounding reports whether the residual of x is no more than the rounding of
// |A|·|x| + |b|. For an ill-conditioned A that is far more than the rounding of b.
func (a *assembly) atRounding(x, b []float64) bool {
	var left, terms float64
	for i := range x {
		if a.held(i) {
			continue
		}
		sum := b[i] - a.shift(i)*x[i]
		size := math.Abs(b[i]) + math.Abs(a.shift(i)*x[i])
		col, val := a.base.Row(i)
		for k, j := range col {
			sum, size = sum-val[k]*x[j], size+math.Abs(val[k]*x[j])
		}
		left, terms = max(left, math.Abs(sum)), max(terms, size)
	}
	return left <= backwardStable*terms && left <= twoDigits*vec.MaxAbs(b)
}

// Verify reports whether x, from Solve with no Shift, answers b. If its residual is not
// small beside b, it must be at rounding, and a step of refinement, which x keeps, must be short.
func (s *LinearSolver) Verify(ctx context.Context, x, b []float64) (bool, error) {
	const smallResidual = 1e-7
	residual, exact := make([]float64, len(x)), mcp.Affine{M: s.matrix.base, Q: make([]float64, len(x))}
	vec.Scale(exact.Q, -1, b)
	for i := range x {
		if !s.matrix.held(i) {
			residual[i], _ = exact.Exact(i, x)
		}
	}
	if vec.MaxAbs(residual) <= smallResidual*vec.MaxAbs(b) {
		return true, nil
	}
	if !s.matrix.atRounding(x, b) {
		return false, nil
	}
	excess := make([]float64, len(x))
	if err := s.Solve(ctx, excess, residual, twoDigits*twoDigits); err != nil {
		return false, err
	}
	vec.Axpy(x, -1, excess)
	return vec.MaxAbs(excess) <= twoDigits*vec.MaxAbs(x), nil
}
