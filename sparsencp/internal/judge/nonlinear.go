package judge

import (
	"errors"
	"math"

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
	if m.started && residual > max(j.tolerance, precision*max(m.f.Largest, m.first.Largest)*size, steepFall*j.growth.firstResidual) {
		return finding{residual: residual}
	}
	*c = candidate{Point: pt, finding: finding{residual: residual, solved: residual <= j.tolerance}, size: size, moved: moved}
	var err error
	if j.measure(pt) {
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

// measures are the sizes of a nonlinear problem that the guards go by.
type measures struct {
	// f and g are the units of F and G at the point that was measured last, and reach holds reachOf for each row of F there.
	f, g  mcp.Units
	reach []float64
	// start is the first point that was measured, if started is set, and first holds the units of F there.
	start   mcp.Point
	started bool
	first   mcp.Units
	// size is the one that the start and its residual suggest for x.
	size float64
	// asymptotic marks the rows that have been small without being near a root.
	asymptotic []bool
	// own is room for the units of the variables.
	own []float64
}

// measure differentiates the maps at pt and takes their units. It reports whether it could.
func (j *Judge) measure(pt *mcp.Point) bool {
	s, m, n := j.State, &j.measures, j.State.Problem.N
	if (pt != &s.At || !s.Differentiated) && s.Jacobians(j.ctx, pt) != nil {
		return false
	}
	m.f.MeasureAt(s.JF, pt.F)
	m.g.Measure(s.JG, n)
	m.reach = vec.Resize(m.reach, n)
	for i := range m.reach {
		m.reach[i] = reachOf(s.JF, i, pt.X)
	}
	if !m.started {
		m.first.MeasureAt(s.JF, pt.F)
		m.start.X, m.start.F = append(m.start.X[:0], pt.X...), append(m.start.F[:0], pt.F...)
		m.started, m.size, m.asymptotic = true, vec.MaxAbs(pt.X), vec.Resize(m.asymptotic, n)
		clear(m.asymptotic)
		for i, f := range pt.F {
			// A row that is flat at the start would suggest any size.
			m.size = max(m.size, s.Problem.Violation(i, pt.G[i], f/max(1, m.first.Row[i])))
		}
	}
	return true
}

// slopeOf returns the largest derivative in row i, or 1 if none is known.
func slopeOf(j mcp.Jacobian, i int) float64 {
	m := j.Matrix
	if m == nil {
		m = j.Sketch
	}
	if m == nil {
		return 1
	}
	_, val := m.Row(i)
	return vec.MaxAbs(val)
}

// reachOf returns the size of x as row i weighs it: the sum of its terms over its slope.
func reachOf(j mcp.Jacobian, i int, x []float64) (reach float64) {
	slope := slopeOf(j, i)
	if j.Matrix == nil || slope == 0 {
		return math.Abs(x[i])
	}
	col, val := j.Row(i)
	for k, c := range col {
		reach += math.Abs(val[k] / slope * x[c])
	}
	return reach
}
