// Package nonlinear holds the two path-following methods for a nonlinear F without G: an interior-point
// method and a homotopy. Both need a Jacobian matrix, and evaluate F only within the bounds.
package nonlinear

import (
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// forcing is the tolerance of an iterative solve. There is no line search to forgive a rough one.
const forcing = 1e-8

// A follower is a run on a path within the bounds, which reaches them only in the limit.
type follower struct {
	*engine.Run
	units mcp.Units
	// The linear system is J + diag(shift) without the held variables.
	shift, rhs []float64
	held       []bool
	// The next attempt to finish waits until the distance from the end is below finishBelow.
	finishBelow float64
}

func newFollower(r *engine.Run, finishBelow float64) follower {
	r.Problem.Reserve(&r.Trial)
	n := r.Problem.N
	return follower{Run: r, shift: make([]float64, n), rhs: make([]float64, n), held: make([]bool, n), finishBelow: finishBelow}
}

// solve sets d to the solution for f.rhs of the system that was set last.
func (f *follower) solve(d []float64) error {
	for i, held := range f.held {
		if held {
			f.rhs[i] = 0
		}
	}
	return f.Step.Solve(f.Ctx, d, f.rhs, forcing)
}

// finish takes active-set steps, which put variables exactly on their bounds, for as long as they converge
// fast. It then returns to the path, and is nil unless the solve or the budget has ended.
func (f *follower) finish(distance float64) error {
	const again, contraction = 0.1, 0.3
	if distance >= f.finishBelow {
		return nil
	}
	f.finishBelow = again * distance
	onPath, d := f.Problem.NewPoint(f.At.X), make([]float64, f.Problem.N)
	copy(onPath.F, f.At.F)
	for {
		before := f.Problem.Residual(&f.At)
		err := f.activeSetStep(d)
		if f.IsFinal(err) || err == engine.ErrBudget {
			return err
		}
		if err != nil || f.Problem.Residual(&f.At) >= contraction*before {
			f.At, f.Differentiated = *onPath, false
			return nil
		}
	}
}

// activeSetStep holds each variable that a step along −F would take past a bound, and takes Newton's step in the rest.
func (f *follower) activeSetStep(d []float64) error {
	const ridge = 1e-12 // It keeps the step short where the solution is not unique.
	if err := f.Differentiate(); err != nil {
		return err
	}
	f.units.Measure(f.JF, len(d))
	next := f.Trial.X
	for i, x := range f.At.X {
		free := x - f.At.F[i]/max(1, f.units.Row[i])
		lower, upper := f.Problem.Bounds(i)
		next[i], f.held[i] = x, free <= lower || free >= upper
		if f.held[i] {
			next[i] = f.Problem.Clamp(i, free)
		}
		d[i] = x - next[i]
	}
	f.JF.MulVec(f.rhs, d)
	vec.Axpy(f.rhs, -1, f.At.F)
	f.Step.Set(linstep.Restriction{J: f.JF, Held: f.held, Ridge: ridge})
	if err := f.solve(d); err != nil {
		return err
	}
	vec.Axpy(next, 1, d)
	f.Problem.Project(next, next)
	return f.FullStep()
}
