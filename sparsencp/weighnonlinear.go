package sparsencp

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/model"
)

// nonlinearScales is what the judge knows of the sizes of any other problem.
type nonlinearScales struct {
	// The units of F and G near the point in hand, and of F at the start.
	f, g, first model.Units
	// start is the first point that was measured, if started is set.
	start   model.Point
	started bool
	// size is that of x according to the start and its residual.
	size float64
	// own is room for the units of the variables.
	own []float64
	// ranOff marks the rows that have been small without being near a root.
	ranOff []bool
	track  track
}

func (s *nonlinearScales) reset() { s.started, s.track = false, track{} }

// Below underflow, a value or a derivative has lost its digits.
const underflow = 1e-290

// weighNonlinear also asks that the Newton step from pt be short, which a point
// running off along an asymptote does not pass.
func (j *judge) weighNonlinear(pt *model.Point, residual float64) finding {
	p, s, tol := j.root.p, &j.nonlinear, j.settings.Tolerance
	precision := 4 * roundings * model.Epsilon
	largest, no := vec.MaxAbs(pt.X), finding{residual: residual}
	// The units in hand may be those of a distant point, so a steep fall gets a look too.
	if s.started && residual > max(tol, precision*max(s.f.Largest, s.first.Largest)*largest, 1e-9*s.track.first) {
		return no
	}
	if !j.measure(pt) {
		return finding{solved: residual <= tol, residual: residual}
	}
	if residual <= tol {
		if no.objection = j.weighLevel(pt); no.objection != nil {
			return no
		}
	}
	// Far from the start, rounding excuses only a residual that has all but gone.
	if s.track.isFar(largest) && residual > drowned*s.track.first {
		precision = 0
	}
	v := finding{solved: residual <= tol, limited: true, residual: residual}
	var vanished []int
	for i, f := range pt.F {
		unit, g := s.f.Row[i], s.g.Row[i]
		// scaled is the violation in the units of x, for a given unit of F.
		scaled := func(unit float64) float64 { return p.Violation(i, pt.G[i], f/unit*g) / g }
		slope, reach := rowAt(j.root.jf, i, pt.X)
		if p.G != nil {
			_, reachG := rowAt(j.root.jg, i, pt.X)
			reach = max(reach, reachG)
		}
		short := scaled(unit) <= max(math.Sqrt(tol), tol)*max(1, reach)
		// Far enough along an asymptote, F and its derivative vanish.
		if slope <= underflow && math.Abs(f) <= underflow {
			if short = short && !s.ranOff[i]; math.Abs(s.start.F[i]) > underflow {
				vanished = append(vanished, i)
			}
		}
		s.ranOff[i] = s.ranOff[i] || !short && residual <= tol
		if j.root.jf.Matrix == nil {
			reach = largest
		}
		if noise := precision * reach; !short || scaled(max(unit, s.first.Row[i])) > max(tol, noise) {
			return no
		} else if p.Violation(i, pt.G[i], f) > max(tol, noise*max(unit, g)) {
			v.limited = false
		}
	}
	v.limited = v.limited && !v.solved
	switch {
	case !v.solved && !v.limited:
	case vanished != nil && j.underflows(pt, vanished), !j.passesInOwnUnits(pt):
		return no
	case v.limited && !j.rays.tried && j.findRays() != nil: // At another level, rounding may be no obstacle.
		j.rays.suspect = slices.Clone(pt.X)
		return finding{residual: residual, objection: errNoNumeraire}
	case j.isHuge(largest):
		if calledFor, nearer := j.weighSize(pt); !calledFor {
			return finding{residual: residual, objection: errRunningOff, nearer: nearer}
		}
	}
	return v
}

// rowAt returns the largest derivative in row i, and the size of x as that row weighs it.
func rowAt(j model.Jacobian, i int, x []float64) (slope, reach float64) {
	reach = math.Abs(x[i])
	if j.Matrix == nil {
		if j.Sketch == nil {
			return 1, reach
		}
		_, val := j.Sketch.Row(i)
		return vec.MaxAbs(val), reach
	}
	col, val := j.Row(i)
	if slope = vec.MaxAbs(val); slope == 0 {
		return 0, reach
	}
	var terms float64
	for k, c := range col {
		terms += math.Abs(val[k] / slope * x[c])
	}
	return slope, terms
}

// underflows reports whether one of the rows, which are zero and flat at pt, only
// fades below the range of floating point on the way there from the start.
func (j *judge) underflows(pt *model.Point, rows []int) bool {
	start, way := j.nonlinear.start.X, slices.Clone(pt.X)
	vec.Axpy(way, -1, start)
	var probe model.Point
	j.root.p.Reserve(&probe)
	length := vec.MaxAbs(way)
	for near, far := 0.0, 1.0; (far-near)*length > 1e-6*max(1, near*length); {
		t := (near + far) / 2
		if vec.AddScaled(probe.X, start, t, way); j.root.evaluate(&probe) != nil {
			return false
		}
		if slices.ContainsFunc(rows, func(i int) bool { return probe.F[i] != 0 && math.Abs(probe.F[i]) <= underflow }) {
			return true
		}
		if slices.ContainsFunc(rows, func(i int) bool { return probe.F[i] != 0 }) {
			near = t
		} else {
			far = t
		}
	}
	return false
}

// measure takes the units of the maps at pt, and reports whether it could.
func (j *judge) measure(pt *model.Point) bool {
	r, s := &j.root, &j.nonlinear
	current := pt == &r.at
	if !current || !r.differentiated {
		if r.jacobians(pt) != nil {
			return false
		}
		r.differentiated = current
	}
	s.f.MeasureAt(r.jf, pt.F)
	s.g.Measure(r.jg, r.p.N)
	if !s.started {
		s.first.MeasureAt(r.jf, pt.F)
		s.start.X, s.start.F = append(s.start.X[:0], pt.X...), append(s.start.F[:0], pt.F...)
		s.started, s.ranOff = true, vec.Resize(s.ranOff, r.p.N)
		clear(s.ranOff)
		s.size, s.own = vec.MaxAbs(pt.X), vec.Resize(s.own, r.p.N)
		for i, f := range pt.F {
			// A row that is flat at the start would suggest any size.
			s.size = max(s.size, r.p.Violation(i, pt.G[i], f/max(1, s.first.Row[i])))
		}
	}
	return true
}
