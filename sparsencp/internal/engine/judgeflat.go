package engine

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// This file judges the rows whose slope has vanished, and so says nothing. It follows them on the line from the start. Towards
// a root or the end of a ramp a row falls steeply, or it grows again beyond. Towards an asymptote it does neither.

const (
	// The place where a row stops falling is found to within resolution. It is compared with one that lies
	// behind it, and with one beyond. All three are shares of x.
	resolution, behind, beyond = 1e-6, 1e-4, 1e-2
	// A factor of steep between two such places is more than rounding explains.
	steep = 16
	// Following a row takes up to a few dozen evaluations, so no more than mostFollowed are.
	mostFollowed = 32
)

// isNoise reports whether row i has stopped falling at f, a value that is rounding error beside the terms it started with.
func (j *Judge) isNoise(i int, f float64) bool {
	s, size := &j.nonlinear, math.Abs(f)
	terms := max(1, math.Abs(s.start.F[i]), s.first.Row[i]*s.size)
	stopped := !math.IsInf(j.Best.Residual, 1) && size >= math.Abs(j.Best.F[i])/2
	return stopped && size <= min(mostRoundings*mcp.Epsilon*terms, j.Tolerance*s.first.Row[i])
}

// areRoots reports whether the rows, which are noise at pt, are so because it is a multiple root of theirs.
func (j *Judge) areRoots(pt *mcp.Point, rows []int) bool {
	if rows == nil {
		return true
	}
	way := j.wayTo(pt, j.Root.JF)
	return !slices.ContainsFunc(rows[:min(len(rows), mostFollowed)], func(i int) bool { return !way.rebounds(i, pt.F[i]) })
}

// saturates reports whether a row passes at pt only because rounding has ended its approach to an asymptote,
// as tanh(x) − 1 is zero from 19.1 on. jf is the Jacobian there, or the zero value if there is none.
func (j *Judge) saturates(pt *mcp.Point, jf mcp.Jacobian) bool {
	// A row is flat if doubling x would change it by less than this share of its value at the start, or of 1.
	const flat = 1e-6
	s := &j.nonlinear
	// Far from the start, differences of rounding errors can pass for a slope.
	slopesCount := jf != mcp.Jacobian{} && !s.growth.isFar(vec.MaxAbs(pt.X))
	var likely, others []int
	for i, f := range pt.F {
		if f != 0 && j.boundAllows(pt, i, f) {
			continue
		}
		first := math.Abs(s.start.F[i])
		switch slope, reach := rowAt(jf, i, pt.X); {
		case slopesCount && !s.asymptotic[i] && slope*max(1, reach) > flat*max(1, first):
		case first <= math.Abs(f): // It has not fallen, so there is nothing to follow.
			if s.asymptotic[i] && slope == 0 && f == 0 {
				return true
			}
		case s.asymptotic[i]:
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
	way := j.wayTo(pt, jf)
	if last, before := slices.Clone(way.valuesAt(1-resolution)), way.valuesAt(1-behind); last != nil && before != nil {
		rows = slices.DeleteFunc(rows, func(i int) bool {
			return math.Abs(last[i]) > 2*math.Abs(pt.F[i]) && math.Abs(before[i]) > steep*math.Abs(last[i])
		})
	}
	return slices.ContainsFunc(rows[:min(len(rows), mostFollowed)], func(i int) bool { return j.levelsOff(way, i) })
}

// boundAllows reports whether pair i is at a bound where its row may have the sign of f.
func (j *Judge) boundAllows(pt *mcp.Point, i int, f float64) bool {
	return j.Root.Problem.Violation(i, pt.G[i], math.Copysign(math.MaxFloat64, f)) <= j.Tolerance
}

// levelsOff reports whether row i does so along the way.
func (j *Judge) levelsOff(w way, i int) bool {
	edge, last := w.edge(i)
	// A row that ends well above rounding has a step there, or was never more than rounding error itself.
	atRounding := math.Abs(last) <= mostNoise*math.Abs(w.from.F[i]) || j.nonlinear.asymptotic[i] && math.Abs(last) <= j.Tolerance
	if !atRounding || j.boundAllows(w.to, i, last) {
		return false
	}
	f := w.valuesAt(edge - behind*min(edge, w.span(edge, i)))
	return f != nil && math.Abs(f[i]) < steep*math.Abs(last) && !w.rebounds(i, last)
}
