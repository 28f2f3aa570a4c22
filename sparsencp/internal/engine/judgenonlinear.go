package engine

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// nonlinearScales is what the judge knows of the sizes of any other problem.
type nonlinearScales struct {
	// The units of F and G near the point in hand, and of F at the start.
	f, g, first mcp.Units
	// start is the first point that was measured, if started is set.
	start   mcp.Point
	started bool
	// size is that of x according to the start and its residual.
	size float64
	// own is room for the units of the variables.
	own []float64
	// asymptotic marks the rows that have been small without being near a root.
	asymptotic []bool
	growth     growth
}

// checkNonlinear also asks that each row's own Newton step be short, which a point
// running off along an asymptote does not pass.
func (j *Judge) checkNonlinear(pt *mcp.Point, residual float64) finding {
	p, s, tol := j.Root.Problem, &j.nonlinear, j.Tolerance
	precision := 4 * roundings * mcp.Epsilon
	largest, no := vec.MaxAbs(pt.X), finding{residual: residual}
	// The units in hand may be those of a distant point, so a steep fall gets a look too.
	const steepFall = 1e-9
	if s.started && residual > max(tol, precision*max(s.f.Largest, s.first.Largest)*largest, steepFall*s.growth.first) {
		return no
	}
	if !j.measure(pt) {
		return finding{solved: residual <= tol && !(s.started && j.saturates(pt, mcp.Jacobian{})), residual: residual}
	}
	if residual <= tol {
		no.objection = j.checkLevel(pt)
		if no.objection != nil {
			return no
		}
	}
	// Far from the start, rounding excuses only a residual that has all but gone.
	if s.growth.isFar(largest) && residual > mostNoise*s.growth.first {
		precision = 0
	}
	v := finding{solved: residual <= tol, limited: true, residual: residual}
	var noisy []int
	for i, f := range pt.F {
		unit, g := s.f.Row[i], s.g.Row[i]
		// scaled is the violation in the units of x, for a given unit of F.
		scaled := func(unit float64) float64 { return p.Violation(i, pt.G[i], f/unit*g) / g }
		_, reach := rowAt(j.Root.JF, i, pt.X)
		if p.G != nil {
			_, reachG := rowAt(j.Root.JG, i, pt.X)
			reach = max(reach, reachG)
		}
		short := scaled(unit) <= max(math.Sqrt(tol), tol)*max(1, reach)
		s.asymptotic[i] = s.asymptotic[i] || !short && residual <= tol
		if j.Root.JF.Matrix == nil {
			reach = largest
		}
		noise := precision * reach
		if !short || scaled(unit) > max(tol, noise) {
			if !j.isNoise(i, f) {
				return no
			}
			noisy = append(noisy, i)
		}
		excused := noise * max(unit, g)
		if p.G == nil && math.Abs(f) > excused { // The variable is off its bound, which no other's size excuses.
			excused = min(excused, math.Sqrt(tol)*max(1, math.Abs(pt.X[i])))
		}
		v.limited = v.limited && p.Violation(i, pt.G[i], f) <= max(tol, excused)
	}
	v.limited = v.limited && !v.solved
	switch {
	case !v.solved && !v.limited:
	case !j.passesInOwnUnits(pt), !j.areRoots(pt, noisy), j.saturates(pt, j.Root.JF):
		return no
	case v.limited && !j.Level.Settled && j.FindRays() != nil: // At another level, rounding may be no obstacle.
		j.Level.Suspect = slices.Clone(pt.X)
		return finding{residual: residual, objection: errNoNumeraire}
	case j.isHuge(largest):
		if calledFor, nearer := j.checkSize(pt); !calledFor {
			return finding{residual: residual, objection: errDiverging, nearer: nearer}
		}
	}
	return v
}

// rowAt returns the largest derivative in row i, and the size of x as that row weighs it.
func rowAt(j mcp.Jacobian, i int, x []float64) (slope, reach float64) {
	reach = math.Abs(x[i])
	if j.Matrix == nil {
		if j.Sketch == nil {
			return 1, reach
		}
		_, val := j.Sketch.Row(i)
		return vec.MaxAbs(val), reach
	}
	col, val := j.Row(i)
	slope = vec.MaxAbs(val)
	if slope == 0 {
		return 0, reach
	}
	var terms float64
	for k, c := range col {
		terms += math.Abs(val[k] / slope * x[c])
	}
	return slope, terms
}

// measure takes the units of the maps at pt, and reports whether it could.
func (j *Judge) measure(pt *mcp.Point) bool {
	r, s := j.Root, &j.nonlinear
	current := pt == &r.At
	if !current || !r.Differentiated {
		if r.jacobians(pt) != nil {
			return false
		}
		r.Differentiated = current
	}
	s.f.MeasureAt(r.JF, pt.F)
	s.g.Measure(r.JG, r.Problem.N)
	if !s.started {
		s.first.MeasureAt(r.JF, pt.F)
		s.start.X, s.start.F = append(s.start.X[:0], pt.X...), append(s.start.F[:0], pt.F...)
		s.started, s.asymptotic = true, vec.Resize(s.asymptotic, r.Problem.N)
		clear(s.asymptotic)
		s.size, s.own = vec.MaxAbs(pt.X), vec.Resize(s.own, r.Problem.N)
		for i, f := range pt.F {
			// A row that is flat at the start would suggest any size.
			s.size = max(s.size, r.Problem.Violation(i, pt.G[i], f/max(1, s.first.Row[i])))
		}
	}
	return true
}

// passesInOwnUnits reports whether pt still passes with each variable in its own unit: the change
// that moves no row by more than 1, or than the size of its terms. A price of 1e-10 that sets a
// demand is not negligible, and neither is an error of that size in a row of such prices.
func (j *Judge) passesInOwnUnits(pt *mcp.Point) bool {
	p, jf, own := j.Root.Problem, j.Root.JF, j.nonlinear.own
	if j.Root.System(nil, nil).Free() {
		return true
	}
	tol := j.Tolerance
	for c, x := range pt.X {
		own[c] = max(1, math.Abs(x))
	}
	for i, f := range pt.F {
		slope, reach := rowAt(jf, i, pt.X)
		col, val := jf.Row(i)
		for k, c := range col {
			own[c] = min(own[c], max(1, slope*reach, math.Abs(f))/math.Abs(val[k]))
		}
	}
	unit := func(m mcp.Jacobian, i int) (largest float64) {
		col, val := m.Row(i)
		for k, c := range col {
			largest = max(largest, math.Abs(val[k])*own[c])
		}
		return largest
	}
	for i, f := range pt.F {
		unitF, unitG := unit(jf, i), own[i]
		if p.G != nil {
			unitG = unit(j.Root.JG, i)
		}
		// The other checks have judged a pair whose units are near the plain ones, or no smaller than 1.
		s := &j.nonlinear
		shrunk := unitF < min(1, s.f.Row[i]/leeway) || unitG < min(1, s.g.Row[i]/leeway)
		if shrunk && unitF > 0 && unitG > 0 && p.Violation(i, pt.G[i], f/unitF*unitG) > leeway*tol*unitG {
			return false
		}
	}
	return true
}
