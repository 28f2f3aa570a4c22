package precond

import (
	"math"

	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/precond/internal/sell"
)

// Apply runs one multigrid cycle from a zero guess.
func (p *AMG) Apply(dst, r []float64) {
	if !fits(p.order, dst, r) || p.order == 0 {
		return
	}
	// A power of two brings the right-hand side into range and changes no digit.
	t := passage{p.levels[0], dst, r, 1}
	gather := func() float64 {
		return parallel.Reduce(p.pool.Workers, len(r), parallel.Grain, t, passage.gather, parallel.Max)
	}
	if largest := gather(); largest != 0 && (largest < 0x1p-40 || largest > 0x1p20) {
		_, exponent := math.Frexp(largest)
		t.factor = math.Ldexp(1, max(-1000, min(-exponent, 1000)))
		gather()
	}
	p.cycle(0, true, true)
	parallel.Ranges(p.pool.Workers, len(r), parallel.Grain, t, passage.scatter)
}

// A passage takes a caller's vectors to the finest level and back.
type passage struct {
	*level
	dst, r []float64
	factor float64
}

// gather sets b = factor·S·r, and returns its largest magnitude.
func (t passage) gather(lo, hi int) float64 {
	var largest uint64 // without its sign, a number's bits are in the order of its size
	b, r, scale, slot := t.b, t.r[lo:hi], t.scale[lo:hi], t.slot[lo:hi]
	for i, s := range slot {
		if s != 0 {
			v := r[i] * scale[i] * t.factor
			b[s] = float32(v)
			largest = max(largest, math.Float64bits(v)<<1)
		}
	}
	return math.Float64frombits(largest >> 1)
}

// scatter sets dst = S·x/factor, and solves the isolated rows.
func (t passage) scatter(lo, hi int) {
	x, dst, r, scale, slot, factor := t.x, t.dst[lo:hi], t.r[lo:hi], t.scale[lo:hi], t.slot[lo:hi], 1/t.factor
	for i, s := range slot {
		if s != 0 {
			dst[i] = float64(x[s]) * factor * scale[i]
		} else {
			dst[i] = r[i] * scale[i]
		}
	}
}

// cycle improves x on level k, or sets it if fresh; without repeat it is a V-cycle.
// The backward sweep is the adjoint of the forward one, so the cycle is symmetric
// if the matrix is.
func (p *AMG) cycle(k int, fresh, repeat bool) {
	l := p.levels[k]
	if k == p.depth-1 && p.coarsest.ready {
		p.coarsest.solve(l)
		return
	}
	colors := len(l.colors) - 1
	for c := range colors {
		p.relax(l, c, fresh)
	}
	if k < p.depth-1 {
		// The residual is U·(old x − x), and relax has left b − U·(old x) in t.
		var old []float32
		lo, hi := l.colors[1], l.transferred
		if !fresh {
			old = l.t
			for s := lo * lanes; s < hi*lanes; s++ {
				old[s] = l.b[s] - old[s]
			}
		}
		next := p.levels[k+1]
		p.subtract(&l.upper, l.t, nil, old, l.x, lo, hi)
		// Both transfers subtract, and the two signs cancel.
		p.subtract(&l.restrict, next.b, nil, nil, l.t, 1, next.end())
		p.cycle(k+1, true, repeat)
		if repeat && next.twice {
			p.cycle(k+1, false, repeat)
		}
		p.subtract(&l.prolong, l.x, nil, l.x, next.x, lo, hi)
	}
	for c := colors - 1; c >= 0; c-- {
		p.relax(l, c, c == colors-1 && l.uncoupled)
	}
}

// relax sets x = D⁻¹(b − Ux − Lx) in one colour, skipping Ux if that is known to be zero.
func (p *AMG) relax(l *level, color int, skipUpper bool) {
	lo, hi, b := l.colors[color], l.colors[color+1], l.b
	if !skipUpper {
		p.subtract(&l.upper, l.t, nil, b, l.x, lo, hi)
		b = l.t
	}
	p.subtract(&l.lower, l.x, l.inverse, b, l.x, lo, hi)
}

// subtract is m.Subtract, on several threads if that pays.
func (p *AMG) subtract(m *sell.Matrix, dst, scale, b, x []float32, lo, hi int) {
	parallel.Ranges(p.pool.Workers, hi-lo, sell.PanelSlices, subtraction{m, dst, scale, b, x, lo}, func(s subtraction, lo, hi int) {
		s.m.Subtract(s.dst, s.scale, s.b, s.x, s.first+lo, s.first+hi)
	})
}

type subtraction struct {
	m                *sell.Matrix
	dst, scale, b, x []float32
	first            int
}
