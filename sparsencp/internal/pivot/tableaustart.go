package pivot

import (
	"math"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// load makes every w basic. Each x goes to its bound that is nearest to the start, or to zero if it has none.
func (b *Tableau) load(p *mcp.Problem, start []float64, pt *mcp.Point) {
	b.problem, b.n, b.x = p, p.N, pt.X
	for _, v := range [...]*[]float64{&b.value, &b.lower, &b.upper, &b.drift, &b.side} {
		*v = vec.Resize(*v, p.N)
	}
	clear(b.x[copy(b.x, start):])
	for i, x := range b.x {
		switch lower, upper := p.Bounds(i); {
		case lower == upper:
			b.x[i], b.side[i] = lower, 0
		case math.Abs(upper-x) < math.Abs(lower-x):
			b.x[i], b.side[i] = upper, -1
		case math.IsInf(lower, 0):
			b.x[i], b.side[i] = 0, 1
		default:
			b.x[i], b.side[i] = lower, 1
		}
	}
	f := p.Linear()
	f.M.MulVec(b.value, b.x)
	vec.Axpy(b.value, 1, f.Q)
	b.tolerance = zeroShare * vec.MaxAbs(b.value)
	b.inverse.Reset(f.M)
}

// crash exchanges each x that starts between its bounds for its own w, unless that would leave the basis nearly singular.
func (b *Tableau) crash(start []float64) {
	const floor = 1e-6 // A pivot must exceed this share of its column.
	for i, x := range start {
		if lower, upper := b.problem.Bounds(i); lower < x && x < upper {
			b.column = b.inverse.Column(b.n + i)
			if math.Abs(b.column[i]) > floor*vec.MaxAbs(b.column) {
				b.exchange(i, b.n+i, b.value[i]/b.column[i])
			}
		}
	}
}

// cover makes column that of t, which moves each basic w to its side and each x into its bounds.
// It returns the least t that brings all there, and the position of the last.
func (b *Tableau) cover(units []float64) (last int, t float64) {
	b.column = b.inverse.Column(2 * b.n)
	irregular := 0.0
	for position, i := range b.inverse.Variable {
		v, c := b.value[position], 0.0
		_, irregular = math.Modf(irregular + math.Phi)
		if b.isX(i) {
			inward := math.Copysign(1, (b.upper[position]-v)-(v-b.lower[position]))
			b.drift[position] = inward * (1 + irregular)
			if v -= min(max(v, b.lower[position]), b.upper[position]); v != 0 {
				c = -inward
			}
		} else {
			if lower, upper := b.problem.Bounds(i); math.IsInf(lower, 0) && math.IsInf(upper, 0) {
				b.side[i] = math.Copysign(1, -v)
			}
			b.setBounds(position, i)
			c = -b.side[i] * units[i]
			b.drift[position] = -c * (1 + irregular)
		}
		b.column[position] = c
		if c != 0 && (v/c > t || v/c == t && t > 0 && b.drift[position]/c > b.drift[last]/b.column[last]) {
			last, t = position, v/c
		}
	}
	for position, c := range b.column { // An x with two bounds goes no further than their middle.
		if toMiddle := math.Abs(b.value[position] - (b.lower[position]+b.upper[position])/2); c != 0 && toMiddle < t {
			b.column[position] *= toMiddle / t
		}
	}
	return last, t
}
