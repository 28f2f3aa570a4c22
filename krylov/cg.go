package krylov

import (
	"context"
	"math"

	"github.com/sparsencp/ncp/internal/vec"
)

// CG is the conjugate gradient method of Hestenes and Stiefel (1952). The matrix
// and the preconditioner must be symmetric positive definite; a semidefinite
// matrix will do if the system is consistent. It keeps three vectors.
type CG struct {
	square
	p, q []float64
}

// Solve solves Ax = b. It returns ErrIndefinite on meeting a direction of zero or
// negative curvature.
func (w *CG) Solve(ctx context.Context, a Operator, x, b []float64, s *Settings) (Result, error) {
	w.p, w.q = vec.Resize(w.p, len(x)), vec.Resize(w.q, len(x))
	return w.solve(ctx, w, a, x, b, s)
}

func (w *CG) pass(run *run) error {
	r, p, q := w.r, w.p, w.q
	run.normalize(r, r, w.rNorm)
	rr, rhoOld := 1.0, 0.0
	for {
		z, rho := run.precondition(&w.q, r), rr // z is spent before q is set
		if run.Preconditioner != nil {
			rho = run.vec.Dot(r, z)
		}
		if err := positive(rho, errPreconditioner); err != nil {
			return err
		}
		if rhoOld == 0 {
			run.vec.Copy(p, z)
		} else {
			run.vec.AddScaled(p, z, rho/rhoOld, p)
		}
		run.a.MulVec(q, p)
		curvature := run.vec.Dot(p, q)
		if err := positive(curvature, errMatrix); err != nil {
			return err
		}
		alpha := rho / curvature
		rr, rhoOld = run.vec.AxpyDot(r, -alpha, q, r), rho
		if !finite(rr) || !finite(alpha*w.rNorm) {
			return errNotFinite
		}
		run.vec.Axpy(run.x, alpha*w.rNorm, p)
		if fall := math.Sqrt(rr); run.step(fall*run.Residual) || fall < exhausted {
			return nil
		}
	}
}
