package judge

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// checkSaturation refuses a row that passes only because rounding has ended its approach to an asymptote, as tanh(x) − 1 is zero
// from 19.1 on. It follows each flat row from the start. Towards a root or the end of a ramp a row falls steeply, or it grows again beyond.
func (j *Judge) checkSaturation(c *candidate) error {
	return refuseIf(j.saturates(c.Point, j.State.JF))
}

// saturates takes the Jacobian at pt, or the zero value if there is none.
func (j *Judge) saturates(pt *mcp.Point, jf mcp.Jacobian) bool {
	// A row is flat if doubling x would change it by less than this share of its value at the start, or of 1.
	const flat = 1e-6
	m := &j.measures
	// Far from the start, differences of rounding errors can pass for a slope.
	measured := jf != mcp.Jacobian{}
	slopesCount := measured && !j.growth.isFar(vec.MaxAbs(pt.X))
	var likely, others []int
	for i, f := range pt.F {
		if f != 0 && j.boundAllows(pt, i, f) {
			continue
		}
		first := math.Abs(m.start.F[i])
		switch {
		case slopesCount && !m.asymptotic[i] && m.f.Slope[i]*max(1, m.reach[i]) > flat*max(1, first):
		case first <= math.Abs(f): // It has not fallen, so there is nothing to follow.
			if m.asymptotic[i] && measured && m.f.Slope[i] == 0 && f == 0 {
				return true
			}
		case m.asymptotic[i]:
			likely = append(likely, i)
		default:
			others = append(others, i)
		}
	}
	rows := append(likely, others...)
	if rows == nil {
		return false
	}
	// Two evaluations clear the usual rows, which fall steeply right up to pt.
	line := j.segmentTo(pt, jf)
	if last, before := slices.Clone(line.valuesAt(1-resolution)), line.valuesAt(1-behind); last != nil && before != nil {
		rows = slices.DeleteFunc(rows, func(i int) bool {
			return math.Abs(last[i]) > 2*math.Abs(pt.F[i]) && math.Abs(before[i]) > steep*math.Abs(last[i])
		})
	}
	return slices.ContainsFunc(rows[:min(len(rows), mostFollowed)], func(i int) bool { return j.flattens(line, i) })
}

// boundAllows reports whether pair i is at a bound where its row may have the sign of f.
func (j *Judge) boundAllows(pt *mcp.Point, i int, f float64) bool {
	return j.State.Problem.Violation(i, pt.G[i], math.Copysign(math.MaxFloat64, f)) <= j.tolerance
}

// flattens reports whether row i creeps down to rounding error along the line, and stays there.
func (j *Judge) flattens(line segment, i int) bool {
	edge, last := line.edge(i)
	// A row that ends well above rounding has a step there, or was never more than rounding error itself.
	atRounding := math.Abs(last) <= mostNoise*math.Abs(line.from.F[i]) || j.measures.asymptotic[i] && math.Abs(last) <= j.tolerance
	if !atRounding || j.boundAllows(line.to, i, last) {
		return false
	}
	f := line.valuesAt(edge - behind*min(edge, line.span(edge, i)))
	return f != nil && math.Abs(f[i]) < steep*math.Abs(last) && !line.rebounds(i, last)
}
