package nonlinear

import (
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// A Linearization solves the linear problem that the Jacobian makes at a run's current point. Its variables are the step from there.
type Linearization interface {
	// Solve adds a proximal term of that weight, in the units of the rows, and starts from zero if warm is set.
	// It returns the step with the linear problem's values there, or nil if it finds none.
	Solve(of *engine.Run, weight, tolerance float64, warm bool) (*mcp.Point, error)
}

// Josephy is Josephy's Newton method (1979): each direction solves the linear complementarity problem that the
// Jacobian makes, so the iterates stay within the bounds and every technique for linear problems serves nonlinear ones too.
//
// Where the Jacobian is symmetric it searches on the slope of the energy, and elsewhere on a merit function with a watchdog.
type Josephy struct {
	*engine.Run
	linearization Linearization
	// warm says that the current point is a start for the linearization.
	warm bool
	// weight is that of a proximal term, and failures counts the linearizations that had no solution since the residual was forgivenAt.
	weight     float64
	failures   int
	forgivenAt float64
	forcing    linstep.Forcing
	path       path
	watchdog   watchdog
	// plain is the residual at the current point. worst is the larger of that and the one with the rows in the units of x, since the judge asks for both to be small.
	plain, worst           float64
	plainStall, worstStall engine.Stall
}

// NewJosephy returns the method on r.
func NewJosephy(r *engine.Run, l Linearization) *Josephy {
	return &Josephy{Run: r, linearization: l, watchdog: watchdog{Run: r}}
}

// Start implements engine.Algorithm.
func (j *Josephy) Start() error {
	if err := j.Differentiate(); err != nil {
		return err
	}
	j.measure()
	j.warm, j.weight, j.failures, j.forgivenAt = j.Warm(), 0, 0, j.plain
	j.forcing, j.plainStall, j.worstStall = linstep.Forcing{}, engine.Stall{}, engine.Stall{}
	j.path.reset(j.Problem)
	j.watchdog.reset()
	return nil
}

// Iterate implements engine.Algorithm.
func (j *Josephy) Iterate() error {
	// It gives up after patience steps that leave each residual above gain times its record.
	const gain = 0.9
	const patience = 30
	const forgiving = 0.1 // The failures no longer count once the residual has fallen by this factor.
	t, err := j.search()
	if err == nil {
		err = j.Accept(t, j.weight)
	}
	if err != nil {
		return err
	}
	j.measure()
	if j.plain < forgiving*j.forgivenAt {
		j.failures, j.forgivenAt = 0, j.plain
	}
	j.plainStall.Note(j.plain, gain)
	j.worstStall.Note(j.worst, gain)
	if min(j.plainStall.Steps, j.worstStall.Steps) > patience {
		return engine.ErrNoProgress
	}
	return nil
}

func (j *Josephy) measure() {
	j.plain = j.Problem.Residual(&j.At)
	j.worst = j.plain
	for i, unit := range j.Units().Row {
		if unit < 1 {
			j.worst = max(j.worst, j.Problem.Violation(i, j.At.X[i], j.At.F[i]/unit))
		}
	}
}

// search leaves the next point in Trial, and returns its step.
func (j *Josephy) search() (float64, error) {
	downhill, err := j.aim()
	if downhill {
		if t, err := descend(j.Run, &j.path); err == nil || j.IsFinal(err) {
			j.watchdog.forget()
			return t, err
		}
	}
	return j.watchdog.search(&j.path, err)
}

// aim sets the path, and reports whether it lowers an energy whose gradient is F.
//
// If the linearization has no solution, it gets a proximal term, enough of which gives any linear problem one, as in
// Ferris and Munson, Interfaces to PATH 3.0 (1999). The same term turns a step that would raise the energy.
func (j *Josephy) aim() (downhill bool, err error) {
	const lightest = 1e-2
	const heaviest = 1e3
	const rise = 30 // A failure multiplies the weight by this.
	const fade = 10 // Each step divides it by this.
	const negligible = 1e-5
	const mostFailures = 2 // Each can cost as much as a whole solve by another stage.
	if err := j.Differentiate(); err != nil {
		return false, err
	}
	j.weight /= fade
	if j.weight < negligible {
		j.weight = 0
	}
	// Once only the judge's guards ask for more steps, the energy's slope is mostly rounding error.
	symmetric, tolerance := j.plain > j.Tolerance() && j.Step.Symmetric(j.JF), j.tolerance()
	for ; j.failures <= mostFailures; j.weight = max(lightest, rise*j.weight) {
		step, err := j.linearization.Solve(j.Run, j.weight, tolerance, j.warm)
		if err != nil {
			return false, err
		}
		if step == nil {
			j.failures++
			continue
		}
		slope := vec.Dot(j.At.F, step.X)
		j.warm, downhill = true, symmetric && slope < 0
		if curvesDown := vec.Dot(step.F, step.X) < slope; downhill || !symmetric || !curvesDown || j.weight > heaviest {
			j.path.aim(&j.State, step)
			return downhill, nil
		}
	}
	return false, engine.Stop("the linearized problems keep having no solution within their budget")
}

// tolerance is that of the next linearization. A small one is solved almost exactly, since a rough answer would save it nothing.
func (j *Josephy) tolerance() float64 {
	const large = 2000
	const nearlyExact = 1e-4
	const safety = 0.1 // It need not be below this share of the caller's, but must be below the residual.
	tolerance := nearlyExact * min(1, j.worst)
	if j.Problem.N >= large {
		tolerance = j.forcing.Next(j.worst, j.Tolerance()) * j.worst
	}
	return max(tolerance, safety*min(j.Tolerance(), j.worst))
}
