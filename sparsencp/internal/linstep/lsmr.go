package linstep

import (
	"context"
	"math"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/krylov"
)

// scaledLSMR solves normal equations by LSMR on [H; √μ·I], with the columns scaled to length one in the
// place of a Jacobi preconditioner. Its b is that of the least-squares problem, not Hᵀ·b.
type scaledLSMR struct {
	of         *normalEquations
	solver     krylov.LSMR
	scale, rhs []float64
}

func (s *scaledLSMR) Solve(ctx context.Context, _ krylov.Operator, x, b []float64, settings *krylov.Settings) (krylov.Result, error) {
	s.scale, s.rhs = vec.Resize(s.scale, len(x)), vec.Resize(s.rhs, 2*len(x))
	for j := range x {
		_, column := s.of.ht.A.Row(j)
		s.scale[j] = 1
		if length := math.Hypot(vec.Norm(column), math.Sqrt(s.of.mu)); length > 0 && s.of.config.Precond != None {
			s.scale[j] = 1 / length
		}
		x[j], s.rhs[j] = x[j]/s.scale[j], b[j]
	}
	defer vec.Mul(x, x, s.scale)
	return s.solver.Solve(ctx, s, x, s.rhs, settings)
}

func (s *scaledLSMR) MulVec(dst, x []float64) {
	vec.Mul(s.of.work, s.scale, x)
	s.of.h.MulVec(dst[:len(x)], s.of.work)
	vec.Scale(dst[len(x):], math.Sqrt(s.of.mu), s.of.work)
}

func (s *scaledLSMR) MulTransVec(dst, y []float64) {
	s.of.ht.MulVec(dst, y[:len(dst)])
	vec.Axpy(dst, math.Sqrt(s.of.mu), y[len(dst):])
	vec.Mul(dst, dst, s.scale)
}
