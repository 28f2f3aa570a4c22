package judge

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// isNoise reports whether row i has stopped falling at f, a value that is rounding error beside the terms it started with.
func (j *Judge) isNoise(i int, f float64) bool {
	m, size := &j.measures, math.Abs(f)
	terms := max(1, math.Abs(m.start.F[i]), m.first.Row[i]*m.size)
	stopped := !math.IsInf(j.best.Residual, 1) && size >= math.Abs(j.best.F[i])/2
	return stopped && size <= min(mostRoundings*mcp.Epsilon*terms, j.tolerance*m.first.Row[i])
}

// checkMultipleRoots looks at the rows that are noise. At a multiple root the slope vanishes, so the
// Newton step says nothing. Such a row grows again beyond the point, and one on an asymptote does not.
func (j *Judge) checkMultipleRoots(c *candidate) error {
	if c.noisy == nil {
		return nil
	}
	line := j.segmentTo(c.Point, j.State.JF)
	return refuseIf(slices.ContainsFunc(c.noisy[:min(len(c.noisy), mostFollowed)], func(i int) bool { return !line.rebounds(i, c.F[i]) }))
}
