package model

import (
	"context"
	"math"

	"github.com/sparsencp/ncp/internal/front/algebra"
	"github.com/sparsencp/ncp/internal/front/algebra/forms"
	"github.com/sparsencp/ncp/internal/front/algebra/tape"
)

func (m *Model) sensitivity() (*forms.Sensitivity, error) {
	if m == nil {
		m = new(Model)
	}
	return m.solver.Sensitivity()
}

// Derivative differentiates the latest solution by one parameter, at the cost of one linear solve. It returns a function that gives the
// total derivative of any expression, or NaN if that has a mistake. By a variable, it takes both bounds, or the fixed value, to move together.
//
// If no change in the solution matches that in the data, the error is [sparsencp.ErrSingular]. See also [Model.Degenerate].
func (m *Model) Derivative(ctx context.Context, by Expr) (of func(Expr) float64, err error) {
	d, err := m.sensitivity()
	if err != nil {
		return nil, err
	}
	k, err := m.inputOf(by)
	if err != nil {
		return nil, algebra.Refuse("Derivative: %w", err)
	}
	change := forms.Change{Parameters: make([]float64, len(m.inputs)), Bounds: make([]float64, len(m.variables))}
	if j := m.inputs[k].variable; j == algebra.None {
		change.Parameters[k] = 1
	} else {
		change.Bounds[j] = 1
	}
	dx, err := d.Derivative(ctx, change)
	if err != nil {
		return nil, err
	}
	at, inputs := m.latest, change.Parameters
	for j, v := range m.variables {
		inputs[v.input] = dx[j]
	}
	var slopes []float64
	return func(e Expr) float64 {
		if e.check(m) != nil {
			return math.NaN()
		}
		inputs = append(inputs, make([]float64, len(m.inputs)-len(inputs))...)
		slopes = m.draft.Forward(slopes, at.nodes(), inputs)
		if e.isConstant {
			return 0
		}
		return slopes[e.node]
	}, nil
}

// Gradient differentiates one expression at the latest solution, at the cost of one linear solve. It returns a function that gives
// what [Model.Derivative] would, by any parameter or variable, and NaN by anything else.
func (m *Model) Gradient(ctx context.Context, of Expr) (by func(Expr) float64, err error) {
	d, err := m.sensitivity()
	if err != nil {
		return nil, err
	}
	if err := of.check(m); err != nil {
		return nil, algebra.Refuse("Gradient: %w", err)
	}
	root := of.on(m.draft)
	_, gradient := m.draft.Reverse(m.latest.nodes(), []tape.Node{root}, []float64{1})
	loss := make([]float64, len(m.variables))
	for j, v := range m.variables {
		loss[j] = gradient[v.input]
	}
	throughRows, err := d.Gradient(ctx, loss)
	if err != nil {
		return nil, err
	}
	for k, in := range m.inputs {
		if in.variable == algebra.None {
			gradient[k] += throughRows.Parameters[k]
		} else {
			gradient[k] = throughRows.Bounds[in.variable]
		}
	}
	return func(e Expr) float64 {
		if k, err := m.inputOf(e); err == nil && k < len(gradient) {
			return gradient[k]
		}
		return math.NaN()
	}, nil
}

// Degenerate names the variables that the latest solution has at a bound, with their rows zero too. If there
// are any, the derivatives hold only for changes that keep those variables at their bounds.
func (m *Model) Degenerate() []string {
	d, err := m.sensitivity()
	if err != nil {
		return nil
	}
	return d.Degenerate
}
