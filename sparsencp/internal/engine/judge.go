package engine

import (
	"math"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// The Judge alone decides whether a point solves the caller's problem, and keeps the session's best one.
type Judge struct {
	*Session
	// Level is what it knows of F's homogeneity.
	Level Level

	// idle counts the points at rounding level that were no clear gain.
	idle      int
	inside    mcp.Point
	linear    linearScales
	nonlinear nonlinearScales
}

// Best is a point that the judge has kept.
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
	solved, limited bool
	residual        float64
	// objection, if not nil, says why the residual means nothing, and ends the stage.
	objection error
	// nearer, if not nil, may be a solution in the place of a point that has diverged.
	nearer []float64
}

func (j *Judge) reset() {
	j.Level, j.linear = Level{}, linearScales{origin: j.linear.origin}
	j.Forget()
}

// Forget drops the best point, and what was measured on the way there.
func (j *Judge) Forget() {
	j.Best.Residual, j.Best.Limited, j.idle = math.Inf(1), false, 0
	j.Remeasure()
}

// Remeasure makes the next point the start that later ones are compared with.
func (j *Judge) Remeasure() { j.nonlinear.started, j.nonlinear.growth = false, growth{} }

// keep makes pt the best point.
func (j *Judge) keep(pt *mcp.Point, v finding) {
	j.Best = Best{vec.Resize(j.Best.X, len(pt.X)), vec.Resize(j.Best.F, len(pt.F)), v.residual, v.solved, v.limited}
	j.Vec().Copy(j.Best.X, pt.X)
	j.Vec().Copy(j.Best.F, pt.F)
}

// roundingPatience is how many points at rounding level may fail to halve the residual before the solve ends.
const roundingPatience = 4

// consider returns the residual of pt, and an ending if it settles the problem.
func (j *Judge) consider(pt *mcp.Point) (float64, error) {
	p, best := j.Root.Problem, &j.Best
	residual := p.Residual(pt)
	if j.Strict && p.G == nil && !p.Contains(pt.X) {
		if residual > max(best.Residual, j.Tolerance) && !best.Limited {
			return residual, nil
		}
		p.Reserve(&j.inside)
		p.Project(j.inside.X, pt.X)
		pt = &j.inside
		if j.Root.Evaluate(pt) != nil {
			return residual, nil
		}
		residual = p.Residual(pt)
	}
	v := j.check(pt, residual)
	if j.considerNearer(pt.X, v.nearer) {
		return best.Residual, ErrSolved
	}
	if j.Strict && p.Linear() == nil && j.nonlinear.growth.diverges(vec.MaxAbs(pt.X), v) {
		return v.residual, errDiverging
	}
	if v.objection != nil {
		return v.residual, v.objection
	}
	gain := v.residual < best.Residual/2
	better := !best.Solved && (v.residual < best.Residual || best.X == nil)
	if v.solved || better && (v.limited || !j.Strict || !j.hasDiverged(pt.X)) {
		j.keep(pt, v)
	}
	if v.solved {
		return v.residual, ErrSolved
	}
	if !v.limited || gain {
		return v.residual, nil
	}
	j.idle++
	if j.idle < roundingPatience || !best.Limited {
		return v.residual, nil
	}
	j.idle = 0
	if j.farOut(pt.X) { // Later stages may find a smaller solution.
		return v.residual, ErrFarOut
	}
	return v.residual, ErrRounding
}

func (j *Judge) check(pt *mcp.Point, residual float64) finding {
	switch f := j.Root.Problem.Linear(); {
	case f != nil:
		return j.checkLinear(f, pt, residual)
	case j.Strict:
		v := j.checkNonlinear(pt, residual)
		if (v.solved || v.limited) && j.Ctx.Err() != nil { // A check that was cut short has found no fault.
			return finding{residual: residual}
		}
		return v
	}
	return finding{solved: residual <= j.Tolerance, residual: residual}
}
