package auto

import (
	"math"

	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/nonlinear"
	"github.com/sparsencp/ncp/sparsencp/internal/pivot"
)

const restartsBudget = 20000

// restarts tries random starts at several distances: many if they are cheap. Every other
// one is drawn near the first start, whose scale may be far from 1.
func (e *escape) restarts() error {
	const fewestStarts, mostStarts, variablesInAll = 2, 100, 20000
	x, josephy := make([]float64, e.Problem.N), newJosephy(e.base)
	for k := range min(mostStarts, fewestStarts+variablesInAll/(e.Problem.N+1)) {
		radius := [...]float64{1, 10, 0.1, 100, 3}[k%5]
		for i := range x {
			x[i] = e.draw(i, radius, k%2 == 1)
		}
		err := e.startAt(x)
		if err == nil {
			err = e.base.follow(e.tries(x, josephy)...)
		}
		if e.IsFinal(err) {
			return err
		}
		if e.Spent() {
			return engine.ErrBudget
		}
	}
	return engine.Stop("no other start led to a solution")
}

// tries returns the short runs that a start x gets, since their basins differ. The interior-point method
// takes a random course, which also gives the first start another chance.
func (e *escape) tries(x []float64, josephy *josephy) []func() error {
	const newtonSteps, leastSquaresSteps, barrierSteps = 30, 20, 100
	newton := func() error { return e.Attempt(newtonSteps, e.newton.Solve) }
	leastSquares := func() error { return e.Attempt(leastSquaresSteps, e.smoothingLM) }
	pivoting := func() error { return e.pivot(josephy) }
	if e.base.Problem.Linear() != nil || e.base.JF.Matrix == nil {
		return []func() error{newton, leastSquares, pivoting}
	}
	course := nonlinear.RandomCourse(e.random)
	return []func() error{
		leastSquares, pivoting,
		func() error { return course.Try(e.base.Run, x, barrierSteps) },
		func() error { return course.Try(e.base.Run, e.start, barrierSteps) },
	}
}

// pivot gives a small problem a new path: from the start that base is at if it is
// nonlinear, and along a random covering vector if it is linear.
func (e *escape) pivot(josephy *josephy) error {
	const small, steps = 200, 30
	switch {
	case e.Problem.N > small:
		return nil
	case e.base.Problem.Linear() == nil:
		return e.Attempt(steps, josephy.iterate)
	}
	return e.Attempt(pivot.PerVariable*e.Problem.N, func() error { return e.base.LemkeCovered(e.random) })
}

// draw returns a value for variable i within its bounds, and within the radius of
// zero or, if local, of the start.
func (e *escape) draw(i int, radius float64, local bool) float64 {
	centre := e.Problem.Clamp(i, 0)
	if local {
		centre = e.start[i]
		radius *= max(1, math.Abs(centre))
	}
	lower, upper := e.Problem.Bounds(i)
	lower, upper = max(lower, centre-radius), min(upper, centre+radius)
	return lower + e.random.Float64()*(upper-lower)
}
