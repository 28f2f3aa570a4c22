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

// New returns the method on r.
func (m TrustRegion) New(r *engine.Run) engine.Algorithm { return newMethod(r, m.Defaults().start) }

// start is the paper's Algorithm STR.
func (m TrustRegion) start(f *merit.Merit) (iterate func() error) {
	// Step 0: β₀ = ‖Φ‖, C₀ = (1 + μ)β₀ and √ε₀ = μβ₀²/(2C₀κ). Tau is √ε, and Φ is (1.3) with its sign changed.
	phi := &smooth.Theta{}
	f.Reset(phi)
	beta, h, kappa := f.Norm(&f.At), m.H, kappaOr(f.Run, m.Kappa)
	f.Assume(m.H > 1, "h > 1")
	f.Assume(m.Slope < 0.5, "slope < 1/2")
	c := (1 + m.Mu) * beta
	tie := func() float64 { return m.Mu * beta * (beta / c) / (2 * kappa) }
	phi.Tau = tie()
	return func() error {
		// Step 1: solve (3.1).
		norm, err := f.Linearize()
		if err != nil {
			return err
		}
		slope, curvature, err := f.Damped(1 / h)
		if err != nil {
			return err
		}

		// Step 2: if the ratio (3.2) is at least r, take d and double h. Otherwise halve h and use Armijo's rule (3.4).
		// Departure: the paper gives no constants for that rule, so the defaults are ours.
		predicted, successful := -slope-curvature/2, false
		t, err := f.Search(f.D, m.Backtrack, func(t float64) bool {
			next := f.Norm(&f.Trial)
			actual := (norm - next) * (norm + next) / 2
			successful = t == 1 && actual >= m.R*predicted
			return successful || actual >= -m.Slope*t*slope
		})
		if err != nil {
			return err
		}
		if successful {
			h = min(2*h, 1/merit.LeastSmoothing) // Departure: 1/h stays above underflow.
		} else {
			h /= 2
		}

		// Step 3. Departure: it stops on the residual, since ∇ψ can be zero where there is no solution.
		exact, gap := f.Gap(phi, &f.Trial)
		if err := f.Accept(t, square(phi.Tau), exact); err != nil {
			return err
		}

		// Step 4: take the largest ε that (3.3) allows. Departure: ε stays above underflow.
		if exact <= max(m.Eta*beta, gap/m.Mu) {
			beta = exact
			phi.Tau = max(min(tie(), phi.Tau/2, math.Sqrt(f.SmoothingBound(m.Nu*beta))), merit.LeastSmoothing)
		}
		return nil
	}
}
