package sparsencp

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/model"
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
	session
	problem model.Problem
	config  linstep.Config
	stats   linstep.Stats
	step    linstep.Step
	team    parallel.Team
	adopted csr.Matrix
	// current says that the result solves the problem as it stands.
	current bool
}

// NewSolver checks p and the settings, as [Solve] does.
func NewSolver(p Problem, settings *Settings) (*Solver, error) {
	s, err := newSolver(p, settings)
	if err != nil {
		return nil, err
	}
	for _, m := range []model.Map{s.problem.F, s.problem.G} {
		if f, ok := m.(*model.Affine); ok {
			f.M, f.Q = f.M.Clone(), slices.Clone(f.Q)
		}
	}
	s.names, s.x0 = slices.Clone(s.names), slices.Clone(s.x0)
	return s, nil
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
	if err := s.load(p); err != nil {
		return nil, badInput(err)
	}
	if err := s.settings.Method.check(&s.problem); err != nil {
		return nil, badInput(err)
	}
	if s.x0 = s.settings.X0; s.x0 != nil {
		if err := s.checkVector(s.x0); err != nil {
			return nil, badInput(fmt.Errorf("Settings.X0: %w", err))
		}
	}
	s.traits = s.settings.Method.traits()
	s.configure()
	s.root = run{session: &s.session, p: &s.problem, step: &s.step}
	return s, nil
}

func (s *Solver) configure() {
	set := &s.settings
	s.config = linstep.Config{
		Custom: set.LinearSolver, CustomPrecond: set.Preconditioner,
		Threads: set.Threads, MemoryLimit: set.MemoryLimit, Stats: &s.stats,
	}
	if set.Linear != LinearAuto {
		s.config.Solver = string(set.Linear)
	}
	if set.Precond != PrecondAuto {
		s.config.Precond = string(set.Precond)
	}
	if set.OnIteration != nil {
		s.config.Progress = s.progress
	}
	s.step.Config, s.linear = &s.config, &s.config
}

// Solve solves the problem as it now stands, and returns as [Solve] does. The
// result and its slices belong to the Solver, and the next call overwrites them.
func (s *Solver) Solve(ctx context.Context) (*Result, error) {
	if err := s.checkMade(); err != nil {
		return nil, err
	}
	err := s.solve(ctx, time.Now())
	if s.current = err == nil; s.current {
		s.x0 = append(s.x0[:0], s.result.X...)
		s.resumed, s.numeraires = true, s.numeraires[:0]
		for _, held := range s.result.Numeraires {
			s.numeraires = append(s.numeraires, held.Index)
		}
	}
	return &s.result, err
}

func (s *Solver) checkMade() error {
	if s == nil || s.root.p == nil {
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
	s.team.Summon(ctx)
	defer s.team.Dismiss()
	s.stats = linstep.Stats{}
	s.reset(&s.team, began)
	return s.conclude(s.runMethod())
}

// SetQ replaces the constant term of an [Affine] F.
func (s *Solver) SetQ(q []float64) error {
	if err := s.checkMade(); err != nil {
		return err
	}
	f, ok := s.problem.F.(*model.Affine)
	if !ok {
		return badInput(errors.New("SetQ: F is not Affine"))
	}
	if err := s.checkVector(q); err != nil {
		return badInput(fmt.Errorf("SetQ: %w", err))
	}
	copy(f.Q, q)
	s.current = false
	return nil
}

// SetM replaces the matrix of an [Affine] F. The analysis is reused if the
// pattern is the same. A sorted *sparse.CSR costs no allocation then.
func (s *Solver) SetM(m mat.Matrix) error {
	if err := s.checkMade(); err != nil {
		return err
	}
	f, ok := s.problem.F.(*model.Affine)
	if !ok {
		return badInput(errors.New("SetM: F is not Affine"))
	}
	matrix, err := checkMatrix(&s.adopted, m, s.problem.N)
	if err != nil {
		return badInput(fmt.Errorf("SetM: %w", err))
	}
	f.SetM(matrix)
	s.current = false
	return nil
}

// SetBounds replaces both bounds. They mean what those of a [Problem] do.
func (s *Solver) SetBounds(lower, upper []float64) error {
	if err := s.checkMade(); err != nil {
		return err
	}
	if err := s.loadBounds(lower, upper); err != nil {
		return badInput(fmt.Errorf("SetBounds: %w", err))
	}
	for _, f := range s.nonlinearMaps() {
		if f != nil {
			f.Forget()
		}
	}
	s.current = false
	return nil
}

// SetX0 makes the next solve start from x0, or from the default start if it is nil.
func (s *Solver) SetX0(x0 []float64) error {
	if err := s.checkMade(); err != nil {
		return err
	}
	if x0 == nil {
		s.x0, s.resumed = nil, false
		return nil
	}
	if err := s.checkVector(x0); err != nil {
		return badInput(fmt.Errorf("SetX0: %w", err))
	}
	s.x0, s.resumed = append(s.x0[:0], x0...), false
	return nil
}
