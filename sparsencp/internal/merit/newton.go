package merit

import (
	"math"

	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/smooth"
)

// Newton is Newton's method on Φ_τ, with τ kept at a share of the residual.
type Newton struct {
	*Merit
	theta smooth.Theta
	// share is τ over the root mean square of Φ. Zero makes the method semismooth.
	share float64
	// exact is ‖Φ‖ without smoothing at the current point.
	exact float64
	// A step need only beat the worst of the last few points, which lets it cut across a curved valley:
	// Grippo, Lampariello and Lucidi, A nonmonotone line search technique for Newton's method (1986).
	recent Window
}

// NewNewton returns the method for the function smooth.Theta with the given θ.
func NewNewton(r *engine.Run, theta, share float64) *Newton {
	const memory = 4
	return &Newton{Merit: New(r), theta: smooth.Theta{Theta: theta}, share: share, recent: make(Window, memory)}
}

// Start implements engine.Algorithm.
func (n *Newton) Start() error {
	n.Reset(&n.theta)
	clear(n.recent)
	n.exact, n.theta.Tau = n.unsmoothed(&n.theta, &n.At), math.Inf(1)
	return nil
}

// Iterate implements engine.Algorithm.
func (n *Newton) Iterate() error {
	if !(n.exact > 0) {
		return engine.ErrNoProgress
	}
	n.theta.Tau = min(n.theta.Tau, n.share*n.exact*min(1, n.exact)/math.Sqrt(float64(n.Problem.N)))
	norm, err := n.Linearize()
	if err == nil {
		err = n.Direction(0)
	}
	if err != nil {
		return err
	}
	largest := n.recent.Add(norm)
	t, err := n.Search(n.D, Backtrack, func(t float64) bool { return n.Norm(&n.Trial) <= largest-Armijo*t*norm })
	if err != nil {
		return err
	}
	n.exact = n.unsmoothed(&n.theta, &n.Trial)
	return n.Accept(t, n.theta.Tau, n.exact)
}
