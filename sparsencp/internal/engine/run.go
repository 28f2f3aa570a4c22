package engine

import (
	"errors"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// A Run is what a method works on: a problem, a current point and a linear step. The root run has
// the caller's problem. A child has a transformed one, and its points are mapped back to be judged.
type Run struct {
	*Session
	// Problem is the one that the points belong to.
	Problem *mcp.Problem
	// Step solves the run's linear systems.
	Step *linstep.Step
	// At is the current point, and Trial the candidate for the next.
	At, Trial mcp.Point
	// JF and JG are the Jacobians of F and G.
	JF, JG mcp.Jacobian
	// Differentiated says that they belong to the current point.
	Differentiated bool

	units  mcp.Units
	parent *Run
	// toParent maps a point to the parent's variables, in mapped.
	toParent func(dst, x []float64)
	mapped   mcp.Point
}

// Child returns a run on a transformation of r's problem, whose points toParent maps back.
func (r *Run) Child(p *mcp.Problem, toParent func(dst, x []float64)) *Run {
	return &Run{Session: r.Session, Problem: p, Step: linstep.NewStep(r.Config), parent: r, toParent: toParent}
}

// InheritNearNull gives a child its parent's near-null space, by the linear map that takes a point there.
func (r *Run) InheritNearNull(toChild func(dst, x []float64)) {
	r.Step.NearNull = nil
	for _, v := range r.parent.Step.NearNull {
		mapped := make([]float64, r.Problem.N)
		toChild(mapped, v)
		r.Step.NearNull = append(r.Step.NearNull, mapped)
	}
}

// Units returns those of the rows of a linear problem.
func (r *Run) Units() *mcp.Units {
	f := r.Problem.Linear()
	r.units.MeasureAt(f.Matrix(), f.Q)
	return &r.units
}

// BestX returns the best point so far if r is the root, and r's current point otherwise.
func (r *Run) BestX() []float64 {
	if r == r.Root && len(r.Best.X) == r.Problem.N {
		return r.Best.X
	}
	return r.At.X
}

// MoveTo makes x the current point, without counting an iteration.
func (r *Run) MoveTo(x []float64) error {
	r.Problem.Reserve(&r.At)
	copy(r.At.X, x)
	r.Differentiated = false
	if err := r.Evaluate(&r.At); err != nil {
		return EvaluationError{err}
	}
	return nil
}

// Evaluate brings pt's values up to date with pt.X.
func (r *Run) Evaluate(pt *mcp.Point) error {
	if r == r.Root {
		r.Evaluations++
	}
	return r.Problem.Evaluate(r.Ctx, pt)
}

// Differentiate makes JF and JG those of the current point.
func (r *Run) Differentiate() error {
	if r.Differentiated {
		return nil
	}
	if err := r.jacobians(&r.At); err != nil {
		return EvaluationError{err}
	}
	r.Differentiated = true
	return nil
}

// DifferentiateAt is MoveTo and then Differentiate.
func (r *Run) DifferentiateAt(x []float64) error {
	if err := r.MoveTo(x); err != nil {
		return err
	}
	return r.Differentiate()
}

func (r *Run) jacobians(pt *mcp.Point) (err error) {
	r.Differentiated = false
	if r.Strict {
		r.JF, err = r.Problem.InnerJacobian(r.Ctx, pt)
	} else {
		r.JF, err = r.Problem.F.Jacobian(r.Ctx, pt.X, pt.F)
	}
	if err == nil && r.Problem.G != nil {
		r.JG, err = r.Problem.G.Jacobian(r.Ctx, pt.X, pt.G)
	}
	return err
}

// System returns Da·JG + Db·JF at the current point, which must be differentiated.
func (r *Run) System(da, db []float64) linstep.System {
	return linstep.System{Problem: r.Problem, At: &r.At, JF: r.JF, JG: r.JG, Da: da, Db: db}
}

// shortestStep is the usual floor of a line search.
const shortestStep = 1e-12

// Search backtracks along d, from a step of 1 and by the given factor, to the
// first point that can be evaluated and differentiated and that good accepts.
// It leaves that point in r.Trial, for Accept.
func (r *Run) Search(d []float64, factor float64, good func(t float64) bool) (float64, error) {
	return r.SearchPath(factor, shortestStep, func(x []float64, t float64) { vec.AddScaled(x, r.At.X, t, d) }, good)
}

// SearchPath is Search along any path from the current point, down to the given step.
func (r *Run) SearchPath(factor, shortest float64, place func(x []float64, t float64), good func(t float64) bool) (float64, error) {
	r.Problem.Reserve(&r.Trial)
	var failure error
	for t := 1.0; t >= shortest && !r.IsFinal(failure); t *= factor {
		place(r.Trial.X, t)
		if failure = r.Evaluate(&r.Trial); failure == nil && good(t) {
			// A solution needs no derivative, and may have none.
			if failure = r.jacobians(&r.Trial); failure == nil || r.Problem.Residual(&r.Trial) <= r.Tolerance {
				r.Differentiated = failure == nil
				return t, nil
			}
		}
		if err := r.Ctx.Err(); err != nil {
			return 0, err
		}
	}
	if failure != nil && !errors.Is(failure, mcp.ErrOverflow) {
		return 0, EvaluationError{failure}
	}
	return 0, ErrNoStep
}

// Accept ends an iteration: it moves to the trial point, and returns a reason to stop, if any.
func (r *Run) Accept(t, smoothing float64) error {
	r.At, r.Trial = r.Trial, r.At
	r.Iterations++
	return r.report(t, smoothing)
}

// FullStep is Accept for a whole step to r.Trial.X, which is not yet evaluated.
func (r *Run) FullStep() error {
	if err := r.Evaluate(&r.Trial); err != nil {
		return err
	}
	r.Differentiated = false
	return r.Accept(1, 0)
}

// report judges the current point and tells the caller of it.
func (r *Run) report(t, smoothing float64) error {
	residual, verdict := r.Consider(&r.At)
	if limit := r.Notify(residual, t, smoothing); verdict == nil || r.IsFinal(limit) && !r.IsFinal(verdict) {
		return limit
	}
	return verdict
}

// Consider hands a point up to the judge. It returns its residual in the caller's problem, and a reason to stop, if any.
func (r *Run) Consider(pt *mcp.Point) (residual float64, verdict error) {
	if r == r.Root {
		return r.Judge.consider(pt)
	}
	r.parent.Problem.Reserve(&r.mapped)
	r.toParent(r.mapped.X, pt.X)
	if err := r.parent.Evaluate(&r.mapped); err != nil {
		return r.Best.Residual, nil
	}
	return r.parent.Consider(&r.mapped)
}
