package sparsencp

import (
	"math"
	"math/rand/v2"
	"sync"

	"github.com/sparsencp/ncp/sparsencp/internal/model"
	"github.com/sparsencp/ncp/sparsencp/internal/pivot"
)

// escapeStages returns the last stages of Auto, for problems that are not monotone, with
// Newton's method first. They work on a view of r's problem that is equilibrated
// and defined outside the bounds.
func escapeStages(r *run, home []float64) plan {
	// The workspaces wait until a stage needs them.
	get := sync.OnceValue(func() *escaper { return newEscaper(r, home) })
	fromHome := func(name string, budget int, body func(*escaper, *run) error) func(*run) error {
		return func(*run) error {
			e := get()
			if err := e.goTo(home); err != nil {
				return err
			}
			return e.stage(name, budget, func(r *run) error { return body(e, r) })
		}
	}
	return plan{
		fromHome("smoothing-newton", 100, func(e *escaper, r *run) error { return e.newton.solve(r) }),
		fromHome(SmoothingLM{}.String(), 200, (*escaper).leastSquares),
		fromHome("proximal", 600, (*escaper).perturb),
		fromHome("restarts", 20000, (*escaper).restart),
	}
}

type escaper struct {
	*run
	base   *run
	view   *model.View
	newton *smoothingNewton
	// home is where each stage starts.
	home   []float64
	random *rand.Rand
}

func newEscaper(r *run, home []float64) *escaper {
	e := &escaper{base: r, view: model.NewView(r.p), home: home, random: rand.New(rand.NewPCG(1, 2))}
	viewed := *r.p
	viewed.F = e.view
	e.run = r.child(&viewed, newStep(r.linear), r.p.Project)
	e.newton = newSmoothingNewton(e.run, 0, 0.1)
	return e
}

// goTo moves to x, with no proximal term and with the units that F has there.
func (e *escaper) goTo(x []float64) error {
	e.base.p.Project(x, x)
	if err := e.base.differentiateAt(x); err != nil {
		return err
	}
	e.view.Units.MeasureAt(e.base.jf, e.base.at.F)
	e.view.Weight = 0
	return e.moveTo(x)
}

var errNoMatrix = stalled("it needs a Jacobian matrix")

func (e *escaper) leastSquares(r *run) error {
	if e.base.jf.Matrix == nil {
		return errNoMatrix
	}
	return SmoothingLM{}.iterate(r)
}

// perturb solves a chain of problems F(x) + weight·(x − centre), each centred on
// the last one's solution, with no more weight than Newton's method needs. The
// chain can climb out of a local minimum of the merit function: Billups and
// Ferris, QPCOMP (1997).
func (e *escaper) perturb(r *run) error {
	const steps, reduction, heaviest = 10, 1e-2, 1e8
	view, end := e.view, e.deadline
	copy(view.Centre, r.at.X)
	for view.Weight = 1; view.Weight < heaviest; {
		if err := r.moveTo(view.Centre); err != nil {
			return err
		}
		before := r.result.Iterations
		err := r.attempt(steps, func(*run) error { return e.newton.reduce(reduction) })
		switch {
		case r.isFinal(err):
			return err
		case r.result.Iterations >= end:
			return errBudget
		case err != nil:
			view.Weight = max(5*view.Weight, 1e-3)
		case r.result.Iterations == before:
			return errNoProgress
		default:
			r.p.Project(view.Centre, r.at.X)
			view.Weight /= 2
		}
	}
	return errNoStep
}

var errRestarts = stalled("no other start led to a solution")

// restart tries random starts at several distances: many if they are cheap.
func (e *escaper) restart(r *run) error {
	starts := min(100, 2+20000/(r.p.N+1))
	x := make([]float64, r.p.N)
	linearized := newLinearization(e.base)
	for k := range starts {
		reach := [...]float64{1, 10, 0.1, 100, 3}[k%5]
		for i := range x {
			x[i] = e.draw(i, reach, k%2 == 1)
		}
		if err := e.goTo(x); r.isFinal(err) {
			return err
		} else if err != nil {
			continue
		}
		err := plan{
			func(r *run) error { return r.attempt(30, e.newton.solve) },
			func(r *run) error { return r.attempt(20, e.leastSquares) },
			func(*run) error { return e.pivotFrom(linearized) },
		}.follow(r)
		if r.isFinal(err) {
			return err
		}
		if r.result.Iterations >= r.deadline {
			return errBudget
		}
	}
	return errRestarts
}

// pivotFrom gives a small problem a new path: from the start that base is at if it is
// nonlinear, and along a random covering vector if it is linear.
func (e *escaper) pivotFrom(linearized *linearization) error {
	const small = 200
	switch {
	case e.p.N > small:
		return nil
	case e.base.p.Linear() == nil:
		return e.base.attempt(30, linearized.iterate)
	}
	cover := func() float64 { return math.Exp(3 * e.random.NormFloat64()) }
	start := func(f *pivot.Form) *pivot.Path { return pivot.NewPath(f, cover) }
	return e.base.attempt(pivotsPerVariable*e.p.N, func(r *run) error { return followPath(r, start) })
}

// draw returns a value for variable i within its bounds, and within reach of
// zero or, if local, of home.
func (e *escaper) draw(i int, reach float64, local bool) float64 {
	centre := e.p.Clamp(i, 0)
	if local {
		centre = e.home[i]
		reach *= max(1, math.Abs(centre))
	}
	lower, upper := e.p.Bounds(i)
	lower, upper = max(lower, centre-reach), min(upper, centre+reach)
	return lower + e.random.Float64()*(upper-lower)
}
