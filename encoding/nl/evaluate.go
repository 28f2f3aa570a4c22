package nl

import (
	"context"
	"fmt"
	"slices"

	"github.com/sparsencp/ncp/sparsencp"
)

// evaluateOnly judges the start by the file's conditions, and then as the solver would.
func (r *run) evaluateOnly(ctx context.Context, m *Model, start []float64, started []bool) {
	for j, b := range m.bounds {
		if b.point() || started != nil && !started[j] {
			start[j] = b.clamp(start[j])
		}
	}
	if !r.prepare(m, start) {
		return
	}
	f := r.forms()[0]
	s := newSystem(r.Model, f.functions, f.unknowns, r.point)
	if r.result, r.err = r.solveForm(ctx, s, f); r.result == nil {
		return
	}
	r.count(r.result)
	given := slices.Clone(r.point) // Unlike r.point, it may be outside the bounds.
	for j, v := range start {
		if r.roles[j] != substituted {
			given[j] = v
		}
	}
	a := r.judge(newSystem(r.Model, nil, nil, given), nil, r.tolerance())
	a.into(r.result)
	if a.violations != nil && r.result.Status != sparsencp.EvaluationError {
		r.result.Status, r.result.Advice = sparsencp.IterationLimit, "If the start should be a solution, as a calibrated model's is, check the listed rows and their data."
		r.err = fmt.Errorf("%w at residual %.3g: the start is no solution, and no step was allowed", sparsencp.ErrIterationLimit, a.residual)
	}
}
