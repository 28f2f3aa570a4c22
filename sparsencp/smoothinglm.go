package sparsencp

import (
	"cmp"

	"github.com/sparsencp/ncp/sparsencp/internal/model"
	"github.com/sparsencp/ncp/sparsencp/internal/smooth"
)

// SmoothingLM is the smoothing Levenberg-Marquardt method of Zhu and Hao, A new
// smoothing method for solving nonlinear complementarity problems (2019). It
// needs neither a nonsingular Jacobian nor a P0 problem.
//
// A zero field means the paper's value, given here with its range.
type SmoothingLM struct {
	// Theta blends the Fischer-Burmeister function, at 0, with the CHKS function, at 1.
	Theta float64
	Alpha float64 // Ties the smoothing to the residual: 0.95, in (0, 1).
	Sigma float64 // Armijo slope: 0.01, in (0, 1).
	Eta   float64 // Fall in the residual that shrinks the smoothing: 0.9, in (0, 1).
	Rho   float64 // Backtracking factor: 0.8, in (0, 1).
	Gamma float64 // Fall in ‖Φ‖ that makes a fast step: 0.9, in (0, 1).
	Delta float64 // Allowed distance from the generalized Jacobian: 30, positive.
	Kappa float64 // √(2n), positive.
}

func (SmoothingLM) String() string { return "smoothing-lm" }

func (m SmoothingLM) traits() traits { return traits{copy: m, needsMatrix: true} }

// Defaults returns m with the defaults that do not depend on the problem filled in.
func (m SmoothingLM) Defaults() SmoothingLM {
	m.Alpha, m.Sigma, m.Eta = cmp.Or(m.Alpha, 0.95), cmp.Or(m.Sigma, 0.01), cmp.Or(m.Eta, 0.9)
	m.Rho, m.Gamma, m.Delta = cmp.Or(m.Rho, 0.8), cmp.Or(m.Gamma, 0.9), cmp.Or(m.Delta, 30)
	return m
}

func (m SmoothingLM) check(*model.Problem) error {
	m = m.Defaults()
	return checkParameters(m, parameter{"theta", m.Theta, '[', 0, 1, ']'},
		fraction("alpha", m.Alpha), fraction("sigma", m.Sigma), fraction("eta", m.Eta), fraction("rho", m.Rho),
		fraction("gamma", m.Gamma), positive("delta", m.Delta), optional(positive("kappa", m.Kappa)))
}

func (m SmoothingLM) iterate(r *run) error {
	m = m.Defaults()
	kappa := r.kappa(m.Kappa)
	phi := &smooth.Theta{Theta: m.Theta}
	f := newMerit(r, phi)
	beta := f.norm(&r.at)
	phi.Tau = m.Alpha * beta / (2 * kappa)
	for {
		// Step 1: the Levenberg-Marquardt direction, with μ = ‖Φ_τ‖.
		norm, err := f.linearize()
		if err != nil {
			return err
		}
		slope, _, err := f.damped(norm)
		if err != nil {
			return err
		}

		// Step 2: a fast step, or else Armijo's rule on ½‖Φ_τ‖².
		var next float64
		t, err := r.search(f.d, m.Rho, func(t float64) bool {
			next = f.norm(&r.trial)
			return t == 1 && next <= m.Gamma*norm || (next-norm)*(next+norm)/2 <= m.Sigma*t*slope
		})
		if err != nil {
			return err
		}
		exact, gap := f.gap(phi, &r.trial)
		if err := f.accept(t, phi.Tau, exact); err != nil {
			return err
		}

		// Step 3: smooth less once the residual has fallen, or the smoothing hides it.
		if exact <= max(m.Eta*beta, gap/m.Alpha) {
			beta = exact
			phi.Tau = max(min(square(m.Alpha*beta/(2*kappa)), phi.Tau/2, f.smoothingBound(m.Delta*beta)), leastSmoothing)
		}
	}
}
