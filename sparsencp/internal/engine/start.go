package engine

import (
	"context"
	"math"

	"github.com/sparsencp/ncp/internal/domain"
)

// Start begins a solve of the problem as it now stands, and moves the root run to the starting point.
func (s *Session) Start(ctx context.Context, tolerance float64) error {
	s.reset(ctx, tolerance)
	err := s.moveToStart(s.choosesStart())
	if err == nil || s.Root.IsFinal(err) || !s.EnterDomain() {
		return err
	}
	return nil
}

// JudgeStart is a whole solve that takes no step: it judges the start as it is given.
func (s *Session) JudgeStart(ctx context.Context, tolerance float64) error {
	s.reset(ctx, tolerance)
	if err := s.moveToStart(false); err != nil {
		return err
	}
	if s.Judge.ConsiderOnly(&s.Root.At) {
		return ErrSolved
	}
	return ErrOnlyEvaluated
}

// moveToStart goes to the caller's start or, without one, to zero. It puts zero, and a start that is movable, within the bounds.
func (s *Session) moveToStart(movable bool) error {
	r := s.Root
	r.Problem.Reserve(&r.At)
	x := r.At.X
	clear(x[copy(x, s.X0):])
	if r.Problem.G == nil && (s.X0 == nil || movable) {
		r.Problem.Project(x, x)
	}
	return r.MoveTo(x)
}

// choosesStart reports whether a strict session chose the start or has to move it anyway.
func (s *Session) choosesStart() bool {
	p := s.Root.Problem
	return s.Judge.Strict && (s.X0 == nil || p.G == nil && (s.Resumed || !p.Contains(s.X0)))
}

// EnterDomain looks near the start of a strict session for a point where the maps
// and their Jacobians are defined, and reports whether it has moved there.
func (s *Session) EnterDomain() bool {
	if !s.Judge.Strict {
		return false
	}
	r, all := s.Root, s.choosesStart()
	search := domain.Search{Bounds: r.Problem.Bounds}
	for i := range r.Problem.N {
		// A start of the caller's within the bounds stays, unless it is zero, which is what gets written where there is none.
		if all || s.X0[i] == 0 {
			search.Movable = append(search.Movable, i)
		}
	}
	if r.Problem.G != nil { // The bounds are then not on x.
		search.Bounds = func(int) (lower, upper float64) { return math.Inf(-1), math.Inf(1) }
	}
	search.Try = func(x []float64) (defined bool, suspects []int) {
		if r.MoveTo(x) == nil {
			return r.Differentiate() == nil || r.Problem.Residual(&r.At) <= r.Tolerance(), nil
		}
		// With no pattern to go by, a row's own variable is the likeliest cause.
		for i, f := range r.At.F {
			if math.IsNaN(f) || math.IsInf(f, 0) {
				suspects = append(suspects, i)
			}
		}
		return false, suspects
	}
	return search.Find(s.ctx, r.At.X)
}
