package sparsencp

import (
	"math"

	"github.com/sparsencp/ncp/internal/domain"
)

// placeStart sets the root run's x to the caller's start or, without one, to the default.
// The default, and a start that is movable, is put within the bounds.
func (r *run) placeStart(movable bool) []float64 {
	r.p.Reserve(&r.at)
	x := r.at.X
	if r.x0 == nil {
		clear(x)
	} else {
		copy(x, r.x0)
	}
	if r.p.G == nil && (r.x0 == nil || movable) {
		r.p.Project(x, x)
	}
	return x
}

// startIsMovable reports whether Auto chose the start or has to move it anyway.
// A start of the caller's within the bounds stays.
func (r *run) startIsMovable() bool {
	return r.judge.strict && r.parent == nil && (r.x0 == nil || r.p.G == nil && (r.resumed || !r.p.Contains(r.x0)))
}

// evaluateStart moves the root run to the session's starting point.
func (r *run) evaluateStart() error {
	movable := r.startIsMovable()
	err := r.moveTo(r.placeStart(movable))
	if err == nil || !movable || r.isFinal(err) || !r.enterDomain() {
		return err
	}
	return nil
}

// enterDomain looks near the current point for one where the maps and their
// Jacobians are defined, and reports whether it has moved there.
func (r *run) enterDomain() bool {
	search := domain.Search{Movable: make([]int, r.p.N), Bounds: r.p.Bounds}
	for i := range search.Movable {
		search.Movable[i] = i
	}
	if r.p.G != nil { // The bounds are then not on x.
		search.Bounds = func(int) (lower, upper float64) { return math.Inf(-1), math.Inf(1) }
	}
	search.Try = func(x []float64) (defined bool, suspects []int) {
		if r.moveTo(x) == nil {
			return r.differentiate() == nil || r.p.Residual(&r.at) <= r.settings.Tolerance, nil
		}
		// With no pattern to go by, a row's own variable is the likeliest cause.
		for i := range x {
			if f := r.at.F[i]; math.IsNaN(f) || math.IsInf(f, 0) {
				suspects = append(suspects, i)
			}
		}
		return false, suspects
	}
	return search.Find(r.ctx, r.at.X)
}

var errOnlyEvaluated = &ending{IterationLimit, "the start is no solution, and no step was allowed", true}

// judgeStart judges the start as it is given, for Settings.EvaluateOnly.
func (r *run) judgeStart() error {
	if err := r.moveTo(r.placeStart(false)); err != nil {
		return err
	}
	residual := r.p.Residual(&r.at)
	if residual <= r.settings.Tolerance {
		r.judge.rays.tried = true
		if _, verdict := r.consider(&r.at); verdict == errSolved {
			return verdict
		}
	}
	r.judge.keep(&r.at, finding{residual: residual})
	return errOnlyEvaluated
}
