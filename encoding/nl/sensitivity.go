package nl

import (
	"context"

	"github.com/sparsencp/ncp/internal/front/algebra"
	"github.com/sparsencp/ncp/internal/front/algebra/forms"
)

// Data has numbers by name: a direction in a model's data, or a gradient by them. A name that is left out has zero.
type Data struct {
	// Bounds is for both bounds of a variable, moved together.
	Bounds map[string]float64
	// Shift is for the shift of a row.
	Shift map[string]float64
}

func (s *Solver) sensitivity() (*forms.Sensitivity, error) {
	if err := s.checkMade(); err != nil {
		return nil, err
	}
	return s.solver.Sensitivity()
}

// Derivative returns that of each variable of the latest solution along a change in the data, at the cost of one linear solve.
// If no change in the solution matches it, the error is [sparsencp.ErrSingular]. See also [Solver.Degenerate].
func (s *Solver) Derivative(ctx context.Context, change Data) ([]float64, error) {
	d, err := s.sensitivity()
	if err != nil {
		return nil, err
	}
	var direction forms.Change
	if direction.Bounds, err = inOrder(change.Bounds, s.variables, s.model.variables, "variable"); err != nil {
		return nil, err
	}
	if direction.Shift, err = inOrder(change.Shift, s.rows, s.model.rows, "row"); err != nil {
		return nil, err
	}
	return d.Derivative(ctx, direction)
}

// Gradient returns that of a scalar loss by all the data, at the latest solution and at the cost of one linear solve.
// It takes the gradient of the loss by the variables.
func (s *Solver) Gradient(ctx context.Context, loss map[string]float64) (Data, error) {
	d, err := s.sensitivity()
	if err != nil {
		return Data{}, err
	}
	byVariable, err := inOrder(loss, s.variables, s.model.variables, "variable")
	if err != nil {
		return Data{}, err
	}
	g, err := d.Gradient(ctx, byVariable)
	if err != nil {
		return Data{}, err
	}
	return Data{byName(g.Bounds, s.variables), byName(g.Shift, s.rows)}, nil
}

// Degenerate names the variables that the latest solution has at a bound, with their rows zero too. If there
// are any, the derivatives hold only for changes that keep those variables at their bounds.
func (s *Solver) Degenerate() []string {
	d, err := s.sensitivity()
	if err != nil {
		return nil
	}
	return d.Degenerate
}

func inOrder(values map[string]float64, index map[string]int, count int, thing string) ([]float64, error) {
	v := make([]float64, count)
	for name, value := range values {
		k, err := find(index, thing, name)
		if err != nil {
			return nil, err
		}
		if !algebra.Finite(value) {
			return nil, algebra.Refuse("the number for %s %s is %v", thing, name, value)
		}
		v[k] = value
	}
	return v, nil
}

func byName(v []float64, index map[string]int) map[string]float64 {
	values := map[string]float64{}
	for name, k := range index {
		if k != ambiguous && v[k] != 0 {
			values[name] = v[k]
		}
	}
	return values
}
