package model

import (
	"context"
	"math"
	"slices"

	"github.com/sparsencp/ncp/sparsencp"
)

// A Result is the outcome of a solve. X has the variables and F the rows, each in the order in which they were added, and
// Residual is the worst violation of any row or bound. Farkas is nil: for an infeasible model, Conflict lists the rows.
// Later solves leave a Result as it is.
type Result struct {
	sparsencp.Result
	point *point
}

// A point holds the value of each input at a solve.
type point struct {
	model          *Model
	inputs, values []float64 // The values are those of the nodes, as far as they have been needed.
}

// Solve solves the model as it now stands. Like [sparsencp.Solve], it returns a nil error only for a solution, and no result for
// a [sparsencp.ErrInput]. Nil settings mean the defaults. Their vectors have an entry for each variable.
//
// A solution becomes the start of the next solve. If the settings stay the same, that solve also keeps the analysis of the Jacobian.
func (m *Model) Solve(ctx context.Context, settings *sparsencp.Settings) (*Result, error) {
	if err := m.update(); err != nil {
		return nil, err
	}
	res, err := m.solver.Solve(ctx, settings)
	if res == nil {
		return nil, err
	}
	p := &point{model: m, inputs: slices.Clone(m.draft.Parameters)}
	for j, v := range m.variables {
		p.inputs[v.input] = res.X[j]
		if m.content.Started == nil { // The solver has moved the start to its solution.
			m.variables[j].setStart(res.X[j])
		}
	}
	m.latest = p
	return &Result{*res, p}, err
}

// Problem returns the model as it now stands, with its start, for [sparsencp.Solve] or a method of your own. F is
// an Affine if every row is linear in the variables. Otherwise it has an exact sparse Jacobian, and serves one solve at a time.
//
// Its variables are those of the model, in order, and its Names say so. It leaves out those that are held without a pair, and adds one for
// each condition that is no pair, such as an inequality. It drops the pair of a fixed variable, which only [Model.Solve] checks, and refuses an equation too many.
func (m *Model) Problem() (p sparsencp.Problem, x0 []float64, err error) {
	if err := m.update(); err != nil {
		return p, nil, err
	}
	return m.solver.Problem()
}

// Value returns that of any expression of the model at the result's point, with the parameters as they were. It
// is NaN if the expression is undefined there, or has a mistake.
func (r *Result) Value(e Expr) float64 {
	switch {
	case r == nil || r.point == nil || e.check(r.point.model) != nil:
		return math.NaN()
	case e.isConstant:
		return e.value
	}
	return r.point.nodes()[e.node]
}

// nodes returns the value of each node that the draft now has.
func (p *point) nodes() []float64 {
	draft := p.model.draft
	p.inputs = append(p.inputs, draft.Parameters[len(p.inputs):]...)
	p.values = draft.Extend(p.values, p.inputs)
	return p.values
}
