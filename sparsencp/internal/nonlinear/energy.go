package nonlinear

import (
	"math"

	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/merit"
)

// descend searches along a path for a point of lower energy, where F is the gradient of one. It needs only the slopes: by the
// trapezoidal rule the energy has fallen unless the slope has come back to its first size. It leaves the point in r.Trial.
func descend(r *engine.Run, p *path) (float64, error) {
	// A step is too long if the slope has turned by the first share of what it was, and too short if the second is left.
	const overshoot = 0.5
	const undershoot = 0.25
	const shortest = 1e-6
	const longest = 1e6
	leftAt := func(t float64) float64 {
		p.place(r.Trial.X, r.At.X, t)
		if r.Evaluate(&r.Trial) != nil {
			return math.Inf(-1)
		}
		return slopeLeft(r)
	}
	// Newton's steps are too short where F grows like a power, and where the Jacobian is zero.
	first := 1.0
	for left := leftAt(1); undershoot < left && left <= 1 && first < longest && r.Ctx().Err() == nil; first *= 2 {
		left = leftAt(2 * first)
		if left < -overshoot {
			break
		}
	}
	place := func(x []float64, share float64) { p.place(x, r.At.X, share*first) }
	share, err := r.SearchPath(merit.Backtrack, shortest/first, place, func(float64) bool { return slopeLeft(r) >= -overshoot })
	return share * first, err
}

// slopeLeft returns the share of the energy's slope towards the trial point that is left there. It is −∞ if the way leads uphill.
func slopeLeft(r *engine.Run) float64 {
	var before, after float64
	for i, x := range r.Trial.X {
		d := x - r.At.X[i]
		before, after = before+d*r.At.F[i], after+d*r.Trial.F[i]
	}
	if before < 0 {
		return after / before
	}
	return math.Inf(-1)
}
