package sparsencp

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/sparsencp/ncp/direct"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/model"
)

// A session is one solve of one problem: its limits, its stages, and the best
// point so far. Methods see it only through a run.
type session struct {
	settings Settings
	traits   traits
	names    labels
	linear   *linstep.Config
	root     run
	x0       []float64
	// resumed says that x0 solved the previous problem of a series.
	resumed bool
	// numeraires lists the variables that were held in that solution.
	numeraires []int

	ctx    context.Context
	began  time.Time
	result Result
	judge  judge

	// The stage ends when result.Iterations reaches deadline.
	deadline int
	latest   Iteration
	// counted is the Krylov iterations of the iterations reported so far.
	counted int
	// unmet lists the conditions of the method's theory that its parameters break.
	unmet []string
}

// An ending is a reason to stop. A final one ends the solve; any other ends
// only a stage of Auto.
type ending struct {
	status Status
	reason string
	final  bool
}

func (e *ending) Error() string { return e.reason }

var (
	errSolved     = &ending{Solved, "solved", true}
	errRounding   = &ending{RoundingLimited, "the residual is down to the rounding error of the data", true}
	errFarOut     = stalled("the residual is down to rounding error, at a point far larger than the data")
	errRunningOff = stalled("the residual is small only because the point is running off to infinity")
	errCertified  = &ending{Infeasible, "a verified Farkas vector shows that no point is feasible", true}
	errIterations = &ending{IterationLimit, "the allowed iterations are used up", true}
	errBudget     = &ending{IterationLimit, "its budget of iterations is used up", false}
	errNoStep     = stalled("the line search found no better point")
	errNoProgress = stalled("the merit function has stopped falling")
)

func stalled(reason string) *ending { return &ending{Stalled, reason, false} }

// evaluationError is a map's failure at a point that the method cannot step back from.
type evaluationError struct{ error }

func (e evaluationError) Unwrap() error { return e.error }

// isFinal reports whether err ends the solve, and not just a stage.
func (s *session) isFinal(err error) bool {
	if e, ok := err.(*ending); ok {
		return e.final || s.ctx.Err() != nil
	}
	tooLarge := s.linear.Solver == linstep.Direct && errors.Is(err, direct.ErrMemory)
	return err != nil && (s.ctx.Err() != nil || tooLarge || errors.As(err, new(model.Fault)))
}

func (s *session) reset(ctx context.Context, began time.Time) {
	r := &s.result
	*r = Result{X: r.X, F: r.F, Stages: r.Stages[:0], Residual: math.Inf(1), Method: s.settings.Method.String()}
	s.ctx, s.began, s.latest, s.counted, s.unmet = ctx, began, Iteration{}, 0, nil
	s.judge.reset(s)
	for _, f := range s.nonlinearMaps() {
		if f != nil {
			f.Calls, f.Elapsed = 0, 0
		}
	}
}

// nonlinearMaps returns F and G, each nil unless it is nonlinear.
func (s *session) nonlinearMaps() [2]*model.Nonlinear {
	f, _ := s.root.p.F.(*model.Nonlinear)
	g, _ := s.root.p.G.(*model.Nonlinear)
	return [2]*model.Nonlinear{f, g}
}

// runMethod runs the method of the settings, and returns why it stopped.
func (s *session) runMethod() error {
	r, method := &s.root, s.traits.copy
	if s.settings.EvaluateOnly {
		return r.judgeStart()
	}
	if err := r.evaluateStart(); err != nil {
		return err
	}
	if s.judge.strict {
		return method.iterate(r)
	}
	budget := defaultBudget + s.traits.budgetPerVariable*r.p.N
	if s.settings.MaxIterations > 0 {
		budget = math.MaxInt / 2
	}
	return r.stage(s.result.Method, budget, method.iterate)
}

// stage runs body from r's current point, for at most budget iterations, and records it.
func (r *run) stage(name string, budget int, body func(*run) error) error {
	began, first := time.Now(), r.result.Iterations
	r.latest.Stage = name
	err := r.report(0, 0)
	if !r.isFinal(err) { // What is wrong with the start is for body to mend.
		err = r.attempt(budget, body)
	}
	if r.judge.solved {
		err = errSolved
	}
	r.record(name, err, began, first)
	return err
}

// record adds a stage that began at the given time and count of iterations.
func (s *session) record(name string, outcome error, began time.Time, first int) {
	stage := Stage{Name: name, Outcome: outcome.Error(), Iterations: s.result.Iterations - first, Residual: s.result.Residual, Elapsed: time.Since(began)}
	s.result.Stages = append(s.result.Stages, stage)
	if s.settings.OnStage != nil {
		s.settings.OnStage(stage)
	}
}

// attempt runs body for at most budget iterations, as part of a stage.
func (r *run) attempt(budget int, body func(*run) error) error {
	outer := r.deadline
	r.deadline = r.result.Iterations + budget
	err := body(r)
	r.deadline = outer
	return err
}

// notify tells the caller of an iteration, and returns the limit that it has reached, if any.
func (s *session) notify(residual, step, smoothing float64) error {
	if s.settings.OnIteration != nil {
		it := Iteration{Stage: s.latest.Stage, Number: s.result.Iterations, Residual: residual, Step: step, Smoothing: smoothing}
		if step > 0 {
			s.describeLinear(&it)
		}
		s.counted, it.Elapsed = s.linear.Stats.Iterations, time.Since(s.began)
		s.latest = it
		s.settings.OnIteration(it)
	}
	switch n := s.result.Iterations; {
	case s.settings.MaxIterations > 0 && n >= s.settings.MaxIterations:
		return errIterations
	case step > 0 && n >= s.deadline:
		return errBudget
	}
	return s.ctx.Err()
}

func (s *session) describeLinear(it *Iteration) {
	stats := s.linear.Stats
	it.Linear, it.LinearIterations, it.LinearTolerance = stats.Name(), stats.Iterations-s.counted, stats.Tolerance
}

// progress reports from within a Krylov solve that has been silent for a second.
func (s *session) progress(iteration int, _ float64) {
	if elapsed := time.Since(s.began); elapsed-s.latest.Elapsed >= time.Second {
		s.latest.Elapsed = elapsed
		it := s.latest
		s.describeLinear(&it)
		it.LinearIterations, it.Step, it.Unfinished = it.LinearIterations+iteration, 0, true
		s.settings.OnIteration(it)
	}
}

// nested returns a silent session for an auxiliary linear problem.
func (s *session) nested(p *model.Problem) *session {
	inner := &session{settings: Settings{Method: Auto{}}, traits: Auto{}.traits(), linear: s.linear}
	inner.root = run{session: inner, p: p, step: newStep(s.linear)}
	return inner
}

// restart readies a nested session to solve its problem, as it now stands.
func (s *session) restart(ctx context.Context, tolerance float64) error {
	s.settings.Tolerance = tolerance
	s.reset(ctx, time.Now())
	return s.root.evaluateStart()
}

func newStep(c *linstep.Config) *linstep.Step {
	return &linstep.Step{Square: linstep.Square{Config: c}}
}
