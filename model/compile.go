package model

import (
	"math"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/front/algebra"
	"github.com/sparsencp/ncp/internal/front/algebra/forms"
	"github.com/sparsencp/ncp/internal/front/algebra/tape"
)

// update brings the content and the solver up to date with the model, or returns what is wrong with it.
func (m *Model) update() error {
	switch {
	case m != nil && m.mistake != nil:
		return m.mistake
	case m == nil || len(m.variables) == 0:
		return algebra.Refuse("the model has no variables")
	case m.content == nil:
		m.content = m.compile()
		m.solver = forms.NewSolver(m.content)
	}
	for k, in := range m.inputs {
		if v := m.draft.Parameters[k]; in.variable == algebra.None && !algebra.Finite(v) {
			return algebra.Refuse("parameter %s is %v", in.name(), v)
		}
	}
	c := m.content
	c.Started = make([]bool, len(m.variables))
	for j, v := range m.variables {
		c.Bounds[j], c.Start[j], c.Started[j] = v.bounds, v.value, v.started
		switch {
		case !algebra.Finite(v.value):
			return algebra.Refuse("variable %s starts or is fixed at %v", c.Names.Variable(j), v.value)
		case v.isFixed && v.bounds.Distance(v.value) != 0:
			return algebra.Refuse("variable %s is fixed at %g, outside its bounds %g and %g", c.Names.Variable(j), v.value, v.bounds.Lower, v.bounds.Upper)
		case v.isFixed:
			c.Bounds[j] = algebra.Interval{Lower: v.value, Upper: v.value}
		}
	}
	for i, r := range m.rows {
		c.Rows[i] = r.Row
		if r.Partner != algebra.None {
			c.Rows[i].Interval = m.variables[r.Partner].signs()
		}
	}
	return nil
}

// signs returns the values that the row of v may have. It may be positive if v can be at a lower bound, and negative if at an upper one.
func (v variable) signs() (allowed algebra.Interval) {
	if v.bounds.HasLower() && (!v.isFixed || v.value == v.bounds.Lower) {
		allowed.Upper = math.Inf(1)
	}
	if v.bounds.HasUpper() && (!v.isFixed || v.value == v.bounds.Upper) {
		allowed.Lower = math.Inf(-1)
	}
	return allowed
}

// compile returns the content without its numbers. It shares the values of the parameters with the draft.
func (m *Model) compile() *algebra.Model {
	n, variables := len(m.variables), make([]tape.Node, len(m.variables))
	for j, v := range m.variables {
		variables[j] = m.inputs[v.input].node
	}
	bodies := make([]tape.Node, len(m.rows))
	for i, r := range m.rows {
		bodies[i] = r.body
	}
	c := &algebra.Model{
		Linear: csr.NewBuilder(len(m.rows), n).Matrix(), Rows: make([]algebra.Row, len(m.rows)),
		Bounds: make([]algebra.Interval, n), Start: make([]float64, n),
		Names: names{m}, ParameterName: func(k int) string { return m.inputs[k].name() },
	}
	c.Tape, c.Expression = m.draft.Promote(variables, bodies)
	return c
}

// names implements [algebra.Names].
type names struct{ model *Model }

func (n names) Variable(j int) string { return n.model.inputs[n.model.variables[j].input].name() }
func (n names) Row(i int) string      { return n.model.rows[i].name }
