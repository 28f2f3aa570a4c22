package sparsencp

import (
	"cmp"
	"fmt"
	"math"

	"github.com/sparsencp/ncp/sparsencp/internal/model"
	"github.com/sparsencp/ncp/sparsencp/internal/smooth"
)

// Continuation is the method of Fang, A new non-interior continuation method
// for P0-NCP based on a SSPM-function (2011): Newton's method on (e^μ − 1, Φ),
// whose squared norm is Ψ.
//
// A zero field means the default, given here with its range.
type Continuation struct {
	Sigma float64 // Slope of the line search: 0.6, in (0, 1).
	Delta float64 // Backtracking factor: 0.95, in (0, 1).
	// Gamma, in (0, 1), is the paper's 5e-4 where that keeps γ·μ₀·(√Ψ₀ + 1) at ¼
	// or below, and is smaller elsewhere: the theory needs the product below ½.
	Gamma float64
	Mu0   float64 // First smoothing: 1, in (0, 100). The paper draws it from (0, 2).
}

func (Continuation) String() string { return "continuation" }

func (m Continuation) traits() traits { return traits{copy: m} }

// Defaults returns m with the defaults that do not depend on the problem filled in.
func (m Continuation) Defaults() Continuation {
	m.Sigma, m.Delta, m.Mu0 = cmp.Or(m.Sigma, 0.6), cmp.Or(m.Delta, 0.95), cmp.Or(m.Mu0, 1)
	return m
}

func (m Continuation) check(*model.Problem) error {
	m = m.Defaults()
	return checkParameters(m, fraction("sigma", m.Sigma), fraction("delta", m.Delta),
		optional(fraction("gamma", m.Gamma)), parameter{"mu0", m.Mu0, '(', 0, 100, ')'})
}

func (m Continuation) iterate(r *run) error {
	m = m.Defaults()
	phi := &smooth.Perturbed{Mu: m.Mu0}
	f := newMerit(r, phi)
	psiAt := func(pt *model.Point) float64 { return square(math.Expm1(phi.Mu)) + square(f.norm(pt)) }
	psi := psiAt(&r.at)
	eta := math.Sqrt(psi) + 1
	gamma := cmp.Or(m.Gamma, min(5e-4, 0.25/(m.Mu0*eta)))
	r.assume(gamma*m.Mu0*eta < 0.5, fmt.Sprintf("gamma < 1/(2·mu0·η) = %.3g", 0.5/(m.Mu0*eta)))
	for {
		// Step 1: the Newton direction.
		if _, err := f.linearize(); err != nil {
			return err
		}
		mu := phi.Mu
		dmu := math.Expm1(-mu) + gamma*m.Mu0*min(1, psi)
		if err := f.newton(dmu); err != nil {
			return err
		}

		// Step 2: backtrack on Ψ.
		last := psi
		t, err := r.search(f.d, m.Delta, func(t float64) bool {
			phi.Mu = max(mu+t*dmu, leastSmoothing)
			psi = psiAt(&r.trial)
			return psi <= (1-m.Sigma*(1-2*gamma*eta*m.Mu0)*t)*last
		})
		if err != nil {
			return err
		}
		if err := f.accept(t, phi.Mu, psi); err != nil {
			return err
		}
	}
}
