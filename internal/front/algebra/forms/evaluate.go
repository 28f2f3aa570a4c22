package forms

import (
	"context"
	"fmt"
	"slices"

	"github.com/sparsencp/ncp/internal/front/algebra"
	"github.com/sparsencp/ncp/internal/front/survey"
	"github.com/sparsencp/ncp/sparsencp"
)

// evaluateOnly judges the start as the solver would, and then by the model's own conditions.
func (r *run) evaluateOnly(ctx context.Context, start []float64, started []bool) {
	for j, b := range r.solver.model.Bounds {
		if b.Point() || started != nil && !started[j] {
			start[j] = b.Clamp(start[j])
		}
	}
	if r.pairing, r.err = r.solver.pairUp(ctx, start, r.linearSettings()); r.err != nil {
		return
	}
	f := r.forms()[0]
	s := r.solver.handovers[f.kind].systemFor(r.Model, f)
	if r.result, r.err = r.solveForm(ctx, s, f, 0); r.result == nil {
		return
	}
	given := slices.Clone(r.start) // Unlike r.start, it may be outside the bounds.
	for j, v := range start {
		if r.roles[j] != substituted {
			given[j] = v
		}
	}
	r.check(r.result, s, given, r.tolerance())
	r.result.Notes = append(r.survey(s, f, given), r.structuralNote()...)
	if slices.Equal(given, r.start) { // The solver has seen this very point.
		r.trustLinear(f, s, r.result)
	}
	if res := r.result; res.Violations != nil && res.Status != sparsencp.EvaluationError {
		res.Status, res.Advice = sparsencp.IterationLimit, "If the start should be a solution, as a calibrated model's is, check the listed rows and their data."
		r.err = fmt.Errorf("%w at residual %.3g: the start is no solution, and no step was allowed", sparsencp.ErrIterationLimit, res.Residual)
	}
}

// survey describes the sizes in the form f, whose system is s, at a point.
func (p *pairing) survey(s *algebra.System, f *form, point []float64) []string {
	if len(f.unknowns) == 0 {
		return nil
	}
	x, values := pick(point, f.unknowns), make([]float64, len(f.functions))
	_ = s.Values(values, x) // A row that is undefined is listed as NaN.
	return survey.Notes(x, values, s.Jacobian(x),
		func(k int) string { return p.Names.Variable(f.unknowns[k]) }, func(k int) string { return p.Names.Row(f.functions[k].Row) })
}
