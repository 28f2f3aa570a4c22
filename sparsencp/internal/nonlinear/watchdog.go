package nonlinear

import (
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/merit"
	"github.com/sparsencp/ncp/sparsencp/internal/smooth"
)

// A watchdog lets the merit rise for a few steps, since Newton's method often crosses a ridge on its way. If it
// does not then beat the best point, the watchdog goes back there and searches for a lower one: Chamberlain,
// Powell, Lemaréchal and Pedersen, The watchdog technique for forcing convergence (1982).
type watchdog struct {
	*engine.Run
	// best is the point with the least merit, which is norm in its own units, and fromBest its path.
	best     []float64
	fromBest path
	norm     float64
	units    mcp.Units
	// age counts the steps since that point, and returns how often the watchdog has gone back.
	age, returns int
	// reached is the merit of the trial point.
	reached float64

	scaled []float64
	phi    smooth.Values
	fb     smooth.Theta
}

func (w *watchdog) reset() {
	w.age, w.returns = 0, 0
	w.scaled, w.phi.Phi = vec.Resize(w.scaled, w.Problem.N), vec.Resize(w.phi.Phi, w.Problem.N)
}

// forget makes the next point the best one.
func (w *watchdog) forget() { w.age = 0 }

// search leaves the next point in Trial, and returns its step. If err is not nil, it says why there is no path from the current point.
func (w *watchdog) search(p *path, err error) (t float64, _ error) {
	// So many steps may each be up to rise times the best merit.
	const freeSteps = 5
	const rise = 10
	// After more returns than these, the iterates are creeping to a local minimum, and another stage does better.
	const mostReturns = 1
	if err == nil && w.age == 0 {
		err = w.makeBest(p)
	}
	if err == nil {
		t, err = w.backtrack(p, rise*w.norm)
	}
	if w.IsFinal(err) || err != nil && w.age == 0 {
		return 0, err
	}
	w.age++
	if err != nil || w.age > freeSteps && !w.gains(t, w.norm) {
		w.returns++
		if w.returns > mostReturns {
			return 0, engine.ErrNoProgress
		}
		if t, err = w.retreat(); err != nil {
			return 0, err
		}
	}
	if w.gains(t, w.norm) {
		w.age = 0
	}
	return t, nil
}

func (w *watchdog) makeBest(p *path) error {
	if err := w.Differentiate(); err != nil {
		return err
	}
	w.units.MeasureNear(w.JF, &w.At)
	w.best, w.norm = append(w.best[:0], w.At.X...), w.merit(&w.At)
	w.fromBest.copyOf(p)
	return nil
}

// retreat goes back to the best point, and searches there for a lower merit.
func (w *watchdog) retreat() (float64, error) {
	if err := w.MoveTo(w.best); err != nil {
		return 0, err
	}
	return w.backtrack(&w.fromBest, w.norm)
}

// backtrack goes along the path to a trial point whose merit is below reference.
func (w *watchdog) backtrack(p *path, reference float64) (float64, error) {
	// A shorter step gains nothing that another stage would not gain sooner.
	const shortest = 1e-2
	return w.SearchPath(merit.Backtrack, shortest, func(x []float64, t float64) { p.place(x, w.At.X, t) }, func(t float64) bool {
		w.reached = w.merit(&w.Trial)
		return w.gains(t, reference)
	})
}

func (w *watchdog) gains(t, reference float64) bool {
	return w.reached <= (1-merit.Armijo*t)*reference
}

// merit returns the Fischer-Burmeister norm at pt, in the units of the best point.
func (w *watchdog) merit(pt *mcp.Point) float64 {
	for i, f := range pt.F {
		w.scaled[i] = f / w.units.Row[i]
	}
	smooth.Eval(&w.fb, &w.phi, pt.X, w.scaled, w.Problem.Lower, w.Problem.Upper)
	return vec.Norm(w.phi.Phi)
}
