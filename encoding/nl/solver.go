package nl

import (
	"context"
	"math"

	"github.com/sparsencp/ncp/internal/front/algebra"
	"github.com/sparsencp/ncp/internal/front/algebra/forms"
	"github.com/sparsencp/ncp/sparsencp"
)

// A Solver solves a model again and again with other data, and differentiates its solutions. The file has no
// parameters, so the data are the bounds of its variables, and a shift of each row. A variable with equal bounds serves as a parameter.
//
// A Solver leaves its Model as it is, and serves one goroutine at a time. Make it with [NewSolver].
type Solver struct {
	model   *Model
	content *algebra.Model
	solver  *forms.Solver
	// variables and rows hold the index of each name, or ambiguous.
	variables, rows map[string]int
}

const ambiguous = -1

// NewSolver refuses a model that has an objective or integer variables.
func NewSolver(m *Model) (*Solver, error) {
	if err := m.checkKind(); err != nil {
		return nil, err
	}
	content := m.content.Clone()
	for i, r := range content.Rows {
		if j := r.Partner; j != algebra.None { // A pair says nothing by complementing an infinite bound, until that is set.
			if !content.Bounds[j].HasLower() {
				content.Rows[i].Upper = math.Inf(1)
			}
			if !content.Bounds[j].HasUpper() {
				content.Rows[i].Lower = math.Inf(-1)
			}
		}
	}
	return &Solver{m, content, forms.NewSolver(content), indexOf(m.variables, m.names.Variable), indexOf(m.rows, m.names.Row)}, nil
}

func indexOf(count int, name func(int) string) map[string]int {
	index := make(map[string]int, count)
	for k := range count {
		if _, taken := index[name(k)]; taken {
			index[name(k)] = ambiguous
		} else {
			index[name(k)] = k
		}
	}
	return index
}

func find(index map[string]int, thing, name string) (int, error) {
	k, found := index[name]
	switch {
	case !found:
		return 0, algebra.Refuse("the model has no %s %q", thing, name)
	case k == ambiguous:
		return 0, algebra.Refuse("the model has more than one %s %q", thing, name)
	}
	return k, nil
}

func (s *Solver) checkMade() error {
	if s == nil || s.model == nil {
		return algebra.Refuse("the Solver has no model: make it with NewSolver")
	}
	return nil
}

// SetBounds replaces those of a variable. If it is in a pair, that complements the same bounds as before, and any that the file does not have.
func (s *Solver) SetBounds(variable string, lower, upper float64) error {
	if err := s.checkMade(); err != nil {
		return err
	}
	j, err := find(s.variables, "variable", variable)
	if err != nil {
		return err
	}
	bounds := algebra.Widened(lower, upper)
	if err := bounds.Validate(variable); err != nil {
		return err
	}
	s.content.Bounds[j] = bounds
	return nil
}

// SetShift adds a constant to the body that the file gives a row, in the place of any earlier shift. Result.F includes it.
func (s *Solver) SetShift(row string, shift float64) error {
	if err := s.checkMade(); err != nil {
		return err
	}
	i, err := find(s.rows, "row", row)
	if err != nil {
		return err
	}
	if !algebra.Finite(shift) {
		return algebra.Refuse("the shift of row %s is %v", row, shift)
	}
	s.content.Shift[i] = shift
	return nil
}

// Solve is [Model.Solve] for the data as they now stand. It starts from the last solution and, if the settings
// stay the same, keeps the analysis of the Jacobian.
func (s *Solver) Solve(ctx context.Context, settings *sparsencp.Settings) (*sparsencp.Result, error) {
	if err := s.checkMade(); err != nil {
		return nil, err
	}
	return s.model.nameLimit(s.solver.Solve(ctx, settings))
}
