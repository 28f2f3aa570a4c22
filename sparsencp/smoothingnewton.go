package sparsencp

import (
	"math"

	"github.com/sparsencp/ncp/sparsencp/internal/smooth"
)

// smoothingNewton is Newton's method on Φ_τ with a nonmonotone search (Grippo,
// Lampariello and Lucidi), and with τ kept at a share of the residual.
type smoothingNewton struct {
	*merit
	theta smooth.Theta
	// share is τ over the root mean square of Φ. Zero makes the method semismooth.
	share float64
}

func newSmoothingNewton(r *run, theta, share float64) *smoothingNewton {
	n := &smoothingNewton{theta: smooth.Theta{Theta: theta}, share: share}
	n.merit = newMerit(r, &n.theta)
	return n
}

// reduce iterates until ‖Φ‖ has fallen by the given factor, and then returns nil.
func (n *smoothingNewton) reduce(factor float64) error {
	const memory, backtrack, slope = 4, 0.5, 1e-4
	n.merit.forget()
	recent, tau := newWindow(memory), math.Inf(1)
	exact := n.unsmoothed(&n.theta, &n.at)
	for goal := factor * exact; exact > goal; {
		tau = min(tau, n.share*exact*min(1, exact)/math.Sqrt(float64(n.p.N)))
		n.theta.Tau = tau
		norm, err := n.linearize()
		if err == nil {
			err = n.newton(0)
		}
		if err != nil {
			return err
		}
		largest := recent.add(norm)
		t, err := n.search(n.d, backtrack, func(t float64) bool { return n.norm(&n.trial) <= largest-slope*t*norm })
		if err != nil {
			return err
		}
		exact = n.unsmoothed(&n.theta, &n.trial)
		if err := n.accept(t, tau, exact); err != nil {
			return err
		}
	}
	return nil
}

// solve iterates until something stops it.
func (n *smoothingNewton) solve(*run) error {
	if err := n.reduce(0); err != nil {
		return err
	}
	return errNoProgress
}
