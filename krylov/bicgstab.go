package krylov

import (
	"context"
	"math"

	"github.com/sparsencp/ncp/internal/vec"
)

// BiCGStab is the stabilized biconjugate gradient method of van der Vorst (1992),
// preconditioned on the right. It keeps six vectors, and an iteration takes two
// products. It needs less memory than GMRES, but its residual may rise, and it
// breaks down on matrices that are nearly skew-symmetric.
type BiCGStab struct {
	square
	shadow, p, v, t, z []float64
}

// Solve solves Ax = b. After a breakdown it starts afresh if it has gained
// anything since the last start.
func (w *BiCGStab) Solve(ctx context.Context, a Operator, x, b []float64, s *Settings) (Result, error) {
	for _, v := range [...]*[]float64{&w.shadow, &w.p, &w.v, &w.t} {
		*v = vec.Resize(*v, len(x))
	}
	return w.solve(ctx, w, a, x, b, s)
}

func (w *BiCGStab) pass(run *run) error {
	r, p, v, t := w.r, w.p, w.v, w.t
	run.normalize(r, r, w.rNorm)
	copy(w.shadow, r)
	copy(p, r)
	rho := 1.0
	// advance moves x along z, whose product is az, unless the step is ruinous.
	advance := func(length float64, z, az []float64) (fall float64, ok bool) {
		fall = math.Sqrt(run.vec.AxpyDot(r, -length, az, r))
		if ok = fall < 1e14 && finite(length*w.rNorm); ok {
			run.vec.Axpy(run.x, length*w.rNorm, z)
		}
		return fall, ok
	}
	for {
		z := run.precondition(&w.z, p)
		run.a.MulVec(v, z)
		alpha := rho / run.vec.Dot(w.shadow, v)
		fall, ok := advance(alpha, z, v)
		if !ok {
			return nil
		}
		omega := 0.0
		if fall*run.Residual > run.Tolerance {
			z = run.precondition(&w.z, r)
			if run.Preconditioner == nil {
				w.z = append(w.z[:0], r...) // advance overwrites r before it reads z
				z = w.z
			}
			run.a.MulVec(t, z)
			tNorm := run.vec.Norm(t)
			omega = run.vec.Dot(t, r) / tNorm / tNorm
			if next, ok := advance(omega, z, t); ok {
				fall = next
			}
		}
		rhoOld := rho
		rho = run.vec.Dot(w.shadow, r)
		beta := rho / rhoOld * (alpha / omega)
		if run.step(fall*run.Residual) || fall < exhausted || beta == 0 || !finite(beta) {
			return nil
		}
		run.vec.Axpy(p, -omega, v)
		run.vec.AddScaled(p, r, beta, p)
	}
}
