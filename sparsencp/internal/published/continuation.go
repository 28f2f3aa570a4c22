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

// New returns the method on r.
func (m Continuation) New(r *engine.Run) engine.Algorithm { return newMethod(r, m.Defaults().start) }

// start is the paper's Algorithm 3.1.
func (m Continuation) start(f *merit.Merit) (iterate func() error) {
	// Step 0: η = √Ψ₀ + 1. Departure: γ is lowered where the paper's own would break (12).
	phi := &smooth.Perturbed{Mu: m.Mu0}
	f.Reset(phi)
	psiAt := func(pt *mcp.Point) float64 { return square(math.Expm1(phi.Mu)) + square(f.Norm(pt)) }
	psi := psiAt(&f.At)
	eta := math.Sqrt(psi) + 1
	gamma := cmp.Or(m.Gamma, min(5e-4, 0.25/(m.Mu0*eta)))
	f.Assume(gamma*m.Mu0*eta < 0.5, fmt.Sprintf("gamma < 1/(2·mu0·η) = %.3g", 0.5/(m.Mu0*eta)))
	return func() error {
		// Step 1: β by (13). With it, the first row of (14) gives Δμ.
		mu := phi.Mu
		dmu := math.Expm1(-mu) + gamma*m.Mu0*min(1, psi)

		// Step 2: solve the rest of (14).
		if _, err := f.Linearize(); err != nil {
			return err
		}
		if err := f.Direction(dmu); err != nil {
			return err
		}

		// Step 3: backtrack until (15) holds. Departure: μ stays above underflow.
		last := psi
		t, err := f.Search(f.D, m.Delta, func(t float64) bool {
			phi.Mu = max(mu+t*dmu, merit.LeastSmoothing)
			psi = psiAt(&f.Trial)
			return psi <= (1-m.Sigma*(1-2*gamma*eta*m.Mu0)*t)*last
		})
		if err != nil {
			return err
		}

		// Step 4: move. Departure: it stops here on the residual, and not in Step 1 on Ψ.
		return f.Accept(t, phi.Mu, psi)
	}
}
