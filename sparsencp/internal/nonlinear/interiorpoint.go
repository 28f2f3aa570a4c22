package nonlinear

import (
	"math"
	"math/rand/v2"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
)

// A Course is one way to run the interior-point method. Unless F is monotone, they lead to different places.
type Course struct {
	// Inset is how far the start moves inside the bounds, as a share of their size.
	Inset float64
	// Barrier is the least product of a slack and its multiplier at the start.
	Barrier float64
	// Weight is the first weight of the proximal term.
	Weight float64
	// Descend treats F as optimality conditions, and steps only where their curvature is positive.
	Descend bool
	// Track sets a multiplier to F wherever it is not well above it. One that lags
	// behind lets a concave cost draw its variable off to infinity.
	Track bool
}

// The courses that have each solved models which the others miss.
var (
	// Near keeps close to the start.
	Near = Course{Inset: 0.1, Barrier: 0.1, Weight: 1, Track: true}
	// Downhill keeps off the saddle points of games and nonconvex programs.
	Downhill = Course{Inset: 0.1, Barrier: 0.1, Weight: 1, Track: true, Descend: true}
	// Central starts well inside, which suits a monotone F and a start that says little.
	Central = Course{Inset: 1, Barrier: 100, Weight: 1e-4, Track: true}
	// Plain suits wide bounds, where tracking F would keep the gap large.
	Plain = Course{Inset: 1, Barrier: 100, Weight: 1e-4}
)

// Try runs the course from x for at most budget iterations, as part of a stage.
func (c Course) Try(r *engine.Run, x []float64, budget int) error {
	if err := r.MoveTo(x); err != nil {
		return err
	}
	return r.Attempt(budget, func() error { return InteriorPoint(r, c) })
}

// RandomCourse draws one from the range that the named courses span, and a little beyond.
func RandomCourse(random *rand.Rand) Course {
	between := func(least, most float64) float64 { return least * math.Pow(most/least, random.Float64()) }
	return Course{Inset: between(0.01, 1), Barrier: between(0.01, 100), Weight: between(1e-4, 10), Descend: random.IntN(2) == 0, Track: random.IntN(4) > 0}
}

var (
	errRunsOff = engine.Stop("the iterates run off to infinity")
	errWanders = engine.Stop("the residual has stopped falling")
)

// runsOff reports whether x is so far beyond a start of the given size that no return has been seen.
func runsOff(x []float64, start float64) bool {
	const growth = 1e12
	return vec.MaxAbs(x) > growth*max(1, start)
}

// InteriorPoint is a primal-dual interior-point method on F itself, from the current point.
//
// It has no merit function, whose local minima are what stops the other methods. A proximal term about the
// current point takes its place: with a large weight the iterates follow the flow dx/dt = −F, and as that
// falls they become Newton's (Kelley and Keyes, Convergence analysis of pseudo-transient continuation, 1998).
func InteriorPoint(r *engine.Run, c Course) error {
	// The weight is doubled after a short step, and halved after a long one.
	const short, firstFinish = 0.03, 1e-3
	// It gives up after patience steps that leave the residual above gain times its record. A large problem's can rise for long.
	const gain = 0.9
	patience := 30 + r.Problem.N/4
	b, size := newBarrier(r, c, firstFinish), vec.MaxAbs(r.At.X)
	if err := b.start(); err != nil {
		return err
	}
	low, idle := math.Inf(1), 0
	for t := 1.0; ; {
		if err := b.aim(t); err != nil {
			return err
		}
		var err error
		if t, err = b.advance(); err != nil {
			return err
		}
		verdict := b.Accept(t, b.mu)
		if verdict != nil && verdict != engine.ErrSolved {
			return verdict
		}
		residual := b.Problem.Residual(&b.At)
		if verdict != nil {
			b.finishBelow = math.Inf(1) // A solution still has to land on its bounds.
		}
		if len(b.sides) > 0 {
			if err := b.finish(residual); err != nil {
				return err
			}
		}
		idle++
		if residual < gain*low {
			low, idle = residual, 0
		}
		switch {
		case verdict != nil:
			return verdict
		case runsOff(b.At.X, size):
			return errRunsOff
		case idle > patience:
			return errWanders
		case t < short:
			b.raise(2)
		case t > longStep:
			b.weight /= 2
		}
	}
}
