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

// penalizedNewton is the paper's Algorithm 2.1. Its H of (6) is E here.
type penalizedNewton struct {
	PenalizedNewton
	*merit.Merit
	phi      smooth.Penalized
	e, gamma float64
}

// New returns the method on r.
func (p PenalizedNewton) New(r *engine.Run) engine.Algorithm {
	m := &penalizedNewton{PenalizedNewton: p.Defaults()}
	m.Merit = merit.New(r, &m.phi)
	return m
}

func (m *penalizedNewton) Start() error {
	m.Reset()
	// Step 0: γμ₀ < 1 and γ‖E₀‖ < 1, for the φ of (3). Departure: the paper gives no σ or γ, so the defaults are ours.
	m.phi = smooth.Penalized{T: *m.T, Mu: m.Mu0}
	m.e = m.normE(&m.At)
	m.gamma = cmp.Or(m.Gamma, min(1e-3, 0.9/m.e, 0.9/m.Mu0))
	m.Assume(m.gamma*m.e < 1, fmt.Sprintf("gamma < 1/‖E₀‖ = %.3g", 1/m.e))
	return nil
}

func (m *penalizedNewton) Iterate() error {
	// Step 1: ρ by (10).
	rho := m.gamma * math.Sqrt(m.e) * min(m.Sigma, math.Sqrt(m.e))

	// Step 2: solve (11). Departure: μ̄ is (μ₀, 0), as in the paper's proofs, where its Step 0 prints σμ₀.
	mu, target := m.phi.Mu, rho*m.Mu0/m.Sigma
	if _, err := m.Linearize(); err != nil {
		return err
	}
	if err := m.Direction(target - mu); err != nil {
		return err
	}

	// Step 3: backtrack until (12) holds.
	last := m.e
	t, err := m.Search(m.D, m.Delta, func(t float64) bool {
		m.phi.Mu = (1-t)*mu + t*target
		m.e = m.normE(&m.Trial)
		return m.e <= (1-m.Tau*(1-m.gamma*m.Mu0)*t)*last
	})
	if err != nil {
		return err
	}

	// Step 4: move. Departure: it stops here on the residual, and not in Step 1 on ‖E‖.
	return m.Accept(t, m.phi.Mu, m.e)
}

func (m *penalizedNewton) normE(pt *mcp.Point) float64 {
	return math.Hypot(m.Sigma*m.phi.Mu, m.Norm(pt))
}
