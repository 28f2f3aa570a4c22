package auto

import (
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/merit"
	"github.com/sparsencp/ncp/sparsencp/internal/smooth"
)

// josephy is Josephy's Newton method (1979): each direction solves the linear complementarity problem that the
// Jacobian makes, so the iterates stay within the bounds and every technique for linear problems serves nonlinear ones too.
//
// It lets the merit rise for a few steps, since Newton's method often crosses a ridge on its way. If it does
// not then beat the best point, a watchdog goes back there and searches for a lower one: Chamberlain,
// Powell, Lemaréchal and Pedersen, The watchdog technique for forcing convergence (1982).
type josephy struct {
	*engine.Run
	strategy *Strategy
	// first marks the first stage of a solve, after which others are still to come.
	first bool
	sub   *subproblem
	// best is the point with the least merit, which is norm in its own units, and fromBest its direction.
	best, fromBest []float64
	norm           float64
	units          mcp.Units
	// age counts the steps since that point, and returns how often the watchdog has gone back.
	age, returns int
	// reached is the merit of the trial point.
	reached float64

	scaled []float64
	phi    smooth.Values
	fb     smooth.Theta
}

func newLinearization(s *Strategy, r *engine.Run) engine.Algorithm {
	return &josephy{Run: r, strategy: s}
}

func newFirstLinearization(s *Strategy, r *engine.Run) engine.Algorithm {
	return &josephy{Run: r, strategy: s, first: true}
}

func (j *josephy) Start() error {
	// A large subproblem can cost as much as a whole interior-point solve. So once they have
	// cost this much, in iterations times entries, a poor step ends the first stage.
	const firstAllowance = 300_000
	if err := j.Differentiate(); err != nil {
		return err
	}
	j.sub, j.age, j.returns = j.strategy.subproblem(), 0, 0
	j.scaled, j.phi.Phi = vec.Resize(j.scaled, j.Problem.N), vec.Resize(j.phi.Phi, j.Problem.N)
	j.sub.reset(j.Run, j.first && j.strategy.session.Resumed)
	if j.first {
		j.sub.allowance = firstAllowance / (len(j.JF.Col) + 1)
	}
	return nil
}

func (j *josephy) Iterate() error {
	// So many steps may each be up to rise times the best merit.
	const watchdogSteps = 5
	const rise = 100
	// After more returns than these, the iterates are creeping to a local minimum, and another stage does better.
	const mostReturns = 1
	// A shorter step is a poor one.
	const shortStep = 0.1
	d, err := j.sub.step()
	var t float64
	if err == nil {
		if j.age == 0 {
			j.units.MeasureAt(j.JF, j.At.F)
			j.best, j.fromBest, j.norm = append(j.best[:0], j.At.X...), append(j.fromBest[:0], d...), j.merit(&j.At)
		}
		t, err = j.search(d, rise*j.norm)
	}
	if j.IsFinal(err) || err == errCostly || err != nil && j.age == 0 {
		return err
	}
	j.age++
	if err != nil || j.age > watchdogSteps && !j.gains(t, j.norm) {
		j.returns++
		if j.returns > mostReturns {
			return engine.ErrNoProgress
		}
		if t, err = j.retreat(); err != nil {
			return err
		}
	}
	if j.gains(t, j.norm) {
		j.age = 0
	}
	if err := j.Accept(t, j.sub.weight); err != nil {
		return err
	}
	if j.sub.allowance < 0 && (j.age > 0 || t < shortStep) {
		return errCostly
	}
	return nil
}

// retreat goes back to the best point, and searches there for a lower merit.
func (j *josephy) retreat() (float64, error) {
	if err := j.MoveTo(j.best); err != nil {
		return 0, err
	}
	return j.search(j.fromBest, j.norm)
}

// search backtracks along d to a trial point whose merit is below reference.
func (j *josephy) search(d []float64, reference float64) (float64, error) {
	// A shorter step gains nothing that another stage would not gain sooner.
	const shortest = 1e-2
	return j.SearchPath(merit.Backtrack, shortest, func(x []float64, t float64) { j.place(x, t, d) }, func(t float64) bool {
		j.reached = j.merit(&j.Trial)
		return j.gains(t, reference)
	})
}

func (j *josephy) gains(t, reference float64) bool {
	return j.reached <= (1-merit.Armijo*t)*reference
}

// place sets x to a step of t along d. A whole step to a bound lands exactly on it.
func (j *josephy) place(x []float64, t float64, d []float64) {
	vec.AddScaled(x, j.At.X, t, d)
	for i, from := range j.At.X {
		switch lower, upper := j.Problem.Bounds(i); {
		case x[i] < lower || t == 1 && d[i] == lower-from:
			x[i] = lower
		case x[i] > upper || t == 1 && d[i] == upper-from:
			x[i] = upper
		}
	}
}

// merit returns the Fischer-Burmeister norm at pt, in the units of the best point.
func (j *josephy) merit(pt *mcp.Point) float64 {
	for i, f := range pt.F {
		j.scaled[i] = f / j.units.Row[i]
	}
	smooth.Eval(&j.fb, &j.phi, pt.X, j.scaled, j.Problem.Lower, j.Problem.Upper)
	return vec.Norm(j.phi.Phi)
}
