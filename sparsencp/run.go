package sparsencp

import (
	"errors"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/model"
)

// A run is what a method works on: a problem, a current point and a linear
// step. The root run has the caller's problem. Others have a transformed one,
// and their points are judged by what they mean for their parent.
type run struct {
	*session
	p    *model.Problem
	step *linstep.Step

	at, trial model.Point
	// jf and jg are the Jacobians at the current point if differentiated is set.
	jf, jg         model.Jacobian
	differentiated bool

	parent *run
	// restore maps a point to the parent's variables.
	restore  func(dst, x []float64)
	restored model.Point

	// Workspaces that outlive a solve.
	activeSet activeSet
	reduced   reducedRun
}

// child returns a run on a transformation of r's problem.
func (r *run) child(p *model.Problem, step *linstep.Step, restore func(dst, x []float64)) *run {
	return &run{session: r.session, p: p, step: step, parent: r, restore: restore}
}

// moveTo makes x the current point, without counting an iteration.
func (r *run) moveTo(x []float64) error {
	r.p.Reserve(&r.at)
	copy(r.at.X, x)
	r.differentiated = false
	if err := r.evaluate(&r.at); err != nil {
		return evaluationError{err}
	}
	return nil
}

func (r *run) evaluate(pt *model.Point) error {
	if r.parent == nil {
		r.result.Evaluations++
	}
	return r.p.Evaluate(r.ctx, pt)
}

// differentiate makes jf and jg those of the current point.
func (r *run) differentiate() error {
	if r.differentiated {
		return nil
	}
	if err := r.jacobians(&r.at); err != nil {
		return evaluationError{err}
	}
	r.differentiated = true
	return nil
}

// differentiateAt is moveTo and then differentiate.
func (r *run) differentiateAt(x []float64) error {
	if err := r.moveTo(x); err != nil {
		return err
	}
	return r.differentiate()
}

func (r *run) jacobians(pt *model.Point) (err error) {
	r.differentiated = false
	if r.judge.strict {
		r.jf, err = r.p.InnerJacobian(r.ctx, pt)
	} else {
		r.jf, err = r.p.F.Jacobian(r.ctx, pt.X, pt.F)
	}
	if err == nil && r.p.G != nil {
		r.jg, err = r.p.G.Jacobian(r.ctx, pt.X, pt.G)
	}
	return err
}

// system returns Da·JG + Db·JF at the current point, which must be differentiated.
func (r *run) system(da, db []float64) linstep.System {
	return linstep.System{Problem: r.p, At: &r.at, JF: r.jf, JG: r.jg, Da: da, Db: db}
}

// jacobianFree reports whether jf or jg is known only by differences of its map.
func (r *run) jacobianFree() bool {
	h := r.system(nil, nil)
	return h.Free()
}

// shortestStep is the floor of every line search.
const shortestStep = 1e-12

// search backtracks along d, from a step of 1 and by the given factor, to the
// first point that can be evaluated and differentiated and that good accepts.
// It leaves that point in r.trial, for accept.
func (r *run) search(d []float64, factor float64, good func(t float64) bool) (float64, error) {
	return r.searchPath(factor, func(x []float64, t float64) { vec.AddScaled(x, r.at.X, t, d) }, good)
}

// searchPath is search along any path from the current point.
func (r *run) searchPath(factor float64, place func(x []float64, t float64), good func(t float64) bool) (float64, error) {
	r.p.Reserve(&r.trial)
	var failure error
	for t := 1.0; t >= shortestStep; t *= factor {
		place(r.trial.X, t)
		if failure = r.evaluate(&r.trial); failure == nil && good(t) {
			// A solution needs no derivative, and may have none.
			if failure = r.jacobians(&r.trial); failure == nil || r.p.Residual(&r.trial) <= r.settings.Tolerance {
				r.differentiated = failure == nil
				return t, nil
			}
		}
		if r.isFinal(failure) {
			break
		}
		if err := r.ctx.Err(); err != nil {
			return 0, err
		}
	}
	if failure != nil && !errors.Is(failure, model.ErrOverflow) {
		return 0, evaluationError{failure}
	}
	return 0, errNoStep
}

// accept ends an iteration: it moves to the trial point, and returns a reason to stop, if any.
func (r *run) accept(t, smoothing float64) error {
	r.at, r.trial = r.trial, r.at
	r.result.Iterations++
	return r.report(t, smoothing)
}

// jump is accept for a whole step to r.trial.X, which is not yet evaluated.
func (r *run) jump(smoothing float64) error {
	if err := r.evaluate(&r.trial); err != nil {
		return err
	}
	r.differentiated = false
	return r.accept(1, smoothing)
}

// report judges the current point and tells the caller of it.
func (r *run) report(t, smoothing float64) error {
	residual, verdict := r.consider(&r.at)
	if limit := r.notify(residual, t, smoothing); verdict == nil || r.isFinal(limit) && !r.isFinal(verdict) {
		return limit
	}
	return verdict
}

// consider hands a point up to the judge of the caller's problem.
func (r *run) consider(pt *model.Point) (residual float64, verdict error) {
	if r.parent == nil {
		return r.judge.consider(pt)
	}
	r.parent.p.Reserve(&r.restored)
	r.restore(r.restored.X, pt.X)
	if err := r.parent.evaluate(&r.restored); err != nil {
		return r.result.Residual, nil
	}
	return r.parent.consider(&r.restored)
}
