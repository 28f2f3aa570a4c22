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

// New returns the method on r.
func (m SmoothingLM) New(r *engine.Run) engine.Algorithm { return newMethod(r, m.Defaults().start) }

// start is the paper's Algorithm 3.1.
func (m SmoothingLM) start(f *merit.Merit) (iterate func() error) {
	// Step 0: β₀ = ‖Φ‖ and τ₀ = αβ₀/(2κ), for the φ of (2.2).
	phi := &smooth.Theta{Theta: m.Theta}
	f.Reset(phi)
	beta, kappa := f.Norm(&f.At), kappaOr(f.Run, m.Kappa)
	phi.Tau = m.Alpha * beta / (2 * kappa)
	return func() error {
		// Step 1: solve (3.1), with the μ = ‖Φ_τ‖ of Steps 0 and 6.
		norm, err := f.Linearize()
		if err != nil {
			return err
		}
		slope, _, err := f.Damped(norm)
		if err != nil {
			return err
		}

		// Step 2: a fast step if (3.2) holds. Step 3: otherwise Armijo's rule (3.3).
		t, err := f.Search(f.D, m.Rho, func(t float64) bool {
			next := f.Norm(&f.Trial)
			return t == 1 && next <= m.Gamma*norm || (next-norm)*(next+norm)/2 <= m.Sigma*t*slope
		})
		if err != nil {
			return err
		}

		// Step 4. Departure: it stops on the residual, since ∇Ψ can be zero where there is no solution.
		exact, gap := f.Gap(phi, &f.Trial)
		if err := f.Accept(t, phi.Tau, exact); err != nil {
			return err
		}

		// Step 5: if (3.4) holds, take the largest τ that (3.5) allows. Departure: τ stays above underflow.
		if exact <= max(m.Eta*beta, gap/m.Alpha) {
			beta = exact
			phi.Tau = max(min(square(m.Alpha*beta/(2*kappa)), phi.Tau/2, f.SmoothingBound(m.Delta*beta)), merit.LeastSmoothing)
		}
		return nil
	}
}
