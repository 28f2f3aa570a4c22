package published

import (
	"cmp"

	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/merit"
	"github.com/sparsencp/ncp/sparsencp/internal/smooth"
)

// SmoothingLM is the method of Zhu and Hao, A new smoothing method for solving nonlinear complementarity problems (2019).
type SmoothingLM struct{ Theta, Alpha, Sigma, Eta, Rho, Gamma, Delta, Kappa float64 }

// Defaults returns m with the defaults that do not depend on the problem filled in.
func (m SmoothingLM) Defaults() SmoothingLM {
	m.Alpha, m.Sigma, m.Eta = cmp.Or(m.Alpha, 0.95), cmp.Or(m.Sigma, 0.01), cmp.Or(m.Eta, 0.9)
	m.Rho, m.Gamma, m.Delta = cmp.Or(m.Rho, 0.8), cmp.Or(m.Gamma, 0.9), cmp.Or(m.Delta, 30)
	return m
}

// smoothingLM is the paper's Algorithm 3.1.
type smoothingLM struct {
	SmoothingLM
	*merit.Merit
	phi         smooth.Theta
	beta, kappa float64
}

// New returns the method on r.
func (p SmoothingLM) New(r *engine.Run) engine.Algorithm {
	m := &smoothingLM{SmoothingLM: p.Defaults()}
	m.Merit = merit.New(r, &m.phi)
	return m
}

func (m *smoothingLM) Start() error {
	m.Reset()
	// Step 0: β₀ = ‖Φ‖ and τ₀ = αβ₀/(2κ), for the φ of (2.2).
	m.phi = smooth.Theta{Theta: m.Theta}
	m.beta, m.kappa = m.Norm(&m.At), kappaOr(m.Run, m.Kappa)
	m.phi.Tau = m.Alpha * m.beta / (2 * m.kappa)
	return nil
}

func (m *smoothingLM) Iterate() error {
	// Step 1: solve (3.1), with the μ = ‖Φ_τ‖ of Steps 0 and 6.
	norm, err := m.Linearize()
	if err != nil {
		return err
	}
	slope, _, err := m.Damped(norm)
	if err != nil {
		return err
	}

	// Step 2: a fast step if (3.2) holds. Step 3: otherwise Armijo's rule (3.3).
	t, err := m.Search(m.D, m.Rho, func(t float64) bool {
		next := m.Norm(&m.Trial)
		return t == 1 && next <= m.Gamma*norm || (next-norm)*(next+norm)/2 <= m.Sigma*t*slope
	})
	if err != nil {
		return err
	}

	// Step 4. Departure: it stops on the residual, since ∇Ψ can be zero where there is no solution.
	exact, gap := m.Gap(&m.phi, &m.Trial)
	if err := m.Accept(t, m.phi.Tau, exact); err != nil {
		return err
	}

	// Step 5: if (3.4) holds, take the largest τ that (3.5) allows. Departure: τ stays above underflow.
	if exact <= max(m.Eta*m.beta, gap/m.Alpha) {
		m.beta = exact
		m.phi.Tau = max(min(square(m.Alpha*m.beta/(2*m.kappa)), m.phi.Tau/2, m.SmoothingBound(m.Delta*m.beta)), merit.LeastSmoothing)
	}
	return nil
}
