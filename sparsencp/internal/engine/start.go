package engine

import (
	"context"
	"math"

	"github.com/sparsencp/ncp/internal/domain"
)

// placeStart sets the root run's x to the caller's start or, without one, to the default.
// The default, and a start that is movable, is put within the bounds.
func (r *Run) placeStart(movable bool) []float64 {
	r.Problem.Reserve(&r.At)
	x := r.At.X
	if r.X0 == nil {
		clear(x)
	} else {
		copy(x, r.X0)
	}
	if r.Problem.G == nil && (r.X0 == nil || movable) {
		r.Problem.Project(x, x)
	}
	return x
}

// choosesStart reports whether a strict session chose the start or has to move it anyway.
func (r *Run) choosesStart() bool {
	return r.Strict && (r.X0 == nil || r.Problem.G == nil && (r.Resumed || !r.Problem.Contains(r.X0)))
}

// movable lists the variables whose start is the solver's to change. A start of the caller's
// within the bounds stays, unless it is zero, which is what gets written where there is none.
func (r *Run) movable() (variables []int) {
	all := r.choosesStart()
	for i := range r.Problem.N {
		if all || r.X0[i] == 0 {
			variables = append(variables, i)
		}
	}
	return variables
}

// Start begins a solve of the root run's problem, as it now stands, and moves to the starting point.
func (r *Run) Start(ctx context.Context, tolerance float64) error {
	r.reset(ctx, tolerance)
	err := r.MoveTo(r.placeStart(r.choosesStart()))
	if err == nil || r.IsFinal(err) || !r.EnterDomain() {
		return err
	}
	return nil
}

// EnterDomain looks near the start of a strict session's root run for a point where the maps
// and their Jacobians are defined, and reports whether it has moved there.
func (r *Run) EnterDomain() bool {
	if !r.Strict || r != r.Root {
		return false
	}
	search := domain.Search{Movable: r.movable(), Bounds: r.Problem.Bounds}
	if r.Problem.G != nil { // The bounds are then not on x.
		search.Bounds = func(int) (lower, upper float64) { return math.Inf(-1), math.Inf(1) }
	}
	search.Try = func(x []float64) (defined bool, suspects []int) {
		if r.MoveTo(x) == nil {
			return r.Differentiate() == nil || r.Problem.Residual(&r.At) <= r.Tolerance, nil
		}
		// With no pattern to go by, a row's own variable is the likeliest cause.
		for i := range x {
			if f := r.At.F[i]; math.IsNaN(f) || math.IsInf(f, 0) {
				suspects = append(suspects, i)
			}
		}
		return false, suspects
	}
	return search.Find(r.Ctx, r.At.X)
}

// ErrOnlyEvaluated is the ending of JudgeStart at a point that is no solution.
var ErrOnlyEvaluated = &Ending{"the start is no solution, and no step was allowed", true}

// JudgeStart is a whole solve that takes no step: it judges the start as it is given.
func (r *Run) JudgeStart(ctx context.Context, tolerance float64) error {
	r.reset(ctx, tolerance)
	if err := r.MoveTo(r.placeStart(false)); err != nil {
		return err
	}
	residual := r.Problem.Residual(&r.At)
	if residual <= r.Tolerance {
		r.Judge.Level.Settled = true
		if _, verdict := r.Consider(&r.At); verdict == ErrSolved {
			return verdict
		}
	}
	r.Judge.keep(&r.At, finding{residual: residual})
	return ErrOnlyEvaluated
}
