package forms

import (
	"context"
	"fmt"

	"github.com/sparsencp/ncp/sparsencp"
)

// patience is the iteration at which a search counts as long. Most end far sooner, and pay nothing for a diagnosis.
const patience = 50

// newtonStage is the name of the default's stage that solves most nonlinear models. After it come the slow ones.
const newtonStage = "linearization"

// A diagnosis is made at most once in a run: when Newton's method has failed, or the search has become long, or has ended without a solution.
type diagnosis struct {
	made bool
	// structure is the structural note, if there is one.
	structure []string
	// proof is the result that shows the linear rows to be infeasible, if they are.
	proof *sparsencp.Result
	// ended says that it has ended the search.
	ended bool
}

// watch has the run's callbacks make the diagnosis. It returns the context for the search, which they end if the model has a fault.
func (r *run) watch(ctx context.Context) (watched context.Context, stop context.CancelFunc) {
	watched, stop = context.WithCancel(ctx)
	d, onIteration, onStage := &r.diagnosis, r.settings.OnIteration, r.settings.OnStage
	examine := func(isLong bool) {
		if r.isLinear { // The solver ends such a search itself, with a proof if there is one.
			return
		}
		r.diagnose(ctx)
		// A singular model can still have solutions. So it gets a short search, or as long a one as the caller has asked for.
		if d.proof != nil || isLong && d.structure != nil && r.settings.MaxIterations == 0 {
			d.ended = true
			stop()
		}
	}
	r.settings.OnIteration = func(it sparsencp.Iteration) {
		if onIteration != nil {
			onIteration(it)
		}
		if it.Number >= patience {
			examine(true)
		}
	}
	r.settings.OnStage = func(stage sparsencp.Stage) {
		if onStage != nil {
			onStage(stage)
		}
		if stage.Name == newtonStage && stage.Outcome != string(sparsencp.Solved) {
			examine(false)
		}
	}
	return watched, stop
}

func (r *run) diagnose(ctx context.Context) {
	d := &r.diagnosis
	if d.made {
		return
	}
	d.made, d.structure = true, r.structuralNote()
	if !r.isLinear {
		d.proof = r.refuteLinearRows(ctx)
	}
}

// explainFailure restates the result of a search that has found no solution by what the diagnosis says.
func (r *run) explainFailure(ctx context.Context) {
	res, d := r.result, &r.diagnosis
	r.diagnose(ctx)
	switch {
	case res.Status == sparsencp.Infeasible:
	case d.proof != nil:
		res.Status, res.Advice, res.Conflict = sparsencp.Infeasible, d.proof.Advice, d.proof.Conflict
		r.err = fmt.Errorf("%w: the linear rows alone contradict each other", sparsencp.ErrInfeasible)
	case d.structure != nil && (d.ended || res.Status == sparsencp.Stalled):
		res.Status, res.Advice = sparsencp.Stalled, "Give the underdetermined variables the rows that they lack, and remove as many of the overdetermined rows."
		r.err = fmt.Errorf("%w at residual %.3g: the model is structurally singular", sparsencp.ErrStalled, res.Residual)
		if d.ended {
			res.Advice += " To search on regardless, set an iteration limit."
		}
	}
	switch {
	case r.onTrial && r.unbalanced:
		v := res.Violations[0]
		r.result, r.err = nil, fmt.Errorf("%w Where the rest holds, %s is violated by %.3g. If you fixed a numeraire, %s", r.squareness, v.Name, v.Residual, walras)
	case r.onTrial && ctx.Err() == nil && !r.outOfIterations(),
		res.Status == sparsencp.Infeasible && r.squareness != nil: // The proof holds only for the values that were held.
		r.result, r.err = nil, r.squareness
	}
}

// linearSettings are for a linear problem that the run makes for itself. They keep the caller's limits on resources.
func (r *run) linearSettings() *sparsencp.Settings {
	return &sparsencp.Settings{Threads: r.settings.Threads, MemoryLimit: r.settings.MemoryLimit}
}
