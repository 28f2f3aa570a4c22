package engine

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// A way is the line from the start of a nonlinear problem, at 0, to a point at 1.
type way struct {
	root            *Run
	from, to, probe *mcp.Point
	direction       []float64
	// jf is the Jacobian at the end, and all lists every variable.
	jf  mcp.Jacobian
	all []int
}

func (j *Judge) wayTo(pt *mcp.Point, jf mcp.Jacobian) way {
	w := way{j.Root, &j.nonlinear.start, pt, j.Root.Problem.NewPoint(nil), slices.Clone(pt.X), jf, make([]int, len(pt.X))}
	vec.Axpy(w.direction, -1, w.from.X)
	for c := range w.all {
		w.all[c] = c
	}
	return w
}

// variables returns those of row i, or all if it shows none, since a Jacobian may leave out what is zero.
func (w way) variables(i int) []int {
	if w.jf.Matrix == nil || w.jf.Start[i] == w.jf.Start[i+1] {
		return w.all
	}
	col, _ := w.jf.Row(i)
	return col
}

// valuesAt returns F until the next call, or nil where it is undefined.
func (w way) valuesAt(t float64) []float64 {
	vec.AddScaled(w.probe.X, w.from.X, t, w.direction)
	if w.root.Evaluate(w.probe) != nil {
		return nil
	}
	return w.probe.F
}

// span returns the shortest stretch from t over which a variable of row i changes by its own size, or by 1.
func (w way) span(t float64, i int) float64 {
	span := math.Inf(1)
	for _, c := range w.variables(i) {
		span = min(span, max(1, math.Abs(w.from.X[c]+t*w.direction[c]))/math.Abs(w.direction[c]))
	}
	return span
}

// edge bisects for the last place where row i is larger than at the end, and returns it with the value there, or NaN.
func (w way) edge(i int) (near, value float64) {
	const mostHalvings = 200
	far, value := 1.0, w.from.F[i]
	for k := 0; k < mostHalvings && far-near > resolution*min(far, w.span(near, i)); k++ {
		t := (near + far) / 2
		switch f := w.valuesAt(t); {
		case f == nil:
			return near, math.NaN()
		case math.Abs(f[i]) > math.Abs(w.to.F[i]):
			near, value = t, f[i]
		default:
			far = t
		}
	}
	return near, value
}

// rebounds reports whether row i grows far above noise when its variables go on beyond the end.
func (w way) rebounds(i int, noise float64) bool {
	p, step := w.root.Problem, beyond*w.span(1, i)
	copy(w.probe.X, w.to.X)
	for _, c := range w.variables(i) {
		w.probe.X[c] += step * w.direction[c]
	}
	if p.G == nil {
		p.Project(w.probe.X, w.probe.X)
	}
	return w.root.Evaluate(w.probe) == nil && math.Abs(w.probe.F[i]) > steep*math.Abs(noise)
}
