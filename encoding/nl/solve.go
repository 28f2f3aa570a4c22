package nl

import (
	"cmp"
	"context"
	"fmt"
	"math"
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
// initial values. Variables without one, or with the value zero, start nearest to zero or,
// if a row is undefined there, where the solver finds all rows defined.
//
// Result.X holds every variable, and Result.F the body of every
// row. Result.Residual is the worst violation of any row or bound, and a
// violation of a row that complements no variable has the Index −1. Result.Farkas
// is nil: for an infeasible model, Result.Advice names the rows in conflict.
func (m *Model) Solve(ctx context.Context, settings *sparsencp.Settings) (*sparsencp.Result, error) {
	if m == nil || m.tape == nil {
		return nil, refusal("the Model is empty: make it with Read or ReadFile")
	}
	r := run{began: time.Now()}
	if settings != nil {
		r.settings = *settings
	}
	start, started := slices.Clone(m.start), m.started
	if x0 := r.settings.X0; x0 != nil {
		if err := m.checkVector("X0", x0); err != nil {
			return nil, err
		}
		start, started = slices.Clone(x0), nil
	}
	for k, v := range r.settings.NearNullSpace {
		if err := m.checkVector(fmt.Sprintf("NearNullSpace[%d]", k), v); err != nil {
			return nil, err
		}
	}
	if err := m.checkKind(); err != nil {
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
	if r.settings.EvaluateOnly {
		r.evaluateOnly(ctx, m, start, started)
		return r.outcome(m)
	}
	given := slices.Clone(start)
	m.enterDomain(ctx, start, false)
	r.tryForms(ctx, m, start)
	// The solver gets past an infinite slope at a bound, but not elsewhere.
	if r.result != nil && r.result.Status == sparsencp.EvaluationError && r.total.Iterations == 0 && m.enterDomain(ctx, given, true) {
		r.result = nil
		r.tryForms(ctx, m, given)
	}
	return r.outcome(m)
}

// checkVector refuses the setting of that name unless it has a finite number for each variable.
func (m *Model) checkVector(name string, v []float64) error {
	if len(v) != m.variables {
		return refusal("%s has %d entries for the model's %d variables", name, len(v), m.variables)
	}
	if j := csr.FirstNotFinite(v); j >= 0 {
		return refusal("%s is %v for variable %s", name, v[j], m.Name(j))
	}
	return nil
}

// prepare pairs up the model, with the point from which each attempt starts.
func (r *run) prepare(m *Model, start []float64) (ok bool) {
	m = m.withHubs()
	start = m.hubs.settle(start)
	for j, v := range start {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			start[j] = 0 // The hub's own row is undefined then.
		}
	}
	if r.pairing, r.err = m.pairUp(start); r.err == nil {
		r.point = r.withoutHelpers(start)
	}
	return r.err == nil
}

// firstTry is the iterations that each form of a nonlinear model gets before any gets more.
// The expensive stages can spend thousands on a form whose successor needs five.
const firstTry = 30

func (r *run) tryForms(ctx context.Context, m *Model, start []float64) {
	if !r.prepare(m, start) {
		return
	}
	forms := r.forms()
	exact := forms[len(forms)-1]
	r.budget = 0
	if len(forms) > 1 && !r.isLinear(exact.functions) {
		r.budget = firstTry
	}
	for ; len(forms) > 0; r.budget = 0 {
		var cutShort []*form
		for _, f := range forms {
			status, done := r.attempt(ctx, f, f == exact)
			if done {
				return
			}
			if r.budget > 0 && status == sparsencp.IterationLimit {
				cutShort = append(cutShort, f)
			}
		}
		forms = cutShort
	}
}

// outcome returns the result, with the work of all attempts and in the terms of the file m.
func (r *run) outcome(m *Model) (*sparsencp.Result, error) {
	if res := r.result; res != nil {
		r.total.Times.Total = time.Since(r.began)
		res.Iterations, res.LinearIterations, res.Evaluations = r.total.Iterations, r.total.LinearIterations, r.total.Evaluations
		res.Stages, res.Times = r.total.Stages, r.total.Times
		res.X, res.F = res.X[:m.variables], res.F[:m.rows]
		for k, held := range res.Numeraires {
			if held.Index >= m.variables { // A hub is no variable of the file.
				res.Numeraires[k].Index = none
			}
		}
	}
	return r.result, r.err
}

func (r *run) tolerance() float64 { return cmp.Or(r.settings.Tolerance, sparsencp.DefaultTolerance) }

// A run tries the forms of a model within one budget of time and iterations.
type run struct {
	*pairing
	settings sparsencp.Settings
	began    time.Time
	point    []float64 // where each attempt starts
	budget   int       // the iterations that it may take, unless zero

	// result and err are the outcome so far, and total counts the work of all attempts.
	result *sparsencp.Result
	err    error
	total  sparsencp.Result
	// provisional says that result is that of a first try which was cut short, so that its status is not the last word.
	provisional bool
}

// attempt solves one form, and reports how that went and whether it settles the outcome.
func (r *run) attempt(ctx context.Context, f *form, exact bool) (status sparsencp.Status, done bool) {
	res, err := r.solveAndJudge(ctx, f)
	// The rows magnify what error the solver leaves in a hub, which one more step removes.
	if res != nil && r.hubs != nil && res.Status == sparsencp.Solved && res.Violations != nil && !r.outOfIterations() {
		start := r.point
		r.point = r.withoutHelpers(res.X)
		res, err = r.solveAndJudge(ctx, f)
		r.point = start
	}
	if res == nil {
		if r.result == nil {
			r.err = err
		}
		return "", true
	}
	switch res.Status {
	case sparsencp.Solved:
		done = len(res.Violations) == 0
		if !done {
			res.Numeraires = nil
			err = reject(res, exact)
		}
	case sparsencp.Infeasible:
		res.Advice, res.Farkas, done = r.conflict(f, res.Farkas), nil, true
	case sparsencp.IterationLimit:
		done = r.outOfIterations()
	case sparsencp.TimeLimit, sparsencp.Canceled:
		done = true
	}
	if !done && (!exact || r.budget > 0) && r.outOfIterations() {
		res.Status, res.Advice, err, done = sparsencp.IterationLimit, "Raise the iteration limit.", sparsencp.ErrIterationLimit, true
	}
	provisional := r.budget > 0 && res.Status == sparsencp.IterationLimit
	switch best := r.result; {
	case best == nil || err == nil || res.Residual < best.Residual:
		r.result, r.err, r.provisional = res, err, provisional
	case done || r.provisional:
		best.Status, best.Advice, r.err, r.provisional = res.Status, res.Advice, err, provisional
	}
	return res.Status, done
}

// solveAndJudge solves a form, and restates the result for the model.
func (r *run) solveAndJudge(ctx context.Context, f *form) (*sparsencp.Result, error) {
	s := newSystem(r.Model, f.functions, f.unknowns, r.point)
	res, err := r.solveForm(ctx, s, f)
	if res == nil {
		return nil, err
	}
	r.count(res)
	r.judge(s, res.X, r.tolerance()).into(res)
	for k := range res.Numeraires {
		res.Numeraires[k].Index = f.unknowns[res.Numeraires[k].Index]
	}
	return res, err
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
	defer s.useThreads(ctx, r.settings.Threads)()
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
	settings.X0, settings.NearNullSpace = nil, f.pick(settings.NearNullSpace)
	if given {
		settings.X0 = x0
	}
	return sparsencp.Solve(ctx, problem, &settings)
}

// remaining returns the settings, less the iterations that the run has used. The context holds its deadline.
func (r *run) remaining() sparsencp.Settings {
	s, iterations, elapsed := r.settings, r.total.Iterations, time.Since(r.began)
	if s.MaxIterations > 0 {
		s.MaxIterations -= iterations
	}
	if r.budget > 0 {
		s.MaxIterations = min(r.budget, cmp.Or(s.MaxIterations, r.budget))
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
