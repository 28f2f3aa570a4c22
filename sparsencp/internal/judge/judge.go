// Package judge alone decides whether a point solves the caller's problem, and keeps the best point of a solve.
//
// A small residual is not always enough: the data may be tiny, or the point may be running off along an asymptote.
// A strict judge therefore has guards, one to a file, each of which refuses one kind of false solution.
package judge

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// The verdicts that end a solve, and one that ends only a stage. A guard's objection does that too.
var (
	ErrSolved   = errors.New("solved")
	ErrRounding = errors.New("the residual is down to the rounding error of the data")
	ErrFarOut   = errors.New("the residual is down to rounding error, at a point far larger than the data")
)

// A Judge serves a series of solves of one problem. Reset begins each.
type Judge struct {
	// State is that of the caller's problem. The judge takes its Jacobians from there, and leaves At as it is.
	State  *mcp.State
	Config *linstep.Config
	// Strict asks for a point within the bounds that every guard passes.
	Strict bool
	// Accurate asks that a linear problem's solution also have about six digits, whatever its units.
	Accurate bool
	// Relative makes the tolerance one relative to the size of the point. It needs Accurate.
	Relative bool
	// OnSearch, if not nil, is told of each search for rays, and how many it found.
	OnSearch func(rays int, elapsed time.Duration)

	ctx       context.Context
	x0        []float64
	tolerance float64
	best      Best
	// idle counts the points at rounding level that were no clear gain.
	idle      int
	projected mcp.Point

	linear    linearSizes
	accuracy  accuracy
	measures  measures
	growth    growth
	scale     scale
	candidate candidate
}

// Best is the solution or, failing that, the point with the least residual, unless Offer has kept another.
type Best struct {
	// X is the point, and F its value.
	X, F []float64
	// Residual is +Inf until there is a point.
	Residual float64
	// Solved says that X is a solution, and Limited that only rounding keeps it from being one.
	Solved, Limited bool
}

// A finding says whether a point is a solution or, if not, as near to one as rounding allows.
type finding struct {
	residual        float64
	solved, limited bool
	// hopeless says that a limited point of a linear problem leaves no chance of a solution.
	hopeless bool
	// objection, if not nil, says why the residual means nothing, and ends the stage.
	objection error
	// nearer, if not nil, may be a solution in the place of a point that has diverged.
	nearer []float64
}

// Reset begins a solve from the caller's start x0, which may be nil. resumed says that it solved the previous problem of a series.
func (j *Judge) Reset(ctx context.Context, tolerance float64, x0 []float64, resumed bool) {
	j.ctx, j.tolerance, j.x0 = ctx, tolerance, x0
	last := j.scale
	j.scale, j.linear, j.accuracy.loaded = scale{}, linearSizes{origin: j.linear.origin}, false
	if resumed {
		j.scale.earlier, j.scale.ruledOut = last.rays, last.rays == nil && (last.ruledOut || j.candidate.moved)
	}
	j.forget()
}

func (j *Judge) forget() {
	j.best, j.idle = Best{X: j.best.X, F: j.best.F, Residual: math.Inf(1)}, 0
	j.Remeasure()
}

// Remeasure makes the next point the start that the guards compare later ones with.
func (j *Judge) Remeasure() { j.measures.started, j.growth = false, growth{} }

// Tolerance bounds the residual of a solution.
func (j *Judge) Tolerance() float64 { return j.tolerance }

// Best returns the best point so far. Its slices are the judge's own.
func (j *Judge) Best() Best { return j.best }

func (j *Judge) keep(pt *mcp.Point, v finding) {
	j.best = Best{vec.Resize(j.best.X, len(pt.X)), vec.Resize(j.best.F, len(pt.F)), v.residual, v.solved, v.limited}
	shared := vec.Shared(j.State.Problem.Workers)
	shared.Copy(j.best.X, pt.X)
	shared.Copy(j.best.F, pt.F)
}

// Offer is for the latest point of a linear problem's solve that has reached a limit. Its projection becomes the best
// point if insist is set, or if it has the smaller residual in normal units. The caller's would favour the start when the loads are small.
func (j *Judge) Offer(x []float64, insist bool) {
	p, pt := j.State.Problem, &j.projected
	if j.best.Solved || j.best.Limited || math.IsInf(j.best.Residual, 1) {
		return
	}
	p.Reserve(pt)
	p.Project(pt.X, x)
	if j.State.Evaluate(context.Background(), pt) == nil && (insist || j.normalResidual(pt.X, pt.F) < j.normalResidual(j.best.X, j.best.F)) {
		j.keep(pt, finding{residual: p.Residual(pt)})
	}
}

// ConsiderOnly judges the one point of a solve that takes no step, and keeps it as it is if it is no solution.
func (j *Judge) ConsiderOnly(pt *mcp.Point) (solved bool) {
	residual := j.State.Problem.Residual(pt)
	if residual <= j.tolerance || j.Relative {
		j.scale.settled = true
		if _, verdict := j.Consider(pt, false); verdict == ErrSolved {
			return true
		}
	}
	j.keep(pt, finding{residual: residual})
	return false
}

// Consider returns the residual of an evaluated point, and a reason to stop, if any. moved says that the solve has taken a step.
func (j *Judge) Consider(pt *mcp.Point, moved bool) (residual float64, verdict error) {
	p, best := j.State.Problem, &j.best
	residual = p.Residual(pt)
	if j.Strict && p.G == nil && !p.Contains(pt.X) {
		if residual > max(best.Residual, j.tolerance) && !best.Limited && !j.Relative {
			return residual, nil
		}
		p.Reserve(&j.projected)
		p.Project(j.projected.X, pt.X)
		pt = &j.projected
		if j.State.Evaluate(j.ctx, pt) != nil {
			return residual, nil
		}
		residual = p.Residual(pt)
	}
	v := finding{residual: residual, solved: residual <= j.tolerance}
	if f := p.Linear(); f != nil {
		v = j.checkLinear(f, pt, residual)
	} else if j.Strict {
		v = j.checkNonlinear(pt, residual, moved)
		if j.solvedNearer(pt.X, v.nearer, moved) {
			return best.Residual, ErrSolved
		}
		if j.growth.diverges(vec.MaxAbs(pt.X), v) {
			return v.residual, errDiverging
		}
	} else if j.Relative && !v.solved {
		v.solved = j.isRelativelySmall(pt)
	}
	return v.residual, j.record(pt, v)
}

// record keeps pt if it is the best so far, and returns the verdict.
func (j *Judge) record(pt *mcp.Point, v finding) error {
	// The solve ends once so many points at rounding level have failed to halve the residual, or one is hopeless.
	const roundingPatience = 4
	if v.objection != nil {
		return v.objection
	}
	best := &j.best
	gain := v.residual < best.Residual/2
	better := !best.Solved && (v.residual < best.Residual || best.X == nil || v.limited && !best.Limited && j.State.Problem.Linear() != nil)
	if v.solved || better && (v.limited || !j.Strict || !j.hasDiverged(pt.X)) {
		j.keep(pt, v)
	}
	if v.solved {
		return ErrSolved
	}
	if !v.limited || gain && !v.hopeless {
		return nil
	}
	j.idle++
	if j.idle < roundingPatience && !v.hopeless || !best.Limited {
		return nil
	}
	j.idle = 0
	if j.State.Problem.Linear() != nil && j.isFarOut(pt.X) {
		return ErrFarOut // Later stages may find a smaller solution.
	}
	return ErrRounding
}
