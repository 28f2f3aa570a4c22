package sparsencp

import (
	"cmp"
	"fmt"
	"math"

	"github.com/sparsencp/ncp/sparsencp/internal/model"
	"github.com/sparsencp/ncp/sparsencp/internal/smooth"
)

// PenalizedNewton is the method of Analysis of smoothing Newton-type method for
// nonlinear complementarity problems: Newton's method on E(μ, x) = (σμ, Φ), with
// a smoothing function that penalizes the product of a pair. It is for P0 problems.
//
// A zero field means the default, given here with its range.
type PenalizedNewton struct {
	Delta float64 // Backtracking factor: 0.95, in (0, 1).
	Tau   float64 // Slope of the line search: 0.01, in (0, 1).
	Mu0   float64 // First smoothing: 1e-3, positive.
	// The paper leaves Sigma and Gamma open, and draws T from (0, 5).
	Sigma float64  // Weight of μ in E: 0.8, in (0, 1].
	Gamma float64  // min(1e-3, 0.9/‖E₀‖), in (0, 1) and below 1/Mu0.
	T     *float64 // Weight of the penalty: 2.5 if nil, not negative.
}

func (PenalizedNewton) String() string { return "penalized-newton" }

func (m PenalizedNewton) traits() traits {
	m.T = clonePointer(m.T)
	return traits{copy: m}
}

// Defaults returns m with the defaults that do not depend on the problem filled in.
func (m PenalizedNewton) Defaults() PenalizedNewton {
	m.Delta, m.Tau, m.Mu0, m.Sigma = cmp.Or(m.Delta, 0.95), cmp.Or(m.Tau, 0.01), cmp.Or(m.Mu0, 1e-3), cmp.Or(m.Sigma, 0.8)
	t := 2.5
	m.T = cmp.Or(m.T, &t)
	return m
}

func (m PenalizedNewton) check(*model.Problem) error {
	m = m.Defaults()
	err := checkParameters(m, fraction("delta", m.Delta), fraction("tau", m.Tau), positive("mu0", m.Mu0),
		parameter{"sigma", m.Sigma, '(', 0, 1, ']'}, optional(fraction("gamma", m.Gamma)), parameter{"t", *m.T, '[', 0, math.Inf(1), ')'})
	if err == nil && m.Gamma*m.Mu0 >= 1 {
		return fmt.Errorf("%s: gamma·mu0 is %v, and must be below 1", m, m.Gamma*m.Mu0)
	}
	return err
}

func (m PenalizedNewton) iterate(r *run) error {
	m = m.Defaults()
	phi := &smooth.Penalized{T: *m.T, Mu: m.Mu0}
	f := newMerit(r, phi)
	normE := func(pt *model.Point) float64 { return math.Hypot(m.Sigma*phi.Mu, f.norm(pt)) }
	e := normE(&r.at)
	gamma := cmp.Or(m.Gamma, min(1e-3, 0.9/e, 0.9/m.Mu0))
	r.assume(gamma*e < 1, fmt.Sprintf("gamma < 1/‖E₀‖ = %.3g", 1/e))
	for {
		// Step 1: the Newton direction, with μ aimed at a share of μ₀.
		if _, err := f.linearize(); err != nil {
			return err
		}
		rho := gamma * math.Sqrt(e) * min(m.Sigma, math.Sqrt(e))
		mu, target := phi.Mu, rho*m.Mu0/m.Sigma
		if err := f.newton(target - mu); err != nil {
			return err
		}

		// Step 2: backtrack on ‖E‖.
		last := e
		t, err := r.search(f.d, m.Delta, func(t float64) bool {
			phi.Mu = (1-t)*mu + t*target
			e = normE(&r.trial)
			return e <= (1-m.Tau*(1-gamma*m.Mu0)*t)*last
		})
		if err != nil {
			return err
		}
		if err := f.accept(t, phi.Mu, e); err != nil {
			return err
		}
	}
}
