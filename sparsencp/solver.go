package sparsencp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/sparsencp/internal/auto"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/presolve"
)

// Solve solves p. Nil settings mean the defaults.
//
// The error is nil only if the problem is solved. For bad input it wraps
// [ErrInput], and there is no result. Otherwise the result holds the best point
// seen, and the error wraps the one that goes with its Status.
func Solve(ctx context.Context, p Problem, settings *Settings) (*Result, error) {
	began := time.Now()
	s, err := newSolver(p, settings)
	if err != nil {
		return nil, err
	}
	err = s.solve(ctx, began)
	result := s.result // A copy, so that the workspaces can be collected.
	return &result, err
}

// A Solver solves a series of problems that differ in their data. Each solve
// starts from the last solution, and reuses the presolve, the analysis, the
// workspaces and, if nothing in it has changed, the factorization.
//
// A Solver copies the data it is given. It serves one goroutine at a time.
// Make it with [NewSolver]: the methods of the zero Solver return [ErrInput].
type Solver struct {
	settings Settings
	traits   traits
	problem  mcp.Problem
	session  *engine.Session
	// The default has a strategy, and any other method an algorithm.
	strategy  *auto.Strategy
	algorithm engine.Algorithm
	// scaling is nil unless the method works on a scaled problem.
	scaling *scaling
	// normal gives the judge its units when no strategy runs.
	normal  presolve.Normal
	config  linstep.Config
	stats   linstep.Stats
	team    parallel.Team
	adopted csr.Matrix
	// copies is the storage of an Affine F and G.
	copies [2]struct {
		m csr.Matrix
		q []float64
	}

	began  time.Time
	result Result
	// latest is what OnIteration saw last, when counted Krylov iterations had been taken.
	latest  Iteration
	counted int
	// current says that the result solves the problem as it stands.
	current bool
}

// NewSolver checks p and the settings, as [Solve] does.
func NewSolver(p Problem, settings *Settings) (*Solver, error) {
	s, err := newSolver(p, settings)
	if err != nil {
		return nil, err
	}
	s.copyData()
	return s, nil
}

// copyData ends the sharing of the caller's data, in the storage of the Solver's earlier copies.
func (s *Solver) copyData() {
	for k, m := range [...]mcp.Map{s.problem.F, s.problem.G} {
		if f, ok := m.(*mcp.Affine); ok {
			own := &s.copies[k]
			own.m.Copy(f.M)
			own.q = append(own.q[:0], f.Q...)
			*f.M, f.Q = own.m, own.q
		}
	}
	s.problem.Names, s.session.X0 = slices.Clone(s.problem.Names), slices.Clone(s.session.X0)
}

// newSolver returns a Solver that shares the caller's data.
func newSolver(p Problem, settings *Settings) (*Solver, error) {
	s := new(Solver)
	if settings != nil {
		s.settings = *settings
	}
	if err := s.settings.resolve(); err != nil {
		return nil, badInput(err)
	}
	if err := s.take(p); err != nil {
		return nil, badInput(err)
	}
	if err := s.loadStart(); err != nil {
		return nil, badInput(err)
	}
	if err := s.loadNearNullSpace(); err != nil {
		return nil, badInput(err)
	}
	return s, nil
}

// take makes p the problem, unless it is bad or the method refuses it.
func (s *Solver) take(p Problem) (err error) {
	before, suited := s.problem, traits{}
	s.problem = mcp.Problem{}
	if err = s.load(p); err == nil {
		suited, err = s.settings.Method.bind(&s.problem)
	}
	if err == nil && suited.linearOnly && s.problem.Linear() == nil {
		err = fmt.Errorf("%s takes only a linear problem without G", s.settings.Method)
	}
	if err != nil {
		s.problem = before
		return err
	}
	s.traits = suited
	s.connect()
	for f := range s.problem.Functions {
		// Only the default can go back to a pattern.
		triesProducts := f.Width > widestUsedAtOnce && s.traits.make == nil && s.problem.G == nil
		f.Free = (f.Detects() || triesProducts) && s.problem.N > largestDetected && s.allowJacobianFree()
	}
	return nil
}

// largestDetected is the order up to which a pattern is detected at once. That takes a few evaluations for each variable.
const largestDetected = 3000

// widestUsedAtOnce is the longest row of a pattern that is used without trying products first. Those take as many evaluations for a step or two.
const widestUsedAtOnce = 50

// allowJacobianFree reports whether the settings need nothing but products with the Jacobian.
func (s *Solver) allowJacobianFree() bool {
	set := &s.settings
	return (set.Linear == LinearAuto || set.Linear == LinearGMRES) && (set.Precond == PrecondAuto || set.Precond == PrecondNone) &&
		set.LinearSolver == nil && set.Preconditioner == nil && !s.traits.needsMatrix
}

// sharedEntries is the size of a matrix from which passes over it gain by threads. A smaller one lives in one core's caches.
const sharedEntries = 800_000

// connect hands the settings to the engine and the linear step. Of an earlier problem, only workspaces are left after it.
func (s *Solver) connect() {
	set := &s.settings
	s.config = linstep.Config{
		Custom: set.LinearSolver, CustomPrecond: set.Preconditioner,
		Threads: set.Threads, Team: &s.team, MemoryLimit: set.MemoryLimit, Stats: &s.stats,
	}
	if f := s.problem.Linear(); f != nil && len(f.M.Col) < sharedEntries {
		s.config.Threads, s.config.FactorThreads, f.Threads = 1, set.Threads, 1
	}
	if set.Linear != LinearAuto {
		s.config.Solver = string(set.Linear)
	}
	if set.Precond != PrecondAuto {
		s.config.Precond = string(set.Precond)
	}
	s.session, s.normal = s.session.Next(&s.problem, &s.config, s.traits.strict), presolve.Normal{}
	s.session.MaxIterations, s.session.OnStage = set.MaxIterations, s.reportStage
	s.session.Judge.Relative = set.RelativeTolerance > 0
	s.session.Judge.Accurate = s.traits.strict || s.session.Judge.Relative
	if set.OnIteration != nil {
		s.session.OnIteration, s.config.Progress = s.reportIteration, s.reportProgress
	}
	if s.traits.make == nil {
		s.strategy = s.strategy.Next(s.session) // It scales for itself.
		return
	}
	s.session.MaxIterations = cmp.Or(set.MaxIterations, auto.BudgetByName+s.traits.budgetPerVariable*s.problem.N)
	r := s.session.Root
	if set.Scale {
		s.scaling = newScaling(r)
		r = s.scaling.Run
	}
	s.algorithm = s.traits.make(r)
}

// Solve solves the problem as it now stands, and returns as [Solve] does. The
// result and its slices belong to the Solver, and the next call overwrites them.
func (s *Solver) Solve(ctx context.Context) (*Result, error) {
	if err := s.checkMade(); err != nil {
		return nil, err
	}
	err := s.solve(ctx, time.Now())
	s.current = err == nil || s.result.Status == RoundingLimited
	if s.current {
		s.session.X0, s.session.Resumed = append(s.session.X0[:0], s.result.X...), true
	}
	return &s.result, err
}

func (s *Solver) checkMade() error {
	if s == nil || s.session == nil {
		return badInput(errors.New("the Solver has no problem: make it with NewSolver"))
	}
	return nil
}

func (s *Solver) solve(ctx context.Context, began time.Time) error {
	if ctx == nil {
		ctx = context.Background()
	}
	if limit := s.settings.TimeLimit; limit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, began.Add(limit))
		defer cancel()
	}
	s.team.Start(ctx)
	defer s.team.Stop()
	s.stats, s.began, s.latest, s.counted = linstep.Stats{}, began, Iteration{}, 0
	s.result = Result{Stages: s.result.Stages[:0], Method: s.settings.Method.String()}
	return s.conclude(s.runMethod(&s.team))
}

// runMethod runs the method of the settings, and returns why it stopped.
func (s *Solver) runMethod(ctx context.Context) error {
	if s.session.Judge.Accurate && s.problem.Linear() != nil && (s.settings.EvaluateOnly || s.strategy == nil) {
		if s.normal.Update(ctx, &s.problem, nil) == nil { // It fails only if ctx has ended, which the method then reports.
			s.session.Judge.SetUnits(s.normal.Units)
		}
	}
	if s.settings.EvaluateOnly {
		return s.session.JudgeStart(ctx, s.settings.Tolerance)
	}
	if err := s.session.Start(ctx, s.settings.Tolerance); err != nil {
		return err
	}
	if s.strategy != nil {
		return s.strategy.Solve()
	}
	r := s.session.Root
	if s.scaling != nil {
		if err := s.scaling.start(); err != nil {
			return err
		}
		r = s.scaling.Run
	}
	return s.session.Stage(s.result.Method, r, func() error { return r.Attempt(s.algorithm, engine.Unlimited) })
}
