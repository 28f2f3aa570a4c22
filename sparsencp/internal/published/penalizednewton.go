package published

import (
	"cmp"
	"fmt"
	"math"

	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/merit"
	"github.com/sparsencp/ncp/sparsencp/internal/smooth"
)

// PenalizedNewton is the method of Analysis of smoothing Newton-type method for nonlinear complementarity problems.
type PenalizedNewton struct {
	Delta, Tau, Mu0, Sigma, Gamma float64
	T                             *float64
}

// Defaults returns m with the defaults that do not depend on the problem filled in.
func (m PenalizedNewton) Defaults() PenalizedNewton {
	m.Delta, m.Tau, m.Mu0, m.Sigma = cmp.Or(m.Delta, 0.95), cmp.Or(m.Tau, 0.01), cmp.Or(m.Mu0, 1e-3), cmp.Or(m.Sigma, 0.8)
	m.T = cmp.Or(m.T, pointerTo(2.5))
	return m
}

// New returns the method on r.
func (m PenalizedNewton) New(r *engine.Run) engine.Algorithm { return newMethod(r, m.Defaults().start) }

// start is the paper's Algorithm 2.1. Its H of (6) is E here.
func (m PenalizedNewton) start(f *merit.Merit) (iterate func() error) {
	// Step 0: γμ₀ < 1 and γ‖E₀‖ < 1, for the φ of (3). Departure: the paper gives no σ or γ, so the defaults are ours.
	phi := &smooth.Penalized{T: *m.T, Mu: m.Mu0}
	f.Reset(phi)
	normE := func(pt *mcp.Point) float64 { return math.Hypot(m.Sigma*phi.Mu, f.Norm(pt)) }
	e := normE(&f.At)
	gamma := cmp.Or(m.Gamma, min(1e-3, 0.9/e, 0.9/m.Mu0))
	f.Assume(gamma*e < 1, fmt.Sprintf("gamma < 1/‖E₀‖ = %.3g", 1/e))
	return func() error {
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
		t, err := f.Search(f.D, m.Delta, func(t float64) bool {
			phi.Mu = (1-t)*mu + t*target
			e = normE(&f.Trial)
			return e <= (1-m.Tau*(1-gamma*m.Mu0)*t)*last
		})
		if err != nil {
			return err
		}

		// Step 4: move. Departure: it stops here on the residual, and not in Step 1 on ‖E‖.
		return f.Accept(t, phi.Mu, e)
	}
}
