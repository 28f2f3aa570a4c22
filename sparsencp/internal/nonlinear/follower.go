// Package nonlinear holds the methods for a nonlinear F without G: Josephy's Newton method, an interior-point method, a filter
// method for optimality conditions, and a homotopy. All need a Jacobian matrix, and evaluate F only within the bounds.
package nonlinear

import (
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/activeset"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
)

// A follower is a run on a path within the bounds, which reaches them only in the limit.
type follower struct {
	*engine.Run
	// The linear system is J + diag(shift) without the held variables.
	shift, rhs []float64
	held       []bool
	finisher   *activeset.Method
	// The next attempt to finish waits until the distance from the end is below finishBelow.
	finishBelow float64
	startSize   float64
}

func newFollower(r *engine.Run) follower {
	n, finisher := r.Problem.N, activeset.New(r, activeset.Options{Gain: 0.1, Patience: 1, Exact: true, Ridge: activeset.FinishRidge})
	return follower{Run: r, shift: make([]float64, n), rhs: make([]float64, n), held: make([]bool, n), finisher: finisher}
}

// begin starts a path at the current point.
func (f *follower) begin(finishBelow float64) {
	f.finishBelow, f.startSize = finishBelow, vec.MaxAbs(f.At.X)
}

// solve sets d to the solution for f.rhs of the system that was set last.
func (f *follower) solve(d []float64) error {
	const forcing = 1e-8 // There is no line search to forgive a rough solve.
	return f.Step.Solve(f.Ctx(), d, f.rhs, forcing)
}

// finish tries active-set steps if the distance has fallen far since the last try. It returns nil unless the solve has ended.
func (f *follower) finish(distance float64) error {
	const again = 0.1
	if distance >= f.finishBelow {
		return nil
	}
	f.finishBelow = again * distance
	if err := f.finisher.Finish(nil); f.IsFinal(err) {
		return err
	}
	return nil
}

const errRunsOff = engine.Stop("the iterates run off to infinity")

// runsOff reports whether the point is so far beyond the start that no return has been seen.
func (f *follower) runsOff() bool {
	const growth = 1e12
	return vec.MaxAbs(f.At.X) > growth*max(1, f.startSize)
}
