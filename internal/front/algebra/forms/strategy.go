package forms

import (
	"context"
	"fmt"

	"github.com/sparsencp/ncp/internal/front/algebra"
	"github.com/sparsencp/ncp/sparsencp"
)

// firstTryIterations is the budget that each form of a nonlinear model gets before any form gets more.
// The solver's expensive stages can spend thousands of iterations on a form whose successor needs five.
const firstTryIterations = 30

// roundingShare is the most that rounding may leave in a side condition, as a share of its terms.
const roundingShare = 1e-12

// tryForms pairs up the model, and solves its forms in order until one settles the outcome.
// In a second round, the forms whose first try was cut short go on without a budget.
func (r *run) tryForms(ctx context.Context, start []float64) {
	if r.pairing, r.err = r.solver.pairUp(ctx, start, r.linearSettings()); r.err != nil {
		return
	}
	forms, firstTry := r.forms(), 0
	if !r.Affine(forms[len(forms)-1].functions) {
		firstTry = firstTryIterations
	}
	// Markets follow from the other conditions, if the model is right. So they alone are no reason to cut the first form short.
	budget := 0
	if len(forms[len(forms)-1].unknowns) > len(forms[0].unknowns)+len(r.marketConditions()) {
		budget = firstTry
	}
	for ; len(forms) > 0; budget = 0 {
		var cutShort []*form
		for _, f := range forms {
			if r.unbalanced {
				budget = firstTry
			}
			status, done := r.attempt(ctx, f, budget)
			if done {
				return
			}
			if budget > 0 && status == sparsencp.IterationLimit {
				cutShort = append(cutShort, f)
			}
		}
		if r.unbalanced || r.onTrial { // The model is likely wrong, and a long search would only delay saying so.
			return
		}
		forms = cutShort
	}
}

// attempt solves one form, and keeps the result if it is the best so far. It reports how the
// attempt ended, and whether that settles the outcome. A budget of zero sets no limit of its own.
func (r *run) attempt(ctx context.Context, f *form, budget int) (status sparsencp.Status, done bool) {
	h := &r.solver.handovers[f.kind]
	s := h.systemFor(r.Model, f)
	res, err := r.solveAndCheck(ctx, s, f, budget)
	// The rows magnify the error that the solver leaves in a hub, and a product that in one of its factors. One more step removes it.
	if res != nil && res.Status == sparsencp.Solved && res.Violations != nil && !r.outOfIterations() {
		f.tolerance = r.productTolerance(res, r.tolerance().absolute)
		if r.hubs.nodes != nil || f.tolerance > 0 {
			res, err = r.solveAndCheck(ctx, h.systemFor(r.Model, f), f, budget)
		}
		if f.tolerance > 0 && usable(res) && res.Violations == nil { // Rounding may keep it from the tighter tolerance, which nobody asked for.
			res.Status, res.Advice, err = sparsencp.Solved, "", nil
		}
	}
	if !usable(res) {
		h.solver = nil // The next form needs the memory.
	}
	if res == nil {
		if r.result == nil {
			r.err = err
		}
		return "", true
	}
	unbalanced := false
	switch res.Status {
	case sparsencp.Solved:
		done = len(res.Violations) == 0
		if !done {
			err = r.reject(res, r.onlyRounding(f, s, res))
			unbalanced = res.Status == sparsencp.Stalled && r.onlyMarketsFail(s, res, r.tolerance())
		}
	case sparsencp.RoundingLimited:
		if res.Violations != nil && !r.onlyRounding(f, s, res) {
			err = r.reject(res, false)
		}
	case sparsencp.Infeasible:
		r.restateConflict(f, res)
		done = true
	case sparsencp.IterationLimit:
		done = r.outOfIterations()
	case sparsencp.TimeLimit, sparsencp.Canceled:
		done = true
	}
	if moreToTry := !f.exact || budget > 0; !done && moreToTry && r.outOfIterations() {
		res.Status, res.Advice, err, done = sparsencp.IterationLimit, "Raise the iteration limit.", sparsencp.ErrIterationLimit, true
	}
	provisional := budget > 0 && res.Status == sparsencp.IterationLimit
	switch best := r.result; {
	case unbalanced && !usable(best): // That says more than a point which spreads the error over all rows.
		res.Advice = unbalancedAdvice
		r.result, r.err, r.provisional, r.unbalanced = res, err, false, true
	case best == nil || err == nil || isBetter(res, best) && (usable(res) || !r.unbalanced):
		r.result, r.err, r.provisional = res, err, provisional
	case done || r.provisional: // The earlier point is better, but this attempt says why the run ends.
		best.Status, best.Advice, best.Conflict, r.err, r.provisional = res.Status, res.Advice, res.Conflict, err, provisional
	}
	return res.Status, done
}

// isBetter compares results that are no solutions. One that only rounding keeps from being one can be used, so it comes first.
func isBetter(a, b *sparsencp.Result) bool {
	if usable := a.Status == sparsencp.RoundingLimited; usable != (b.Status == sparsencp.RoundingLimited) {
		return usable
	}
	return a.Residual < b.Residual
}

// solveAndCheck solves a form, and restates the result for the model. Another call goes on from the point that it reached.
func (r *run) solveAndCheck(ctx context.Context, s *algebra.System, f *form, budget int) (*sparsencp.Result, error) {
	res, err := r.solveForm(ctx, s, f, budget)
	if res == nil {
		return nil, err
	}
	r.check(res, s, s.Point(res.X), r.tolerance())
	r.trustLinear(f, s, res)
	f.start = r.startFrom(res.X)
	for k, held := range res.Numeraires {
		res.Numeraires[k].Index = none // A hub is no variable of the caller's.
		if j := f.unknowns[held.Index]; j < len(r.hubs.base.Bounds) {
			res.Numeraires[k].Index = j
		}
	}
	return res, err
}

// trustLinear clears the violations in the pairs of a linear form that is solved to a relative tolerance. The solver
// measures those against the whole solution, so a row whose own terms are far smaller can fail the check.
func (r *run) trustLinear(f *form, s *algebra.System, res *sparsencp.Result) {
	tol := r.tolerance()
	if tol.relative > 0 && res.Status == sparsencp.Solved && res.Violations != nil && r.Affine(f.functions) && r.keepsTheRest(f, s, res, tol) {
		res.Violations = nil
	}
}

// onlyRounding reports whether a point that solves f, as far as rounding allows, does the same for the model.
func (r *run) onlyRounding(f *form, s *algebra.System, res *sparsencp.Result) bool {
	tol := r.tolerance()
	tol.relative = max(tol.relative, roundingShare)
	return r.keepsTheRest(f, s, res, tol)
}

// reject withdraws the status of a point that solves a form but not the model.
func (r *run) reject(res *sparsencp.Result, onlyRounding bool) error {
	worst, cause := res.Violations[0], sparsencp.ErrStalled
	res.Numeraires = nil
	res.Status, res.Advice = sparsencp.Stalled, "The pairs have a solution that breaks another condition of the model. Check that condition, or try other initial values."
	if onlyRounding {
		remedy := "set a relative tolerance (rtol), such as 1e-8"
		if r.settings.RelativeTolerance > 0 {
			remedy = "raise the relative tolerance (rtol)"
		}
		res.Status, cause = sparsencp.RoundingLimited, sparsencp.ErrRoundingLimited
		res.Advice = "Only rounding keeps the point from solving the model, and it can be used. To have it count as solved, " + remedy + "."
	}
	return fmt.Errorf("%w: %s is violated by %.3g", cause, worst.Name, worst.Residual)
}
