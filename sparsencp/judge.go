package sparsencp

import (
	"math"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/model"
)

// judge alone decides whether a point solves the caller's problem, and keeps
// the best one in the session's result.
type judge struct {
	*session
	// strict asks what Auto promises: a point within the bounds that also
	// solves the equilibrated problem.
	strict bool
	solved bool
	// limited says that only rounding keeps the best point from being a
	// solution, and idle counts such points that were no clear gain.
	limited bool
	idle    int

	inside    model.Point
	linear    linearScales
	nonlinear nonlinearScales
	rays      rays
}

// A finding says whether a point is a solution or, if not, as near to one as rounding allows.
type finding struct {
	solved, limited bool
	residual        float64
	// objection, if not nil, says why the residual means nothing, and ends the stage.
	objection error
	// nearer, if not nil, may be a solution in the place of a point that has run off.
	nearer []float64
}

func (j *judge) reset(s *session) {
	j.session, j.strict = s, s.traits.strict
	j.solved, j.rays = false, rays{}
	j.linear.reset()
	j.forget()
}

// forget drops the best point, and what was measured on the way there.
func (j *judge) forget() {
	j.result.Residual, j.limited, j.idle = math.Inf(1), false, 0
	j.nonlinear.reset()
}

// keep makes pt the best point.
func (j *judge) keep(pt *model.Point, v finding) {
	result := &j.result
	result.X, result.F = append(result.X[:0], pt.X...), append(result.F[:0], pt.F...)
	result.Residual, j.solved, j.limited = v.residual, v.solved, v.limited
}

// consider returns the residual of pt, and an ending if it settles the problem.
func (j *judge) consider(pt *model.Point) (float64, error) {
	p, result := j.root.p, &j.result
	residual := p.Residual(pt)
	if j.strict && p.G == nil && !p.Contains(pt.X) {
		if residual > max(result.Residual, j.settings.Tolerance) && !j.limited {
			return residual, nil
		}
		p.Reserve(&j.inside)
		p.Project(j.inside.X, pt.X)
		if pt = &j.inside; j.root.evaluate(pt) != nil {
			return residual, nil
		}
		residual = p.Residual(pt)
	}
	v := j.weigh(pt, residual)
	if j.considerNearer(pt.X, v.nearer) {
		return result.Residual, errSolved
	}
	if j.strict && p.Linear() == nil && j.nonlinear.track.runsOff(vec.MaxAbs(pt.X), v) {
		return v.residual, errRunningOff
	}
	if v.objection != nil {
		return v.residual, v.objection
	}
	gain := v.residual < result.Residual/2
	better := !j.solved && (v.residual < result.Residual || result.X == nil)
	if v.solved || better && (v.limited || !j.strict || !j.isAstray(pt.X)) {
		j.keep(pt, v)
	}
	if v.solved {
		return v.residual, errSolved
	}
	const patience = 4
	if v.limited && !gain {
		if j.idle++; j.idle >= patience && j.limited {
			// Later stages get a chance to find a smaller solution, if there may be one.
			if j.idle = 0; j.farOut(pt.X) {
				return v.residual, errFarOut
			}
			return v.residual, errRounding
		}
	}
	return v.residual, nil
}

func (j *judge) weigh(pt *model.Point, residual float64) finding {
	switch f := j.root.p.Linear(); {
	case f != nil:
		return j.weighLinear(f, pt, residual)
	case j.strict:
		return j.weighNonlinear(pt, residual)
	}
	return finding{solved: residual <= j.settings.Tolerance, residual: residual}
}
