package krylov

import (
	"context"
	"fmt"
	"math"

	"github.com/sparsencp/ncp/internal/vec"
)

// LSMR minimizes ‖b − Ax‖² + λ²‖x‖² for a matrix of any shape and rank, by the
// method of Fong and Saunders (2011). Started from zero with no preconditioner,
// it finds the minimizer of least norm.
//
// The relative residual that it tests and reports depends on the problem. With
// damping it is that of the normal equations, ‖Aᵀ(b − Ax) − λ²x‖/‖Aᵀb‖. Without,
// it is ‖b − Ax‖/‖b‖; but once the residual is orthogonal to the range of A to
// eight digits, so that the system has no solution, it is that of the normal
// equations.
//
// A preconditioner approximates the inverse of AᵀA + λ²I, and must be symmetric
// positive definite.
type LSMR struct {
	// Damping is λ.
	Damping float64

	run run
	a   TransposeOperator
	// The iteration is undamped LSMR on Ā = [A; λI], which lets it start from any
	// x. The vectors u and tail are the two parts of a vector in Ā's range.
	u, tail, product []float64
	p, v, h, hBar, t []float64

	beta         float64 // the norm of the residual of Ā
	gradient     float64 // the norm of Āᵀ times that residual, over beta
	reference    float64 // ‖Aᵀb‖/‖b‖
	aNorm        float64 // a lower bound on ‖A‖
	inconsistent bool
}

// orthogonal is the ‖Aᵀr‖/(‖A‖‖r‖) below which a system is taken to have no solution.
const orthogonal = 1e-8

// Solve minimizes over x. The operator has len(b) rows and len(x) columns.
func (w *LSMR) Solve(ctx context.Context, a TransposeOperator, x, b []float64, s *Settings) (Result, error) {
	if !(w.Damping >= 0 && finite(w.Damping)) {
		return Result{Residual: math.NaN()}, fmt.Errorf("krylov: Damping is %v, want a finite number, zero or more", w.Damping)
	}
	w.u, w.product = vec.Resize(w.u, len(b)), vec.Resize(w.product, len(b))
	for _, v := range [...]*[]float64{&w.tail, &w.p, &w.h, &w.hBar, &w.t} {
		*v = vec.Resize(*v, len(x))
	}
	w.a, w.reference, w.aNorm, w.inconsistent = a, -1, 0, w.Damping > 0
	defer func() { w.a = nil }()
	return w.run.solve(ctx, w, a, x, b, s)
}

// measure also leaves the first vectors of the bidiagonalization in u, tail and p.
func (w *LSMR) measure(run *run) float64 {
	if w.reference < 0 && !run.zero {
		run.normalize(w.u, run.b, run.bNorm)
		w.a.MulTransVec(w.p, w.u)
		w.reference = vec.Norm(w.p)
	}
	if w.reference == 0 {
		clear(run.x) // Aᵀb = 0, so zero is a minimizer
		return 0
	}
	vec.Scale(w.tail, -w.Damping, run.x)
	w.beta = math.Hypot(run.residual(w.u), vec.Norm(w.tail))
	if w.beta == 0 {
		return 0
	}
	w.pullBack(w.p, w.beta)
	w.gradient = vec.Norm(w.p)
	if w.reference < 0 {
		w.reference = w.gradient
	}
	w.aNorm = max(w.aNorm, w.gradient, w.reference)
	w.inconsistent = w.inconsistent || w.gradient <= orthogonal*w.aNorm && w.beta > run.Tolerance*run.bNorm
	switch {
	case w.gradient == 0:
		return 0
	case w.inconsistent:
		return w.beta / run.bNorm * (w.gradient / w.reference)
	}
	return w.beta / run.bNorm
}

// pullBack divides (u, tail) by its norm, and sets dst to Āᵀ times the result.
func (w *LSMR) pullBack(dst []float64, norm float64) {
	w.run.normalize(w.u, w.u, norm)
	w.a.MulTransVec(dst, w.u)
	if w.Damping > 0 {
		w.run.normalize(w.tail, w.tail, norm)
		vec.Axpy(dst, w.Damping, w.tail)
	}
}

// direction scales p so that v = M⁻¹p has vᵀp = 1, and returns v and the divisor.
// Carrying both vectors spares a factor of M (Arridge, Betcke and Harhanen, 2014).
func (w *LSMR) direction(run *run) (v []float64, alpha float64, err error) {
	alpha = vec.Norm(w.p)
	if alpha == 0 {
		return w.p, 0, nil
	}
	if !finite(alpha) {
		return nil, 0, errNotFinite
	}
	run.normalize(w.p, w.p, alpha)
	if run.Preconditioner == nil {
		return w.p, alpha, nil
	}
	v = run.precondition(&w.v, w.p)
	square := vec.Dot(v, w.p)
	root := math.Sqrt(square)
	run.normalize(v, v, root)
	run.normalize(w.p, w.p, root)
	return v, alpha * root, positive(square, errPreconditioner)
}

// bidiagonalize takes a Golub-Kahan step as far as the new, unscaled p.
func (w *LSMR) bidiagonalize(v []float64, alpha float64) (beta float64) {
	w.a.MulVec(w.product, v)
	vec.AddScaled(w.u, w.product, -alpha, w.u)
	beta = vec.Norm(w.u)
	if w.Damping > 0 {
		vec.Scale(w.tail, -alpha, w.tail)
		vec.Axpy(w.tail, w.Damping, v)
		beta = math.Hypot(beta, vec.Norm(w.tail))
	}
	if beta == 0 {
		clear(w.p)
		return 0
	}
	w.pullBack(w.t, beta)
	vec.AddScaled(w.p, w.t, -beta, w.p)
	return beta
}

// pass follows the paper's notation, for a residual of norm 1.
func (w *LSMR) pass(run *run) error {
	v, alpha, err := w.direction(run)
	if err != nil {
		return err
	}
	copy(w.h, v)
	clear(w.hBar)
	alpha1, alphaBar, zetaBar := alpha, alpha, alpha
	rhoOld, rhoBarOld, cBar, sBar := 1.0, 1.0, 1.0, 0.0
	norm := residualNorm{betaDDot: 1, rhoDot: 1}
	for {
		beta := w.bidiagonalize(v, alpha)
		if v, alpha, err = w.direction(run); err != nil {
			return err
		}
		c, s, rho := rotation(alphaBar, beta)
		theta, thetaBar := s*alpha, sBar*rho
		alphaBar = c * alpha
		var rhoBar float64
		cBar, sBar, rhoBar = rotation(cBar*rho, theta)
		zeta := cBar * zetaBar
		zetaBar *= -sBar

		length := zeta / rho / rhoBar * w.beta
		if !finite(length) {
			return errNotFinite
		}
		vec.AddScaled(w.hBar, w.h, -thetaBar/rhoOld*(rho/rhoBarOld), w.hBar)
		vec.Axpy(run.x, length, w.hBar)
		vec.AddScaled(w.h, v, -theta/rho, w.h)
		rhoOld, rhoBarOld = rho, rhoBar

		gradientFall := math.Abs(zetaBar) / alpha1
		fall, settled := gradientFall, false
		if !w.inconsistent {
			fall = norm.next(c, s, thetaBar, rhoBar, zeta)
			settled = gradientFall*w.gradient <= orthogonal/2*w.aNorm*fall
		}
		if run.step(fall*run.Residual) || settled || gradientFall < exhausted {
			return nil
		}
	}
}

// residualNorm is the recurrence for ‖r‖ in section 3 of the paper.
type residualNorm struct{ betaDDot, betaDot, rhoDot, tauTilde, thetaTilde, zeta float64 }

func (e *residualNorm) next(c, s, thetaBar, rhoBar, zeta float64) float64 {
	cTilde, sTilde, rhoTilde := rotation(e.rhoDot, thetaBar)
	e.betaDot = cTilde*c*e.betaDDot - sTilde*e.betaDot
	e.betaDDot *= -s
	e.tauTilde = (e.zeta - e.thetaTilde*e.tauTilde) / rhoTilde
	e.thetaTilde, e.rhoDot, e.zeta = sTilde*rhoBar, cTilde*rhoBar, zeta
	return math.Hypot(e.betaDot-(zeta-e.thetaTilde*e.tauTilde)/e.rhoDot, e.betaDDot)
}
