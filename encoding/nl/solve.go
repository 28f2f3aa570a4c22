package nl

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp"
)

// Solve solves the model with [sparsencp.Solve], and like it returns a nil error
// only for a solution. A model that is not square, or has an objective or integer
// variables, gets a [sparsencp.ErrInput] that names the cause.
//
// Vectors follow the file's order. Settings.X0, if not nil, replaces the file's
// initial values. Result.X holds every variable, and Result.F the body of every
// row. Result.Residual is the worst violation of any row or bound, and a
// violation of a row that complements no variable has the Index −1. Result.Farkas
// is nil: for an infeasible model, Result.Advice names the rows in conflict.
func (m *Model) Solve(ctx context.Context, settings *sparsencp.Settings) (*sparsencp.Result, error) {
	r := run{began: time.Now()}
	if settings != nil {
		r.settings = *settings
	}
	start := m.start
	if x0 := r.settings.X0; x0 != nil {
		if len(x0) != m.variables {
			return nil, refusal("X0 has %d entries for the model's %d variables", len(x0), m.variables)
		}
		if j := csr.FirstNotFinite(x0); j >= 0 {
			return nil, refusal("X0 is %v for variable %s", x0[j], m.Name(j))
		}
		start = x0
	}
	var err error
	if r.pairing, err = m.pairUp(start); err != nil {
		return nil, err
	}
	r.point = r.withoutHelpers(start)
	forms := r.forms()
	for k, f := range forms {
		if done := r.attempt(ctx, f, k == len(forms)-1); done {
			break
		}
	}
	if r.result != nil {
		r.total.Times.Total = time.Since(r.began)
		r.result.Iterations, r.result.LinearIterations, r.result.Evaluations = r.total.Iterations, r.total.LinearIterations, r.total.Evaluations
		r.result.Stages, r.result.Times = r.total.Stages, r.total.Times
	}
	return r.result, r.err
}

// A run tries the forms of a model within one budget of time and iterations.
type run struct {
	*pairing
	settings sparsencp.Settings
	began    time.Time
	point    []float64 // where each attempt starts

	// result and err are the outcome so far, and total counts the work of all attempts.
	result *sparsencp.Result
	err    error
	total  sparsencp.Result
}

// attempt solves one form, and reports whether that settles the outcome.
func (r *run) attempt(ctx context.Context, f *form, exact bool) (done bool) {
	s := newSystem(r.Model, f.functions, f.unknowns, r.point)
	res, err := r.solveForm(ctx, s, f)
	if res == nil {
		if r.result == nil {
			r.err = err
		}
		return true
	}
	r.count(res)
	a := r.judge(s, res.X, cmp.Or(r.settings.Tolerance, sparsencp.DefaultTolerance))
	res.X, res.F, res.Residual, res.Violations = a.x, a.bodies, a.residual, a.violations

	switch res.Status {
	case sparsencp.Solved:
		if done = len(a.violations) == 0; !done {
			err = reject(res, exact)
		}
	case sparsencp.Infeasible:
		res.Advice, res.Farkas, done = r.conflict(f, res.Farkas), nil, true
	case sparsencp.IterationLimit:
		done = r.outOfIterations()
	case sparsencp.TimeLimit, sparsencp.Canceled:
		done = true
	}
	if !done && !exact && r.outOfIterations() {
		res.Status, res.Advice, err, done = sparsencp.IterationLimit, "Raise the iteration limit.", sparsencp.ErrIterationLimit, true
	}
	switch best := r.result; {
	case best == nil || err == nil || res.Residual < best.Residual:
		r.result, r.err = res, err
	case done:
		best.Status, best.Advice, r.err = res.Status, res.Advice, err
	}
	return done
}

// reject withdraws the status of a point that solves a form but not the model.
func reject(res *sparsencp.Result, exact bool) error {
	worst := res.Violations[0]
	cause := sparsencp.ErrStalled
	res.Status, res.Advice = sparsencp.Stalled, "The pairs have a solution that breaks another condition of the model. Check that condition, or try other initial values."
	if exact {
		cause = sparsencp.ErrRoundingLimited
		res.Status, res.Advice = sparsencp.RoundingLimited, "Rescale the model, or raise the tolerance."
	}
	return fmt.Errorf("%w: %s is violated by %.3g", cause, worst.Name, worst.Residual)
}

func (r *run) solveForm(ctx context.Context, s *system, f *form) (*sparsencp.Result, error) {
	if len(f.unknowns) == 0 {
		method := cmp.Or[sparsencp.Method](r.settings.Method, sparsencp.Auto{})
		return &sparsencp.Result{Status: sparsencp.Solved, Method: method.String()}, nil
	}
	problem := sparsencp.Problem{Lower: f.lower, Upper: f.upper, Names: make([]string, len(f.unknowns))}
	var err error
	if problem.F, err = s.solverMap(); err != nil {
		return nil, err
	}
	x0, given := make([]float64, len(f.unknowns)), false
	for k, j := range f.unknowns {
		if j == none {
			problem.Names[k] = "row " + r.rowName(f.functions[k].row)
			continue
		}
		b := interval{f.lower[k], f.upper[k]}
		problem.Names[k], x0[k] = r.Name(j), b.clamp(r.point[j])
		given = given || x0[k] != b.clamp(0)
	}
	settings := r.remaining()
	if settings.X0 = nil; given {
		settings.X0 = x0
	}
	return sparsencp.Solve(ctx, problem, &settings)
}

// remaining returns the settings, less what the run has used.
func (r *run) remaining() sparsencp.Settings {
	s, iterations, elapsed := r.settings, r.total.Iterations, time.Since(r.began)
	if s.MaxIterations > 0 {
		s.MaxIterations -= iterations
	}
	if s.TimeLimit > 0 {
		s.TimeLimit = max(s.TimeLimit-elapsed, time.Nanosecond)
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

// conflict names the rows that a Farkas vector of f combines, the weightiest first.
func (m *Model) conflict(f *form, farkas []float64) string {
	weight := make([]float64, m.rows)
	var rows []int
	for k, y := range farkas {
		row := f.functions[k].row
		if y != 0 && weight[row] == 0 {
			rows = append(rows, row)
		}
		weight[row] += max(y, -y)
	}
	slices.SortStableFunc(rows, func(i, j int) int { return cmp.Compare(weight[j], weight[i]) })
	return "No point within the bounds satisfies these rows together: " + list(rows, m.rowName) + "."
}
