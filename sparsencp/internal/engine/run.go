package engine

import (
	"context"
	"errors"

	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// A Run is what an algorithm works on: a problem, a current point and a linear step. The root run has
// the caller's problem. A child has a transformed one, and its points are mapped back to be judged.
type Run struct {
	mcp.State
	// Trial is the candidate for the next point.
	Trial mcp.Point
	// Step solves the run's linear systems, as Config says.
	Step   *linstep.Step
	Config *linstep.Config
	// Strictness is the factor by which a child's units call for a smaller tolerance than the caller's.
	Strictness float64
	// Objection, if not nil, may end a stage once a point of a child has been mapped back.
	Objection func() error
	// ProofToParent maps a Farkas vector of a child to one of its parent. It is nil if the parent is not linear.
	ProofToParent func(dst, y []float64)

	session *Session
	parent  *Run
	// toParent maps a point to the parent's variables, in mapped.
	toParent func(dst, x []float64)
	mapped   mcp.Point
	// candidate is room for a Farkas vector.
	candidate []float64
}

// Child returns a run on a transformation of r's problem, whose points toParent maps back.
func (r *Run) Child(p *mcp.Problem, toParent func(dst, x []float64)) *Run {
	state := mcp.State{Problem: p, Inner: r.Inner}
	return &Run{State: state, Step: linstep.NewStep(r.Config), Config: r.Config, session: r.session, parent: r, toParent: toParent}
}

// Leading is the map to a parent whose variables are the first ones of its child, or all of them.
func Leading(dst, x []float64) { copy(dst, x) }

// InheritNearNull gives a child its parent's near-null space, by the linear map that takes a point there.
func (r *Run) InheritNearNull(toChild func(dst, x []float64)) {
	r.Step.NearNull = nil
	for _, v := range r.parent.Step.NearNull {
		mapped := make([]float64, r.Problem.N)
		toChild(mapped, v)
		r.Step.NearNull = append(r.Step.NearNull, mapped)
	}
}

// Ctx ends the solve at its time limit, or when it is canceled.
func (r *Run) Ctx() context.Context { return r.session.ctx }

// Tolerance bounds the residual of a solution.
func (r *Run) Tolerance() float64 { return r.session.Judge.Tolerance() / max(1, r.Strictness) }

// Warm reports whether the solve was given a start.
func (r *Run) Warm() bool { return r.session.X0 != nil }

// Workers returns the threads for a loop.
func (r *Run) Workers() parallel.Workers { return r.session.Root.Problem.Workers }

// Assume notes a condition of the algorithm's theory if it does not hold, for the advice after a failure.
func (r *Run) Assume(holds bool, condition string) {
	if !holds {
		r.session.Unmet = append(r.session.Unmet, condition)
	}
}

// MoveTo makes x the current point, without counting an iteration.
func (r *Run) MoveTo(x []float64) error {
	r.Problem.Reserve(&r.At)
	r.Problem.Reserve(&r.Trial)
	copy(r.At.X, x)
	r.Differentiated = false
	if err := r.Evaluate(&r.At); err != nil {
		return EvaluationError{err}
	}
	return nil
}

// Evaluate brings pt's values up to date with pt.X.
func (r *Run) Evaluate(pt *mcp.Point) error { return r.State.Evaluate(r.Ctx(), pt) }

// Differentiate makes JF and JG those of the current point.
func (r *Run) Differentiate() error {
	if r.Differentiated {
		return nil
	}
	if err := r.Jacobians(r.Ctx(), &r.At); err != nil {
		return EvaluationError{err}
	}
	return nil
}

// DifferentiateAt is MoveTo and then Differentiate.
func (r *Run) DifferentiateAt(x []float64) error {
	if err := r.MoveTo(x); err != nil {
		return err
	}
	return r.Differentiate()
}

// System returns Da·JG + Db·JF at the current point, which must be differentiated.
func (r *Run) System(da, db []float64) linstep.System {
	return linstep.System{Problem: r.Problem, At: &r.At, JF: r.JF, JG: r.JG, Da: da, Db: db}
}

// Search backtracks along d, from a step of 1 and by the given factor, to the
// first point that can be evaluated and differentiated and that good accepts.
// It leaves that point in r.Trial, for Accept.
func (r *Run) Search(d []float64, factor float64, good func(t float64) bool) (float64, error) {
	const shortest = 1e-12
	return r.SearchPath(factor, shortest, func(x []float64, t float64) { vec.AddScaled(x, r.At.X, t, d) }, good)
}

// SearchPath is Search along any path from the current point, down to the given step.
func (r *Run) SearchPath(factor, shortest float64, place func(x []float64, t float64), good func(t float64) bool) (float64, error) {
	var failure error
	for t := 1.0; t >= shortest && !r.IsFinal(failure); t *= factor {
		place(r.Trial.X, t)
		if failure = r.Evaluate(&r.Trial); failure == nil && good(t) {
			// A solution needs no derivative, and may have none.
			if failure = r.Jacobians(r.Ctx(), &r.Trial); failure == nil || r.Problem.Residual(&r.Trial) <= r.Tolerance() {
				r.Differentiated = failure == nil
				return t, nil
			}
		}
		if err := r.Ctx().Err(); err != nil {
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
	r.session.Iterations++
	r.session.spent++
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

// Pass ends an iteration that has no point to judge, and returns the limit that it has reached, if any.
func (r *Run) Pass(t, smoothing float64) error {
	r.session.Iterations++
	r.session.spent++
	return r.session.notify(r.session.residual, t, smoothing)
}

// Recharge prices the iteration that is about to end, a pivot, by its multiply-adds.
func (r *Run) Recharge(flops int64) { r.session.spent += Cost(flops)/flopsPerCost - 1 }

// NextIsLast reports whether one more iteration reaches the limit.
func (r *Run) NextIsLast() bool { return r.session.Iterations+1 == r.session.MaxIterations }

// report judges the current point and tells the caller of it.
func (r *Run) report(t, smoothing float64) error {
	residual, verdict := r.Consider(&r.At)
	if limit := r.session.notify(residual, t, smoothing); verdict == nil || limit != nil && !r.IsFinal(verdict) {
		return limit
	}
	return verdict
}

// Shortfall returns the factor by which the residual has yet to fall, at the point that was accepted last or began the stage.
func (r *Run) Shortfall() float64 {
	pt := &r.At
	for ; r.parent != nil; r = r.parent {
		pt = &r.mapped
	}
	return r.session.Judge.Shortfall(pt)
}

// mapUp makes r.mapped the parent's point that pt stands for.
func (r *Run) mapUp(pt *mcp.Point) error {
	r.parent.Problem.Reserve(&r.mapped)
	r.toParent(r.mapped.X, pt.X)
	return r.parent.Evaluate(&r.mapped)
}

// Consider hands a point up to the judge. It returns its residual in the caller's problem, and a reason to stop, if any.
func (r *Run) Consider(pt *mcp.Point) (residual float64, verdict error) {
	if r.parent == nil {
		return r.session.Judge.Consider(pt, r.session.Iterations > 0)
	}
	if err := r.mapUp(pt); err != nil {
		return r.session.Judge.Best().Residual, nil
	}
	residual, verdict = r.parent.Consider(&r.mapped)
	if verdict == nil && r.Objection != nil {
		verdict = r.Objection()
	}
	return residual, verdict
}
