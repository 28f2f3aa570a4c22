package krylov

import (
	"context"
	"fmt"
	"math"

	"github.com/sparsencp/ncp/internal/vec"
)

// GMRES is the restarted generalized minimal residual method, preconditioned on
// the right, in the flexible form of Saad (1993): the preconditioner may work in
// low precision or change between iterations. Each iteration since the last
// restart keeps one vector, or two with a preconditioner, allocated on first use.
type GMRES struct {
	// Restart is the number of iterations between restarts. Zero means 30.
	Restart int

	square
	steps []arnoldiStep
}

// An arnoldiStep is what iteration k of a pass leaves behind.
type arnoldiStep struct {
	z, space []float64 // z = M⁻¹v_k, in space if there is a preconditioner
	next     []float64 // v_{k+1}
	h        []float64 // column k of the Hessenberg matrix, rotated to triangular form
	c, s     float64   // the rotation that removed its subdiagonal entry
	g        float64   // component k of the rotated right-hand side
}

// Solve solves Ax = b.
func (w *GMRES) Solve(ctx context.Context, a Operator, x, b []float64, s *Settings) (Result, error) {
	if w.Restart < 0 {
		return Result{Residual: math.NaN()}, fmt.Errorf("krylov: Restart is %d, want zero or more", w.Restart)
	}
	return w.solve(ctx, w, a, x, b, s)
}

func (w *GMRES) pass(run *run) (err error) {
	restart := w.Restart
	if restart == 0 {
		restart = 30
	}
	run.normalize(w.r, w.r, w.rNorm)
	k, fall := 0, 1.0
	for k < restart {
		if k == len(w.steps) {
			w.steps = append(w.steps, arnoldiStep{h: make([]float64, k+1)})
		}
		step := &w.steps[k]
		step.z = run.precondition(&step.space, w.basis(k))
		step.next = vec.Resize(step.next, len(w.r))
		run.a.MulVec(step.next, step.z)
		below := w.orthogonalize(k)
		if !finite(below) {
			err = errNotFinite
			break
		}
		h := step.h
		for i := range k {
			c, s := w.steps[i].c, w.steps[i].s
			h[i], h[i+1] = c*h[i]+s*h[i+1], c*h[i+1]-s*h[i]
		}
		step.c, step.s, h[k] = rotation(h[k], below)
		noise := 1e-15 * vec.MaxAbs(h)
		if h[k] <= noise {
			break // A·z adds no direction: the matrix is singular
		}
		step.g, fall = step.c*fall, -step.s*fall
		k++
		if run.step(math.Abs(fall)*run.Residual) || below <= noise {
			break
		}
		run.normalize(step.next, step.next, below)
	}
	if !w.correct(run.x, w.steps[:k]) {
		return errNotFinite
	}
	return err
}

func (w *GMRES) basis(k int) []float64 {
	if k == 0 {
		return w.r
	}
	return w.steps[k-1].next
}

// orthogonalize applies modified Gram-Schmidt to step k's new vector, and
// returns the norm of what is left.
func (w *GMRES) orthogonalize(k int) float64 {
	h, u := w.steps[k].h, w.steps[k].next
	h[0] = vec.Dot(u, w.r)
	for i := range k {
		h[i+1] = vec.AxpyDot(u, -h[i], w.basis(i), w.basis(i+1))
	}
	vec.Axpy(u, -h[k], w.basis(k))
	return vec.Norm(u)
}

// correct adds the best combination of the steps to x, if that is finite.
func (w *GMRES) correct(x []float64, steps []arnoldiStep) bool {
	for k := len(steps) - 1; k >= 0; k-- {
		step := &steps[k]
		step.g /= step.h[k]
		if !finite(step.g * w.rNorm) {
			return false
		}
		for i := range k {
			steps[i].g -= step.h[i] * step.g
		}
	}
	for k := range steps {
		vec.Axpy(x, steps[k].g*w.rNorm, steps[k].z)
	}
	return true
}
