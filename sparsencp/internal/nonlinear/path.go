package nonlinear

import (
	"math"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// A path leads from a point along a Newton step. It is straight, except for a variable whose own row is like a logarithm or a root
// of its gap to a bound. That one takes Newton's step in this function of the gap, and so can fall to 1e-80 at once.
type path struct {
	problem *mcp.Problem
	d       []float64
	bends   []bend
	shapes  []shape
}

// A shape says that a variable's own row grows like its gap to a power, where zero stands for
// the logarithm. That follows from the row's slope at two gaps, of which these were the later.
type shape struct{ power, gap, slope float64 }

// A bend is the step of one variable, which would multiply its gap by 1 + change if it were straight and had no bound.
type bend struct {
	variable             int
	bound, power, change float64
}

func (p *path) reset(problem *mcp.Problem) {
	p.problem, p.shapes = problem, vec.Resize(p.shapes, problem.N)
	clear(p.shapes)
}

func (p *path) copyOf(q *path) {
	p.problem, p.d, p.bends = q.problem, append(p.d[:0], q.d...), append(p.bends[:0], q.bends...)
}

// aim takes the step from the current point of s, with the linearization's values after it.
func (p *path) aim(s *mcp.State, step *mcp.Point) {
	// Only a power between these is bent, and only on a step that changes most of the gap.
	const leastPower = -0.25
	const mostPower = 0.75
	const leastChange = 0.9
	p.d, p.bends = append(p.d[:0], step.X...), p.bends[:0]
	for i, x := range s.At.X {
		bound, upper := p.problem.Bounds(i)
		if upper-x < x-bound {
			bound = upper
		}
		gap := x - bound
		if gap == 0 || math.IsInf(gap, 0) {
			continue
		}
		h, slope := &p.shapes[i], s.JF.At(i, i)
		if slope <= 0 {
			continue
		}
		h.observe(gap, slope)
		if change := (step.X[i] - step.F[i]/slope) / gap; leastPower < h.power && h.power < mostPower && math.Abs(change) > leastChange {
			p.bends = append(p.bends, bend{i, bound, max(h.power, 0), change})
		}
	}
}

func (h *shape) observe(gap, slope float64) {
	const clearRatio = 1.5 // Over a smaller change of the gap, the slope's may be due to other variables.
	switch ratio := gap / h.gap; {
	case h.gap == 0 || ratio < 0:
		*h = shape{1, gap, slope}
	case max(ratio, 1/ratio) >= clearRatio:
		*h = shape{1 + math.Log(slope/h.slope)/math.Log(ratio), gap, slope}
	}
}

// place sets x to a step of t from a point. A whole step to a bound lands exactly on it.
func (p *path) place(x, from []float64, t float64) {
	vec.AddScaled(x, from, t, p.d)
	for i, v := range from {
		switch lower, upper := p.problem.Bounds(i); {
		case x[i] < lower || t == 1 && p.d[i] == lower-v:
			x[i] = lower
		case x[i] > upper || t == 1 && p.d[i] == upper-v:
			x[i] = upper
		}
	}
	for _, b := range p.bends {
		exponent := t * b.change
		if b.power > 0 {
			exponent = math.Log1p(max(b.power*exponent, -1)) / b.power
		}
		x[b.variable] = p.problem.Clamp(b.variable, b.bound+(from[b.variable]-b.bound)*math.Exp(exponent))
	}
}
