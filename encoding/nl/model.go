// Package nl reads and solves complementarity models in the .nl format, which
// AMPL, Pyomo and JuMP write, and answers them in the .sol format.
//
// A model has variables with bounds, and rows. A row either complements a
// variable, or is an equation, or is a plain inequality. The model is square if
// it has as many equations as variables that no row complements; a system of
// equations alone qualifies. [Model.Solve] reports a model as solved only if
// every one of these conditions holds as the file states it.
package nl

import (
	"context"
	"errors"
	"slices"

	"github.com/sparsencp/ncp/encoding"
	"github.com/sparsencp/ncp/internal/front/algebra"
	"github.com/sparsencp/ncp/internal/front/algebra/forms"
	"github.com/sparsencp/ncp/internal/phrase"
	"github.com/sparsencp/ncp/sparsencp"
)

// A Model is the content of an .nl file. It never changes, so goroutines may share it.
type Model struct {
	header
	names names
	// content holds the variables and the rows.
	content *algebra.Model

	// varying marks the objectives that depend on the variables.
	varying []bool
	// orderedSets says that the file has special ordered sets.
	orderedSets bool
}

// Dims returns the numbers of rows and of variables in the file.
func (m *Model) Dims() (rows, variables int) { return m.rows, m.variables }

// Solve solves the model with [sparsencp.Solve], and like it returns a nil error
// only for a solution. A model that is not square, or has an objective or integer
// variables, gets a [sparsencp.ErrInput] that names the cause.
//
// Vectors follow the file's order. Settings.X0, if not nil, replaces the file's
// initial values. Variables without one, or with the value zero, start nearest to zero or,
// if a row is undefined there, where the solver finds all rows defined.
//
// Result.X holds every variable, and Result.F the body of every
// row. Result.Residual is the worst violation of any row or bound, and a
// violation of a row that complements no variable has the Index −1. Result.Farkas
// is nil: for an infeasible model, Result.Conflict lists the rows of the file that
// contradict each other, with the multipliers of their bodies.
// Under Settings.RelativeTolerance, each row is checked against the size of its terms.
func (m *Model) Solve(ctx context.Context, settings *sparsencp.Settings) (*sparsencp.Result, error) {
	if err := m.checkKind(); err != nil {
		return nil, err
	}
	return m.nameLimit(forms.Solve(ctx, m.content, settings))
}

// nameLimit passes on the outcome of a solve, and says so if a limit on the file has ended it.
func (m *Model) nameLimit(res *sparsencp.Result, err error) (*sparsencp.Result, error) {
	if errors.Is(err, algebra.ErrTooLarge) {
		err = algebra.Refuse("%w: the Jacobian has more than %d nonzeros", encoding.ErrLimit, m.content.MaxNonzeros)
	}
	return res, err
}

// checkKind refuses what the format can state but a complementarity model cannot hold.
func (m *Model) checkKind() error {
	if m == nil || m.content == nil {
		return algebra.Refuse("the Model is empty: make it with Read or ReadFile")
	}
	var integers []int
	for _, span := range m.integers {
		for j := span[0]; j < span[1]; j++ {
			integers = append(integers, j)
		}
	}
	if len(integers) > 0 {
		return algebra.Refuse("integer variables are not supported: %s. Make them continuous, or use a mixed-integer solver", phrase.List(integers, algebra.Listed, m.Name))
	}
	if k := slices.Index(m.varying, true); k >= 0 {
		return algebra.Refuse("objective %s is not constant: that is a job for an optimizer, such as Ipopt. "+
			"To solve the model here, remove the objective, or state its optimality (KKT) conditions as complementarity pairs", m.objectiveName(k))
	}
	if m.orderedSets {
		return algebra.Refuse("special ordered sets (the suffixes sos and sosno) are not supported: state the choice as complementarity pairs, or use a mixed-integer solver")
	}
	return nil
}
