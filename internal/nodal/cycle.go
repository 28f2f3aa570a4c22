package nodal

import (
	"github.com/sparsencp/ncp/internal/bsr"
	"github.com/sparsencp/ncp/internal/parallel"
)

// Apply sets dst to one cycle's approximation of A⁻¹·r, which is zero where held. The norm of r should be near 1 or below.
func (g *Multigrid) Apply(dst, r []float64) {
	parallel.Ranges(g.Workers, len(r), parallel.Grain, transfer{g, r}, transfer.gather)
	g.cycle(0, true)
	parallel.Ranges(g.Workers, len(dst), parallel.Grain, transfer{g, dst}, transfer.scatter)
}

// A transfer moves a caller's vector to the finest level or back.
type transfer struct {
	*Multigrid
	v []float64
}

func (t transfer) gather(lo, hi int) {
	b, factor := t.levels[0].b, 1/t.unit
	for i := lo; i < hi; i++ {
		b[t.place[i]] = float32(t.v[i] * t.scale[i] * factor)
	}
}

func (t transfer) scatter(lo, hi int) {
	x := t.levels[0].x
	for i := lo; i < hi; i++ {
		t.v[i] = float64(x[t.place[i]]) * t.scale[i] * t.unit
	}
}

// cycle improves x on level k, or sets it if fresh. The backward sweep is the adjoint of the forward one, so the cycle is symmetric.
func (g *Multigrid) cycle(k int, fresh bool) {
	l := g.levels[k]
	end := l.a.Start[1:]
	sweep := bsr.Subtraction{M: &l.a, From: l.lower, To: end, Dst: l.x, B: l.b, X: l.x, Inverse: l.inverse}
	residual := l.a.Whole(l.t, l.b, l.x)
	if fresh { // Then the sweep needs only L, and leaves the residual −U·x.
		sweep.To, residual.From, residual.B = l.upper, l.upper, nil
	}
	parallel.RunSweep(g.Workers, &l.sweep, false, sweep, bsr.Subtraction.Rows)
	if k+1 < g.depth {
		next := g.levels[k+1]
		subtract(g.Workers, residual)
		l.dropHeld(l.t)
		// Both transfers subtract, and the two signs cancel.
		subtract(g.Workers, l.restrict.Whole(next.b, nil, l.t))
		g.cycle(k+1, true)
		// A W-cycle keeps the iterations from growing with the depth. It is used where it is cheap.
		const cheap = 3
		if cheap*len(next.a.Val) <= len(l.a.Val) {
			g.cycle(k+1, false)
		}
		subtract(g.Workers, l.prolong.Whole(l.x, l.x, next.x))
		l.dropHeld(l.x)
	}
	sweep.To, sweep.Backward = end, true
	parallel.RunSweep(g.Workers, &l.sweep, true, sweep, bsr.Subtraction.Rows)
}

func subtract(w parallel.Workers, s bsr.Subtraction) {
	const entriesPerRange = 1 << 17
	rows := entriesPerRange/(1+len(s.M.Val)/s.M.Rows) + 1
	parallel.Ranges(w, s.M.Rows, rows, s, bsr.Subtraction.Rows)
}

func (l *level) dropHeld(v []float32) {
	for _, p := range l.heldPlaces {
		v[p] = 0
	}
}
