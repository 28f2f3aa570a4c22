// Package engine runs a solve for any algorithm. It enforces the limits and the budgets, and records the stages.
//
// An [Algorithm] moves a [Run] from point to point. Each accepted point goes to the judge, and the error that
// comes back tells the algorithm to stop. Only the owner of the [Session] can reach the judge itself.
package engine

import (
	"context"
	"time"

	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/internal/phrase"
	"github.com/sparsencp/ncp/sparsencp/internal/farkas"
	"github.com/sparsencp/ncp/sparsencp/internal/judge"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// A Session is one solve after another of a problem. All its runs share its limits, its counts and its judge.
type Session struct {
	// Root is the run on the caller's problem.
	Root  *Run
	Judge judge.Judge
	// MaxIterations bounds the iterations of all stages together, unless it is zero.
	MaxIterations int
	// X0 is the start, or nil for the default. Resumed says that it solved the previous problem of a series.
	X0      []float64
	Resumed bool
	// OnIteration, if not nil, sees each iteration, and the start of each stage with a step of zero. It may return a reason to stop.
	OnIteration func(stage string, residual, step, smoothing float64) error
	// OnStage, if not nil, sees each stage as it ends.
	OnStage func(name string, outcome error, iterations int, elapsed time.Duration)
	Outcome

	ctx   context.Context
	stage string
	// residual is the one that was last reported.
	residual float64
	// spent is the cost of the solve so far.
	spent Cost
	// checker is nil until this solve has a candidate for a proof.
	checker *farkas.Checker
}

// Outcome is what a solve has found beside the judge's best point.
type Outcome struct {
	// Iterations is the total over all stages.
	Iterations int
	// Farkas, if not nil, proves the problem infeasible.
	Farkas []float64
	// Numeraires lists the variables that were held to reach the solution.
	Numeraires []int
	// Unmet lists the conditions of the method's theory that its parameters break.
	Unmet []string
}

// NewSession returns a silent session, whose judge may be strict. Start or JudgeStart begins each solve.
func NewSession(p *mcp.Problem, c *linstep.Config, strict bool) *Session {
	return newSession(p, linstep.NewStep(c), strict)
}

// Next returns a new session for another problem, with the workspaces of s, which may be nil and must not be used again.
func (s *Session) Next(p *mcp.Problem, c *linstep.Config, strict bool) *Session {
	if s == nil {
		return NewSession(p, c, strict)
	}
	s.Root.Step.Forget(c)
	next := newSession(p, s.Root.Step, strict)
	next.Root.At, next.Root.Trial = p.Reuse(s.Root.At), p.Reuse(s.Root.Trial)
	return next
}

func newSession(p *mcp.Problem, step *linstep.Step, strict bool) *Session {
	s := &Session{Root: &Run{State: mcp.State{Problem: p, Inner: strict}, Step: step, Config: step.Config}}
	s.Root.session = s
	s.Judge.State, s.Judge.Config, s.Judge.Strict = &s.Root.State, step.Config, strict
	s.Judge.OnSearch = s.reportSearch
	return s
}

// reportSearch shows the judge's search for rays as a stage, since it can take longer than the steps.
func (s *Session) reportSearch(rays int, elapsed time.Duration) {
	if s.OnStage != nil {
		s.OnStage("homogeneity", Stop("found "+phrase.Plural(rays, "open scale")), 0, elapsed)
	}
}

// reset readies the session to solve its problem as it now stands. It keeps the workspaces.
func (s *Session) reset(ctx context.Context, tolerance float64) {
	s.ctx, s.Outcome, s.spent, s.checker, s.Root.Evaluations = ctx, Outcome{}, 0, nil, 0
	s.Root.Problem.Workers = parallel.Workers{Ctx: ctx, Threads: s.Root.Config.Threads}
	s.Judge.Reset(ctx, tolerance, s.X0, s.Resumed)
	for f := range s.Root.Problem.Functions {
		f.Reset()
	}
}

// Stage judges r's current point, runs body from there under a name, and reports why it ended.
func (s *Session) Stage(name string, r *Run, body func() error) error {
	began, first := time.Now(), s.Iterations
	s.stage = name
	err := r.report(0, 0)
	if !r.IsFinal(err) { // What is wrong with the start is for body to mend.
		err = body()
	}
	if s.Judge.Best().Solved {
		err = ErrSolved
	}
	if s.OnStage != nil {
		s.OnStage(name, err, s.Iterations-first, time.Since(began))
	}
	return err
}

// Offer hands r's current point to the judge's Offer.
func (s *Session) Offer(r *Run, insist bool) {
	x := r.At.X
	for ; r.parent != nil; r, x = r.parent, r.mapped.X {
		r.parent.Problem.Reserve(&r.mapped)
		r.toParent(r.mapped.X, x)
	}
	s.Judge.Offer(x, insist)
}

// notify tells the caller of an iteration, and returns the limit that it has reached, if any.
func (s *Session) notify(residual, step, smoothing float64) error {
	s.residual = residual
	if s.OnIteration != nil {
		if err := s.OnIteration(s.stage, residual, step, smoothing); err != nil {
			return err
		}
	}
	if s.MaxIterations > 0 && s.Iterations >= s.MaxIterations {
		return ErrIterations
	}
	return s.ctx.Err()
}
