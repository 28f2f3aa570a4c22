package judge

import (
	"errors"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// A candidate is a point of a nonlinear problem whose residual is small, and which has just been measured.
type candidate struct {
	*mcp.Point
	finding
	// size is the largest magnitude in X, and moved says that the solve has taken a step.
	size  float64
	moved bool
	// noisy lists the rows that pass only because they are rounding error.
	noisy []int
}

// guards see a candidate in turn. One that returns errRefused lets the stage go on, and any other error ends it.
var guards = []func(*Judge, *candidate) error{
	(*Judge).checkScale,
	(*Judge).checkSteps,
	(*Judge).checkOwnUnits,
	(*Judge).checkMultipleRoots,
	(*Judge).checkSaturation,
	(*Judge).checkRoundingScale,
	(*Judge).checkSize,
}

var errRefused = errors.New("the point is no solution")

func refuseIf(fault bool) error {
	if fault {
		return errRefused
	}
	return nil
}

// precision is the relative error that rounding may leave in the terms of a nonlinear row.
const precision = 4 * roundings * mcp.Epsilon

func (j *Judge) checkNonlinear(pt *mcp.Point, residual float64, moved bool) finding {
	// The units in hand may be those of a distant point, so a residual that has fallen by this factor gets a look too.
	const steepFall = 1e-9
	m, c, size := &j.measures, &j.candidate, vec.MaxAbs(pt.X)
	if !m.started {
		j.measureStart(pt)
	}
	if residual > max(j.tolerance, precision*max(m.f.Largest, m.first.Largest)*size, steepFall*j.growth.firstResidual) && !j.Relative {
		return finding{residual: residual}
	}
	solved := residual <= j.tolerance || j.Relative && j.isRelativelySmall(pt)
	if j.Relative && !solved && j.tolerance >= precision {
		return finding{residual: residual}
	}
	*c = candidate{Point: pt, finding: finding{residual: residual, solved: solved}, size: size, moved: moved}
	var err error
	if m.started && j.measure(pt) {
		for k := 0; k < len(guards) && err == nil; k++ {
			err = guards[k](j, c)
		}
	} else { // Without a Jacobian only one guard can work.
		err = refuseIf(c.solved && m.started && j.saturates(pt, mcp.Jacobian{}))
	}
	switch {
	case err == errRefused || err == nil && j.ctx.Err() != nil: // A guard that was cut short has proved nothing.
		return finding{residual: residual}
	case err != nil:
		return finding{residual: residual, objection: err, nearer: c.nearer}
	}
	return c.finding
}
