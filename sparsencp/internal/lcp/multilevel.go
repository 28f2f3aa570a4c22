package lcp

import (
	"cmp"
	"math"

	"github.com/sparsencp/ncp/internal/aggregate"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/activeset"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/structure"
)

// coarsest is the order below which a level needs no coarser one.
const coarsest = 200

// LooksLikeGrid reports whether r's matrix is large and like a discretized diffusion in two or more dimensions.
func LooksLikeGrid(r *engine.Run) bool {
	return r.Step.Structure(r.Problem.Linear().Matrix()).Diffusive && r.Problem.N >= coarsest
}

// SuitsMultilevel is LooksLikeGrid, but also takes one dimension.
func SuitsMultilevel(r *engine.Run) bool {
	f := r.Problem.Linear()
	m := r.Step.Structure(f.Matrix())
	return r.Problem.N >= coarsest && (m.Diffusive || m.Narrow && m.PositiveDiagonal && structure.IsDiffusive(f.M))
}

// Multilevel solves a discretized obstacle problem. Active-set steps move a contact front by about one cell
// each, so it places the front first on a smaller problem, made from the matrix alone and itself solved in this way.
type Multilevel struct{ *activeset.Method }

// NewMultilevel returns the method on r.
func NewMultilevel(r *engine.Run) Multilevel {
	// From a good guess the steps gain quickly. A front that only creeps, as a plate's does, is left to another method.
	// After a step, more than one sweep each way costs more than it saves.
	return Multilevel{activeset.New(r, activeset.Options{Gain: 0.5, Patience: 8, StepSweeps: 2, Rough: true, WatchFront: true})}
}

// Start moves to the guess from the level below.
func (s Multilevel) Start() error {
	if l := coarsen(s.Run); l != nil {
		if err := l.guess(s); err != nil {
			return err
		}
	}
	return cmp.Or(s.Ctx().Err(), s.Method.Start())
}

// guess moves s to the solution of the level.
//
// A Galerkin matrix is too stiff, because interpolated vectors are rough, and that
// shifts the front by a fixed share of the region, however fine the grid. So the
// level is solved again with the defect of the smoothed point in its q, as in
// Brandt and Cryer's full approximation scheme (1983), and once more if that moved the front far.
func (l *level) guess(s Multilevel) error {
	const budget = 30
	const defectPasses = 2
	const fewSteps = 3
	const sweeps = 4 // A guess from the level below is rough everywhere.
	session, f := engine.NewSession(&l.problem, s.Config, true), l.problem.Linear()
	coarse := NewMultilevel(session.Root)
	coarse.Step.Coarse, coarse.FewestChanges, coarse.WatchFront = true, enoughFor(l.problem.N), false
	if err := session.Start(s.Ctx(), math.SmallestNonzeroFloat64); err != nil {
		return err
	}
	_ = coarse.Attempt(coarse, budget) // Any point will do as a guess.
	for pass, steps := 0, budget; s.Ctx().Err() == nil; pass++ {
		l.p.MulVec(s.Ctx(), s.Trial.X, coarse.At.X)
		vec.Shared(s.Workers()).Axpy(s.Trial.X, 1, l.base)
		s.Problem.Project(s.Trial.X, s.Trial.X)
		s.Relax(sweeps)
		if err := cmp.Or(s.Ctx().Err(), s.MoveTo(s.Trial.X)); err != nil || pass == defectPasses || steps < fewSteps {
			return err
		}
		l.r.MulVec(s.Ctx(), f.Q, s.At.F)
		f.M.MulVec(coarse.Trial.F, coarse.At.X)
		vec.Axpy(f.Q, -1, coarse.Trial.F)
		if err := coarse.MoveTo(coarse.At.X); err != nil {
			return err
		}
		before := session.Iterations
		_ = coarse.Attempt(coarse.Method, budget)
		steps = session.Iterations - before
	}
	return s.Ctx().Err()
}

// enoughFor returns the changes below which a guess with so many bounds is done. They are a small part of a
// front in two dimensions, and going on would take ten times the Krylov iterations.
func enoughFor(bounds int) int { return 1 + int(0.3*math.Sqrt(float64(bounds))) }

// A level is the Galerkin problem (PᵀMP, PᵀF(base)) for x = base + P·y, where P
// is a smoothed-aggregation prolongator and y's bounds are its aggregates' means.
type level struct {
	problem mcp.Problem
	base    []float64
	p, r    csr.Product
}

// coarsen returns the level below the problem, or nil if that would not be much smaller.
func coarsen(s *engine.Run) *level {
	if s.Problem.N < coarsest {
		return nil
	}
	f := s.Problem.Linear()
	c := aggregate.Coarsen(s.Workers(), f.M, s.Step.Symmetric(f.Matrix()), 2*s.Problem.N/3)
	if c == nil {
		return nil
	}
	s.Step.Lend(c)
	l, count := &level{base: baseOf(s)}, c.P.Cols
	l.p.A, l.r.A, l.p.Threads, l.r.Threads = c.P, c.R, f.Threads, f.Threads
	q, atBase := make([]float64, count), s.Trial.F
	if f.Value(s.Ctx(), atBase, l.base) != nil {
		return nil
	}
	l.r.MulVec(s.Ctx(), q, atBase)
	lower, upper, members := make([]float64, count), make([]float64, count), make([]float64, count)
	for i, a := range c.AggregateOf {
		if a >= 0 {
			lo, hi := s.Problem.Bounds(i)
			lower[a], upper[a], members[a] = lower[a]+lo-l.base[i], upper[a]+hi-l.base[i], members[a]+1
		}
	}
	for a, size := range members {
		lower[a], upper[a] = lower[a]/size, upper[a]/size
	}
	l.problem = mcp.Problem{N: count, F: &mcp.Affine{M: c.Coarse, Q: q, Threads: f.Threads}, Lower: lower, Upper: upper}
	return l
}

// baseOf returns the bounds that the net force drives x to. P cannot follow a
// curved obstacle, so that obstacle is best made flat by measuring from it.
func baseOf(s *engine.Run) []float64 {
	force := 0.0
	for _, f := range s.At.F {
		force += f
	}
	base := make([]float64, s.Problem.N)
	for i := range base {
		near, far := s.Problem.Bounds(i)
		if force < 0 && !math.IsInf(far, 0) || math.IsInf(near, 0) {
			near = far
		}
		if !math.IsInf(near, 0) {
			base[i] = near
		}
	}
	return base
}
