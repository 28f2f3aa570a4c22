// Package forms solves an [algebra.Model], by way of complementarity problems that stand for it.
//
// A solve takes these steps, each in the file of that name:
//
//  1. start: choose initial values at which every row is defined.
//  2. hubs: make variables of the shared expressions that would fill the Jacobian.
//  3. substitute: remove the auxiliary variables that only restate a pair.
//  4. pairing: give each remaining equation a variable and a sign.
//  5. form: state the pairs as one problem or, if the model has other conditions too, as up to three.
//  6. strategy: hand these forms to the solver in turn.
//  7. check: test each answer against every row and bound of the model.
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

// A run tries the forms of a model within one limit on time and iterations.
type run struct {
	*pairing
	settings sparsencp.Settings
	began    time.Time

	// result and err are the outcome so far.
	result *sparsencp.Result
	err    error
	// provisional says that result comes from a first try that was cut short, so that its status may yet change.
	provisional bool
	// total counts the work of all attempts.
	total sparsencp.Result
}

// Solve solves m with [sparsencp.Solve], and like it returns a nil error only for a solution. A model
// that is not valid or not square gets a [sparsencp.ErrInput] that names the cause.
//
// The vectors in the settings and Result.X have an entry for each variable of m, and Result.F has the
// body of each row. Result.Residual is the worst violation of any row or bound. Result.Farkas is nil:
// for an infeasible model, Result.Conflict lists the rows in conflict.
func Solve(ctx context.Context, m *algebra.Model, settings *sparsencp.Settings) (*sparsencp.Result, error) {
	r := run{began: time.Now()}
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
	start := slices.Clone(given)
	if r.settings.EvaluateOnly {
		r.evaluateOnly(ctx, m, start, started)
		return r.outcome(m)
	}
	enterDomain(ctx, m, start, false)
	r.tryForms(ctx, m, start)
	// The solver gets past an infinite derivative at a bound, but not elsewhere. Then look for a start without one.
	if r.result != nil && r.result.Status == sparsencp.EvaluationError && r.total.Iterations == 0 {
		if start := slices.Clone(given); enterDomain(ctx, m, start, true) {
			r.result = nil
			r.tryForms(ctx, m, start)
		}
	}
	return r.outcome(m)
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

// solveForm hands the form f, whose system is s, to the solver. A budget above zero limits its iterations.
func (r *run) solveForm(ctx context.Context, s *algebra.System, f *form, budget int) (*sparsencp.Result, error) {
	if len(f.unknowns) == 0 {
		method := cmp.Or[sparsencp.Method](r.settings.Method, sparsencp.Auto{})
		return &sparsencp.Result{Status: sparsencp.Solved, Method: method.String()}, nil
	}
	defer s.UseThreads(ctx, r.settings.Threads)()
	solverMap, err := s.Map()
	if err != nil {
		return nil, err
	}
	problem := sparsencp.Problem{F: solverMap, Lower: f.lower, Upper: f.upper, Names: make([]string, len(f.unknowns))}
	settings, x0 := r.remaining(budget), f.pick(f.start)
	for k, j := range f.unknowns {
		if j == none {
			problem.Names[k] = "row " + r.Names.Row(f.functions[k].Row)
			continue
		}
		b := algebra.Interval{Lower: f.lower[k], Upper: f.upper[k]}
		problem.Names[k], x0[k] = r.Names.Variable(j), b.Clamp(x0[k])
		if x0[k] != b.Clamp(0) { // The solver treats its default start differently from a given one.
			settings.X0 = x0
		}
	}
	for _, v := range r.settings.NearNullSpace {
		settings.NearNullSpace = append(settings.NearNullSpace, f.pick(v))
	}
	res, err := sparsencp.Solve(ctx, problem, &settings)
	if res != nil {
		r.count(res)
	}
	return res, err
}

// remaining returns the settings for the next attempt, less the iterations that the run has used.
// They hold no vectors, which depend on the form. The context holds the run's deadline.
func (r *run) remaining(budget int) sparsencp.Settings {
	s, iterations, elapsed := r.settings, r.total.Iterations, time.Since(r.began)
	s.X0, s.NearNullSpace = nil, nil
	if s.MaxIterations > 0 {
		s.MaxIterations -= iterations
	}
	if budget > 0 {
		s.MaxIterations = min(budget, cmp.Or(s.MaxIterations, budget))
	}
	if report := s.OnIteration; report != nil {
		s.OnIteration = func(it sparsencp.Iteration) {
			it.Number += iterations
			it.Elapsed += elapsed
			report(it)
		}
	}
	return s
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
