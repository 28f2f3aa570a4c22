package published

import (
	"cmp"
	"math"

	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/merit"
	"github.com/sparsencp/ncp/sparsencp/internal/smooth"
)

// TrustRegion is the method of Zhou and Ou, A hybrid method for NCP with P0 functions (2011).
type TrustRegion struct{ Eta, R, Mu, Nu, H, Kappa, Backtrack, Slope float64 }

// Defaults returns m with the defaults that do not depend on the problem filled in.
func (m TrustRegion) Defaults() TrustRegion {
	m.Eta, m.R, m.Mu, m.Nu = cmp.Or(m.Eta, 0.9), cmp.Or(m.R, 0.01), cmp.Or(m.Mu, 0.5), cmp.Or(m.Nu, 0.9)
	m.H, m.Backtrack, m.Slope = cmp.Or(m.H, 100), cmp.Or(m.Backtrack, 0.5), cmp.Or(m.Slope, 1e-4)
	return m
}

// trustRegion is the paper's Algorithm STR.
type trustRegion struct {
	TrustRegion
	*merit.Merit
	phi               smooth.Theta
	beta, h, kappa, c float64
}

// New returns the method on r.
func (p TrustRegion) New(r *engine.Run) engine.Algorithm {
	m := &trustRegion{TrustRegion: p.Defaults()}
	m.Merit = merit.New(r, &m.phi)
	return m
}

func (m *trustRegion) Start() error {
	m.Reset()
	// Step 0: β₀ = ‖Φ‖, C₀ = (1 + μ)β₀ and √ε₀ = μβ₀²/(2C₀κ). Tau is √ε, and Φ is (1.3) with its sign changed.
	m.phi = smooth.Theta{}
	m.beta, m.h, m.kappa = m.Norm(&m.At), m.H, kappaOr(m.Run, m.Kappa)
	m.Assume(m.H > 1, "h > 1")
	m.Assume(m.Slope < 0.5, "slope < 1/2")
	m.c = (1 + m.Mu) * m.beta
	m.phi.Tau = m.tie()
	return nil
}

func (m *trustRegion) Iterate() error {
	// Step 1: solve (3.1).
	norm, err := m.Linearize()
	if err != nil {
		return err
	}
	slope, curvature, err := m.Damped(1 / m.h)
	if err != nil {
		return err
	}

	// Step 2: if the ratio (3.2) is at least r, take d and double h. Otherwise halve h and use Armijo's rule (3.4).
	// Departure: the paper gives no constants for that rule, so the defaults are ours.
	predicted, successful := -slope-curvature/2, false
	t, err := m.Search(m.D, m.Backtrack, func(t float64) bool {
		next := m.Norm(&m.Trial)
		actual := (norm - next) * (norm + next) / 2
		successful = t == 1 && actual >= m.R*predicted
		return successful || actual >= -m.Slope*t*slope
	})
	if err != nil {
		return err
	}
	if successful {
		m.h = min(2*m.h, 1/merit.LeastSmoothing) // Departure: 1/h stays above underflow.
	} else {
		m.h /= 2
	}

	// Step 3. Departure: it stops on the residual, since ∇ψ can be zero where there is no solution.
	exact, gap := m.Gap(&m.phi, &m.Trial)
	if err := m.Accept(t, square(m.phi.Tau), exact); err != nil {
		return err
	}

	// Step 4: take the largest ε that (3.3) allows. Departure: ε stays above underflow.
	if exact <= max(m.Eta*m.beta, gap/m.Mu) {
		m.beta = exact
		m.phi.Tau = max(min(m.tie(), m.phi.Tau/2, math.Sqrt(m.SmoothingBound(m.Nu*m.beta))), merit.LeastSmoothing)
	}
	return nil
}

// tie returns the √ε that goes with β.
func (m *trustRegion) tie() float64 { return m.Mu * m.beta * (m.beta / m.c) / (2 * m.kappa) }
