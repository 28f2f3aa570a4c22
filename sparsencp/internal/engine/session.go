// Package engine runs a solve for any method. It enforces the limits, records the
// stages, keeps the best point, and alone decides what is solved.
//
// A method moves a [Run] from point to point. Each accepted point goes to the [Judge], and
// the error that comes back tells the method to stop. The engine knows no method and no stage.
package engine

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/sparsencp/ncp/direct"
	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// A Session is what all the runs of one solve share.
type Session struct {
	// Root is the run on the caller's problem.
	Root *Run
	// Config chooses the linear solvers.
	Config *linstep.Config
	// Tolerance bounds the residual of a solution.
	Tolerance float64
	// MaxIterations bounds the iterations of all stages together, unless it is zero.
	MaxIterations int
	// Strict asks for a point within the bounds that also solves the equilibrated problem.
	Strict bool
	// X0 is the start, or nil for the default.
	X0 []float64
	// Resumed says that X0 solved the previous problem of a series.
	Resumed bool
	// OnIteration sees each iteration, and the start of each stage with a step of zero.
	OnIteration func(stage string, residual, step, smoothing float64)
	// OnStage sees each stage as it ends.
	OnStage func(name string, outcome error, iterations int, elapsed time.Duration)

	// Ctx ends the solve at its time limit, or when it is canceled.
	Ctx context.Context
	// Judge decides what is solved.
	Judge Judge
	Outcome

	stage string
	// residual is the one that was last reported.
	residual float64
	// The budget in force is spent when Iterations reaches lastIteration.
	lastIteration int
}

// Outcome is what a solve has found so far.
type Outcome struct {
	// Best is the solution or, failing that, the point with the least residual.
	Best Best
	// Iterations and Evaluations are totals over all stages.
	Iterations, Evaluations int
	// Farkas, if not nil, proves the problem infeasible.
	Farkas []float64
	// Numeraires lists the variables that were held to reach the solution.
	Numeraires []int
	// Unmet lists the conditions of the method's theory that its parameters break.
	Unmet []string
}

// An Ending is a reason to stop.
type Ending struct {
	// Reason is the text of the error.
	Reason string
	// Final ends the solve. Any other ending ends only a stage.
	Final bool
}

func (e *Ending) Error() string { return e.Reason }

// Stop returns an ending that is not final.
func Stop(reason string) *Ending { return &Ending{Reason: reason} }

// The endings that any method can meet.
var (
	ErrSolved     = &Ending{"solved", true}
	ErrRounding   = &Ending{"the residual is down to the rounding error of the data", true}
	ErrIterations = &Ending{"the allowed iterations are used up", true}
	ErrBudget     = Stop("its budget of iterations is used up")
	ErrFarOut     = Stop("the residual is down to rounding error, at a point far larger than the data")
	ErrNoStep     = Stop("the line search found no better point")
	ErrNoProgress = Stop("the merit function has stopped falling")
)

// EvaluationError is a map's failure at a point that the method cannot step back from.
type EvaluationError struct{ error }

func (e EvaluationError) Unwrap() error { return e.error }

// Unlimited is a budget that is never spent.
const Unlimited = math.MaxInt / 2

// New returns the root run of a strict and silent session. Start or JudgeStart must follow.
func New(p *mcp.Problem, c *linstep.Config) *Run {
	s := &Session{Config: c, Strict: true, OnIteration: func(string, float64, float64, float64) {}, OnStage: func(string, error, int, time.Duration) {}}
	s.Root, s.Judge.Session = &Run{Session: s, Problem: p, Step: linstep.NewStep(c)}, s
	return s.Root
}

// reset readies the session to solve its problem as it now stands. It keeps the workspaces.
func (s *Session) reset(ctx context.Context, tolerance float64) {
	s.Ctx, s.Tolerance, s.Outcome = ctx, tolerance, Outcome{Best: Best{X: s.Best.X, F: s.Best.F}}
	s.Root.Problem.Workers = s.Workers()
	s.Judge.reset()
	for _, f := range s.Root.Problem.Nonlinear() {
		if f != nil {
			f.Reset()
		}
	}
}

// Workers returns the threads for a loop.
func (s *Session) Workers() parallel.Workers {
	return parallel.Workers{Ctx: s.Ctx, Threads: s.Config.Threads}
}

// Vec returns the vector kernels on those threads.
func (s *Session) Vec() vec.Shared { return vec.Shared(s.Workers()) }

// IsFinal reports whether err ends the solve, and not just a stage.
func (s *Session) IsFinal(err error) bool {
	if e, ok := err.(*Ending); ok {
		return e.Final || s.Ctx.Err() != nil
	}
	tooLarge := s.Config.Solver == linstep.Direct && errors.Is(err, direct.ErrMemory)
	return err != nil && (s.Ctx.Err() != nil || tooLarge || errors.As(err, new(mcp.Fault)))
}

// Stage runs body from r's current point, for at most budget iterations, and reports why it ended.
func (r *Run) Stage(name string, budget int, body func() error) error {
	began, first := time.Now(), r.Iterations
	r.stage = name
	err := r.report(0, 0)
	if !r.IsFinal(err) { // What is wrong with the start is for body to mend.
		err = r.Attempt(budget, body)
	}
	if r.Best.Solved {
		err = ErrSolved
	}
	r.OnStage(name, err, r.Iterations-first, time.Since(began))
	return err
}

// Attempt runs body for at most budget iterations, as part of a stage.
func (s *Session) Attempt(budget int, body func() error) error {
	defer func(outer int) { s.lastIteration = outer }(s.lastIteration)
	s.lastIteration = s.Iterations + budget
	return body()
}

// Spent reports whether the budget in force is used up.
func (s *Session) Spent() bool { return s.Iterations >= s.lastIteration }

// NextIsLast reports whether one more iteration reaches a limit.
func (s *Session) NextIsLast() bool {
	return s.Iterations+1 >= s.lastIteration || s.Iterations+1 == s.MaxIterations
}

// Pass ends an iteration whose point is not judged, and returns the limit that it has reached, if any.
func (s *Session) Pass() error {
	s.Iterations++
	return s.Notify(s.residual, 1, 0)
}

// Notify tells the caller of an iteration, and returns the limit that it has reached, if any.
func (s *Session) Notify(residual, step, smoothing float64) error {
	s.residual = residual
	s.OnIteration(s.stage, residual, step, smoothing)
	switch {
	case s.MaxIterations > 0 && s.Iterations >= s.MaxIterations:
		return ErrIterations
	case step > 0 && s.Spent():
		return ErrBudget
	}
	return s.Ctx.Err()
}
