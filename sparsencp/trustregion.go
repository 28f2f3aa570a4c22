package sparsencp

import (
	"cmp"
	"math"

	"github.com/sparsencp/ncp/sparsencp/internal/model"
	"github.com/sparsencp/ncp/sparsencp/internal/smooth"
)

// TrustRegion is algorithm STR of Zhou and Ou, A hybrid method for NCP with P0
// functions (2011). It solves one damped system an iteration, and searches along
// a rejected step instead of solving again.
//
// A zero field means the paper's value, given here with its range.
type TrustRegion struct {
	Eta   float64 // Fall in the residual that shrinks the smoothing: 0.9, in (0, 1).
	R     float64 // Least ratio of actual to predicted gain: 0.01, in (0, 1).
	Mu    float64 // Ties the smoothing to the residual: 0.5, in (0, 1).
	Nu    float64 // Allowed distance from the generalized Jacobian: 0.9, positive.
	H     float64 // First inverse damping: 100, positive.
	Kappa float64 // √(2n), positive.
	// The paper leaves the constants of its line search open.
	Backtrack float64 // 0.5, in (0, 1).
	Slope     float64 // 1e-4, in (0, 1).
}

func (TrustRegion) String() string { return "trust-region" }

func (m TrustRegion) traits() traits { return traits{copy: m, needsMatrix: true} }

// Defaults returns m with the defaults that do not depend on the problem filled in.
func (m TrustRegion) Defaults() TrustRegion {
	m.Eta, m.R, m.Mu, m.Nu = cmp.Or(m.Eta, 0.9), cmp.Or(m.R, 0.01), cmp.Or(m.Mu, 0.5), cmp.Or(m.Nu, 0.9)
	m.H, m.Backtrack, m.Slope = cmp.Or(m.H, 100), cmp.Or(m.Backtrack, 0.5), cmp.Or(m.Slope, 1e-4)
	return m
}

func (m TrustRegion) check(*model.Problem) error {
	m = m.Defaults()
	return checkParameters(m, fraction("eta", m.Eta), fraction("r", m.R), fraction("mu", m.Mu), positive("nu", m.Nu),
		positive("h", m.H), optional(positive("kappa", m.Kappa)), fraction("backtrack", m.Backtrack), fraction("slope", m.Slope))
}

func (m TrustRegion) iterate(r *run) error {
	m = m.Defaults()
	kappa := r.kappa(m.Kappa)
	r.assume(m.H > 1, "h > 1")
	r.assume(m.Slope < 0.5, "slope < 1/2")
	phi := &smooth.Theta{} // Fischer-Burmeister, with Tau = √ε.
	f := newMerit(r, phi)
	beta, h := f.norm(&r.at), m.H
	c := (1 + m.Mu) * beta
	tie := func() float64 { return m.Mu * beta * (beta / c) / (2 * kappa) }
	phi.Tau = tie()
	for {
		// Step 1: the damped direction.
		norm, err := f.linearize()
		if err != nil {
			return err
		}
		slope, curvature, err := f.damped(1 / h)
		if err != nil {
			return err
		}

		// Step 2: take it whole if the model held, and search along it if not.
		predicted, trusted := -slope-curvature/2, false
		t, err := r.search(f.d, m.Backtrack, func(t float64) bool {
			next := f.norm(&r.trial)
			actual := (norm - next) * (norm + next) / 2
			trusted = t == 1 && actual >= m.R*predicted
			return trusted || actual >= -m.Slope*t*slope
		})
		if err != nil {
			return err
		}
		if trusted {
			h = min(2*h, 1/leastSmoothing)
		} else {
			h /= 2
		}
		exact, gap := f.gap(phi, &r.trial)
		if err := f.accept(t, square(phi.Tau), exact); err != nil {
			return err
		}

		// Step 3: smooth less once the residual has fallen, or the smoothing hides it.
		if exact <= max(m.Eta*beta, gap/m.Mu) {
			beta = exact
			phi.Tau = max(min(tie(), phi.Tau/2, math.Sqrt(f.smoothingBound(m.Nu*beta))), leastSmoothing)
		}
	}
}
