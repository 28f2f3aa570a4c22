package judge

import (
	"math"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// measures are the sizes of a nonlinear problem that the guards go by.
type measures struct {
	// f and g are the units of F and G at the latest candidate, and reach holds reachOf for each row of F there.
	f, g  mcp.Units
	reach []float64
	// start is the first point that had a Jacobian, if started is set, and first holds the units of F there.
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

func (j *Judge) differentiate(pt *mcp.Point) bool {
	return pt == &j.State.At && j.State.Differentiated || j.State.Jacobians(j.ctx, pt) == nil
}

func (j *Judge) measureStart(pt *mcp.Point) {
	if !j.differentiate(pt) {
		return
	}
	m, p := &j.measures, j.State.Problem
	m.first.MeasureAt(j.State.JF, pt.F)
	m.start.X, m.start.F = append(m.start.X[:0], pt.X...), append(m.start.F[:0], pt.F...)
	m.started, m.size, m.f.Largest = true, vec.MaxAbs(pt.X), 0
	m.asymptotic, m.reach = vec.Resize(m.asymptotic, p.N), vec.Resize(m.reach, p.N)
	clear(m.asymptotic)
	for i, f := range pt.F {
		// A row that is flat at the start would suggest any size.
		m.size = max(m.size, p.Violation(i, pt.G[i], f/max(1, m.first.Row[i])))
	}
}

// measure takes the sizes at a candidate, and reports whether it could.
func (j *Judge) measure(pt *mcp.Point) bool {
	if !j.differentiate(pt) {
		return false
	}
	m, s := &j.measures, j.State
	m.f.MeasureAt(s.JF, pt.F)
	m.g.Measure(s.JG, s.Problem.N)
	for i := range m.reach {
		m.reach[i] = reachOf(s.JF, m.f.Slope[i], i, pt.X)
	}
	return true
}

// reachOf returns the size of x as row i weighs it: the sum of its terms over its slope.
func reachOf(j mcp.Jacobian, slope float64, i int, x []float64) (reach float64) {
	if j.Matrix == nil || slope == 0 {
		return math.Abs(x[i])
	}
	col, val := j.Row(i)
	for k, c := range col {
		reach += math.Abs(val[k] / slope * x[c])
	}
	return reach
}
