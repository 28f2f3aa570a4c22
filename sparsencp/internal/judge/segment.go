package judge

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

const (
	// The place where a row stops falling is found to within this share of x.
	resolution = 1e-6
	// It is compared with a place that lies this share of x behind it, and with one that lies this share beyond.
	behind = 1e-4
	beyond = 1e-2
	// A factor of steep between two such places is more than rounding explains.
	steep = 16
	// Following a row takes up to a few dozen evaluations, so no more than mostFollowed are.
	mostFollowed = 32
)

// A segment is the line from the start of a nonlinear problem, at 0, to a point at 1. The guards follow flat rows along it.
type segment struct {
	judge           *Judge
	from, to, probe *mcp.Point
	direction       []float64
	// jf is the Jacobian at the end, and all lists every variable.
	jf  mcp.Jacobian
	all []int
}

func (j *Judge) segmentTo(pt *mcp.Point, jf mcp.Jacobian) segment {
	s := segment{j, &j.measures.start, pt, j.State.Problem.NewPoint(nil), slices.Clone(pt.X), jf, make([]int, len(pt.X))}
	vec.Axpy(s.direction, -1, s.from.X)
	for c := range s.all {
		s.all[c] = c
	}
	return s
}

// variables returns those of row i, or all if it shows none, since a Jacobian may leave out what is zero.
func (s segment) variables(i int) []int {
	if s.jf.Matrix == nil || s.jf.Start[i] == s.jf.Start[i+1] {
		return s.all
	}
	col, _ := s.jf.Row(i)
	return col
}

// valuesAt returns F until the next call, or nil where it is undefined.
func (s segment) valuesAt(t float64) []float64 {
	vec.AddScaled(s.probe.X, s.from.X, t, s.direction)
	if s.judge.State.Evaluate(s.judge.ctx, s.probe) != nil {
		return nil
	}
	return s.probe.F
}

// span returns the shortest stretch from t over which a variable of row i changes by its own size, or by 1.
func (s segment) span(t float64, i int) float64 {
	span := math.Inf(1)
	for _, c := range s.variables(i) {
		span = min(span, max(1, math.Abs(s.from.X[c]+t*s.direction[c]))/math.Abs(s.direction[c]))
	}
	return span
}

// edge bisects for the last place where row i is larger than at the end, and returns it with the value there, or NaN.
func (s segment) edge(i int) (near, value float64) {
	const mostHalvings = 200
	far, value := 1.0, s.from.F[i]
	for k := 0; k < mostHalvings && far-near > resolution*min(far, s.span(near, i)); k++ {
		t := (near + far) / 2
		switch f := s.valuesAt(t); {
		case f == nil:
			return near, math.NaN()
		case math.Abs(f[i]) > math.Abs(s.to.F[i]):
			near, value = t, f[i]
		default:
			far = t
		}
	}
	return near, value
}

// rebounds reports whether row i grows far above noise when its variables go on beyond the end.
func (s segment) rebounds(i int, noise float64) bool {
	p, step := s.judge.State.Problem, beyond*s.span(1, i)
	copy(s.probe.X, s.to.X)
	for _, c := range s.variables(i) {
		s.probe.X[c] += step * s.direction[c]
	}
	if p.G == nil {
		p.Project(s.probe.X, s.probe.X)
	}
	return s.judge.State.Evaluate(s.judge.ctx, s.probe) == nil && math.Abs(s.probe.F[i]) > steep*math.Abs(noise)
}
