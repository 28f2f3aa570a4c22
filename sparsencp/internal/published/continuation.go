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

// Continuation is the method of Fang, A new non-interior continuation method for P0-NCP based on a SSPM-function (2011).
type Continuation struct{ Sigma, Delta, Gamma, Mu0 float64 }

// Defaults returns m with the defaults that do not depend on the problem filled in.
func (m Continuation) Defaults() Continuation {
	m.Sigma, m.Delta, m.Mu0 = cmp.Or(m.Sigma, 0.6), cmp.Or(m.Delta, 0.95), cmp.Or(m.Mu0, 1)
	return m
}

// continuation is the paper's Algorithm 3.1.
type continuation struct {
	Continuation
	*merit.Merit
	phi             smooth.Perturbed
	psi, eta, gamma float64
}

// New returns the method on r.
func (p Continuation) New(r *engine.Run) engine.Algorithm {
	m := &continuation{Continuation: p.Defaults()}
	m.Merit = merit.New(r, &m.phi)
	return m
}

func (m *continuation) Start() error {
	m.Reset()
	// Step 0: η = √Ψ₀ + 1. Departure: γ is lowered where the paper's own would break (12).
	m.phi = smooth.Perturbed{Mu: m.Mu0}
	m.psi = m.psiAt(&m.At)
	m.eta = math.Sqrt(m.psi) + 1
	m.gamma = cmp.Or(m.Gamma, min(5e-4, 0.25/(m.Mu0*m.eta)))
	m.Assume(m.gamma*m.Mu0*m.eta < 0.5, fmt.Sprintf("gamma < 1/(2·mu0·η) = %.3g", 0.5/(m.Mu0*m.eta)))
	return nil
}

func (m *continuation) Iterate() error {
	// Step 1: β by (13). With it, the first row of (14) gives Δμ.
	mu := m.phi.Mu
	dmu := math.Expm1(-mu) + m.gamma*m.Mu0*min(1, m.psi)

	// Step 2: solve the rest of (14).
	if _, err := m.Linearize(); err != nil {
		return err
	}
	if err := m.Direction(dmu); err != nil {
		return err
	}

	// Step 3: backtrack until (15) holds. Departure: μ stays above underflow.
	last := m.psi
	t, err := m.Search(m.D, m.Delta, func(t float64) bool {
		m.phi.Mu = max(mu+t*dmu, merit.LeastSmoothing)
		m.psi = m.psiAt(&m.Trial)
		return m.psi <= (1-m.Sigma*(1-2*m.gamma*m.eta*m.Mu0)*t)*last
	})
	if err != nil {
		return err
	}

	// Step 4: move. Departure: it stops here on the residual, and not in Step 1 on Ψ.
	return m.Accept(t, m.phi.Mu, m.psi)
}

func (m *continuation) psiAt(pt *mcp.Point) float64 {
	return square(math.Expm1(m.phi.Mu)) + square(m.Norm(pt))
}
