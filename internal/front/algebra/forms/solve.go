// Package forms solves an [algebra.Model], by way of complementarity problems that stand for it.
//
// A solve takes these steps, each in the file of that name:
//
//  1. start: choose initial values at which every row is defined.
//  2. hubs: make variables of the shared expressions that would fill the Jacobian.
//  3. products and slackness: make pairs of the products that are set to zero.
//  4. substitute: remove the auxiliary variables that only restate a pair.
//  5. markets: set aside the conditions of the variables that the modeller has fixed.
//  6. pairing: give each remaining equation a variable and a sign.
//  7. square: hold the variables that are left over, or refuse the model.
//  8. form: state the pairs as one problem or, if the model has other conditions too, as up to three.
//  9. strategy and handover: give these forms to the solver in turn.
//  10. check: test each answer against every row and bound of the model.
//  11. diagnosis and notes: say what is wrong with the model, or odd.
package forms

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/front/algebra"
	"github.com/sparsencp/ncp/sparsencp"
)

const none = algebra.None

// A Solver solves one model again and again, while its numbers change. It keeps what does not depend on them.
type Solver struct {
	model    *algebra.Model
	hubs     *hubs
	matching matching
	// handovers is indexed by the kind of form.
	handovers [formKinds]handover
	// sensitivity is that of the latest solve, or nil if that found no solution.
	sensitivity *Sensitivity
}

// NewSolver returns a Solver that takes m as it stands at each solve.
func NewSolver(m *algebra.Model) *Solver { return &Solver{model: m} }

// A run tries the forms of a model within one limit on time and iterations.
type run struct {
	*pairing
	solver   *Solver
	settings sparsencp.Settings
	began    time.Time

	// result and err are the outcome so far.
	result *sparsencp.Result
	err    error
	// provisional says that result comes from a first try that was cut short, so that its status may yet change.
	provisional bool
	// unbalanced says that result keeps every condition but the markets.
	unbalanced bool
	// total counts the work of all attempts.
	total     sparsencp.Result
	diagnosis diagnosis
}

// Solve solves m with [sparsencp.Solve], and like it returns a nil error only for a solution. A model
// that is not valid or not square gets a [sparsencp.ErrInput] that names the cause.
//
// The vectors in the settings and Result.X have an entry for each variable of m, and Result.F has the
// body of each row. Result.Residual is the worst violation of any row or bound. Result.Farkas is nil:
// for an infeasible model, Result.Conflict lists the rows in conflict.
func Solve(ctx context.Context, m *algebra.Model, settings *sparsencp.Settings) (*sparsencp.Result, error) {
	return NewSolver(m).solve(ctx, settings)
}

// Solve is the function [Solve], and also makes a solution the model's start.
func (s *Solver) Solve(ctx context.Context, settings *sparsencp.Settings) (*sparsencp.Result, error) {
	res, err := s.solve(ctx, settings)
	if usable(res) {
		copy(s.model.Start, res.X)
		s.model.Started = nil
	}
	return res, err
}

// usable reports whether a result's point can serve as a solution.
func usable(res *sparsencp.Result) bool {
	return res != nil && (res.Status == sparsencp.Solved || res.Status == sparsencp.RoundingLimited)
}

func (s *Solver) solve(ctx context.Context, settings *sparsencp.Settings) (*sparsencp.Result, error) {
	m, r := s.model, &run{solver: s, began: time.Now()}
	s.sensitivity = nil
	if settings != nil {
		r.settings = *settings
	}
	if err := cmp.Or(checkVectors(m, &r.settings), m.Validate()); err != nil {
		return nil, err
	}
	if ctx == nil {
		ctx = context.Background()
	}
	if limit := r.settings.TimeLimit; limit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, r.began.Add(limit))
		defer cancel()
	}
	given, started := m.Start, m.Started
	if r.settings.X0 != nil {
		given, started = r.settings.X0, nil
	}
	if r.settings.EvaluateOnly {
		r.evaluateOnly(ctx, slices.Clone(given), started)
	} else {
		r.search(ctx, given)
	}
	if r.result != nil {
		r.addNotes(ctx)
	}
	return r.outcome(m)
}

// search looks for a solution from the given start, and failing that for what is wrong with the model.
func (r *run) search(ctx context.Context, given []float64) {
	watched, stop := r.watch(ctx)
	defer stop()
	m, start := r.solver.model, slices.Clone(given)
	enterDomain(ctx, m, start, false)
	r.tryForms(watched, start)
	// The solver gets past an infinite derivative at a bound, but not elsewhere. Then look for a start without one.
	if r.result != nil && r.result.Status == sparsencp.EvaluationError && r.total.Iterations == 0 {
		if start := slices.Clone(given); enterDomain(ctx, m, start, true) {
			r.result = nil
			r.tryForms(watched, start)
		}
	}
	if r.result != nil && !usable(r.result) {
		r.explainFailure(ctx)
	}
}

// checkVectors refuses a vector in the settings unless it has a finite number for each variable.
func checkVectors(m *algebra.Model, s *sparsencp.Settings) (err error) {
	check := func(name string, v []float64) error {
		if len(v) != len(m.Bounds) {
			return algebra.Refuse("%s has %d entries for the model's %d variables", name, len(v), len(m.Bounds))
		}
		if j := csr.FirstNotFinite(v); j >= 0 {
			return algebra.Refuse("%s is %v for variable %s", name, v[j], m.Names.Variable(j))
		}
		return nil
	}
	if s.X0 != nil {
		err = check("X0", s.X0)
	}
	for k, v := range s.NearNullSpace {
		err = cmp.Or(err, check(fmt.Sprintf("NearNullSpace[%d]", k), v))
	}
	return err
}

// outcome returns the result, with the work of all attempts and without the hubs that m lacks.
func (r *run) outcome(m *algebra.Model) (*sparsencp.Result, error) {
	if res := r.result; res != nil {
		r.total.Times.Total = time.Since(r.began)
		res.Iterations, res.LinearIterations, res.Evaluations = r.total.Iterations, r.total.LinearIterations, r.total.Evaluations
		res.Stages, res.Times = r.total.Stages, r.total.Times
		res.X, res.F = res.X[:len(m.Bounds)], res.F[:len(m.Rows)]
	}
	return r.result, r.err
}

func (r *run) tolerance() tolerance {
	s := &r.settings
	return tolerance{absolute: cmp.Or(s.RelativeTolerance, s.Tolerance, sparsencp.DefaultTolerance), relative: s.RelativeTolerance}
}

func (r *run) outOfIterations() bool {
	return r.settings.MaxIterations > 0 && r.total.Iterations >= r.settings.MaxIterations
}

// count adds the work of one attempt to the total.
func (r *run) count(res *sparsencp.Result) {
	t := &r.total
	t.Iterations += res.Iterations
	t.LinearIterations += res.LinearIterations
	t.Evaluations += res.Evaluations
	t.Stages = append(t.Stages, res.Stages...)
	t.Times.Evaluate += res.Times.Evaluate
	t.Times.Analyze += res.Times.Analyze
	t.Times.Factor += res.Times.Factor
	t.Times.Solve += res.Times.Solve
}
