package sparsencp

import (
	"cmp"
	"fmt"
	"math"

	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/merit"
	"github.com/sparsencp/ncp/sparsencp/internal/smooth"
)

// PenalizedNewton is the method of Analysis of smoothing Newton-type method for
// nonlinear complementarity problems: Newton's method on E(μ, x) = (σμ, Φ), with
// a smoothing function that penalizes the product of a pair. It is for P0 problems.
//
// A zero field means the default, given here with its range.
type PenalizedNewton struct {
	Delta float64  // Backtracking factor: 0.95, in (0, 1).
	Tau   float64  // Slope of the line search: 0.01, in (0, 1).
	Mu0   float64  // First smoothing: 1e-3, positive.
	Sigma float64  // Weight of μ in E, which the paper leaves open: 0.8, in (0, 1].
	Gamma float64  // Ties μ to ‖E‖, also left open: min(1e-3, 0.9/‖E₀‖), in (0, 1) and below 1/Mu0.
	T     *float64 // Weight of the penalty: 2.5 if nil, not negative. The paper draws it from (0, 5).
}

func (PenalizedNewton) String() string { return "penalized-newton" }

// Defaults returns m with the defaults that do not depend on the problem filled in.
func (m PenalizedNewton) Defaults() PenalizedNewton {
	m.Delta, m.Tau, m.Mu0, m.Sigma = cmp.Or(m.Delta, 0.95), cmp.Or(m.Tau, 0.01), cmp.Or(m.Mu0, 1e-3), cmp.Or(m.Sigma, 0.8)
	m.T = cmp.Or(m.T, pointerTo(2.5))
	return m
}

func (m PenalizedNewton) bind(r *engine.Run) (algorithm, error) {
	m = m.Defaults()
	m.T = pointerTo(*m.T)
	err := checkParameters(m, fraction("delta", m.Delta), fraction("tau", m.Tau), positive("mu0", m.Mu0),
		parameter{"sigma", m.Sigma, '(', 0, 1, ']'}, optional(fraction("gamma", m.Gamma)), parameter{"t", *m.T, '[', 0, math.Inf(1), ')'})
	if err == nil && m.Gamma*m.Mu0 >= 1 {
		err = fmt.Errorf("%s: gamma·mu0 is %v, and must be below 1", m, m.Gamma*m.Mu0)
	}
	return algorithm{iterate: func() error { return m.iterate(r) }}, err
}

// iterate is the paper's Algorithm 2.1. Its H of (6) is E here.
func (m PenalizedNewton) iterate(r *engine.Run) error {
	// Step 0: γμ₀ < 1 and γ‖E₀‖ < 1, for the φ of (3). Departure: the paper gives no σ or γ, so the defaults are ours.
	phi := &smooth.Penalized{T: *m.T, Mu: m.Mu0}
	f := merit.New(r, phi)
	normE := func(pt *mcp.Point) float64 { return math.Hypot(m.Sigma*phi.Mu, f.Norm(pt)) }
	e := normE(&r.At)
	gamma := cmp.Or(m.Gamma, min(1e-3, 0.9/e, 0.9/m.Mu0))
	assume(r, gamma*e < 1, fmt.Sprintf("gamma < 1/‖E₀‖ = %.3g", 1/e))
	for {
		// Step 1: ρ by (10).
		rho := gamma * math.Sqrt(e) * min(m.Sigma, math.Sqrt(e))

		// Step 2: solve (11). Departure: μ̄ is (μ₀, 0), as in the paper's proofs, where its Step 0 prints σμ₀.
		mu, target := phi.Mu, rho*m.Mu0/m.Sigma
		if _, err := f.Linearize(); err != nil {
			return err
		}
		if err := f.Direction(target - mu); err != nil {
			return err
		}

		// Step 3: backtrack until (12) holds.
		last := e
		t, err := r.Search(f.D, m.Delta, func(t float64) bool {
			phi.Mu = (1-t)*mu + t*target
			e = normE(&r.Trial)
			return e <= (1-m.Tau*(1-gamma*m.Mu0)*t)*last
		})
		if err != nil {
			return err
		}

		// Step 4: move. Departure: it stops here on the residual, and not in Step 1 on ‖E‖.
		if err := f.Accept(t, phi.Mu, e); err != nil {
			return err
		}
	}
}
