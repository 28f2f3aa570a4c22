package nodal

import (
	"math"

	"github.com/sparsencp/ncp/internal/bsr"
	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/internal/vec"
)

// rowsPerRange is enough block rows to repay handing them to another thread.
const rowsPerRange = 1024

// A level is one matrix of the hierarchy, with its transfers to the next.
type level struct {
	// Each row of a has its diagonal block first, from lower on the blocks that a
	// forward sweep meets before that one, and from upper on the others.
	a            bsr.Matrix
	lower, upper []int32
	inverse      []float32 // of each diagonal block
	sweep        parallel.Sweep

	// held has a bit for each held component of a node, and heldPlaces lists those in a vector. Only the finest level has any.
	held       []uint8
	heldPlaces []int32

	prolong, restrict bsr.Matrix
	x, b, t           []float32
}

// prepare readies the sweeps, once a is in place.
func (l *level) prepare(w parallel.Workers) {
	a := &l.a
	parallel.PlanSweep(w, &l.sweep, a.Start, a.Col, a.Height*a.Width)
	l.lower, l.upper = vec.Resize(l.lower, a.Rows), vec.Resize(l.upper, a.Rows)
	l.inverse = vec.Resize(l.inverse, a.Rows*a.Height*a.Height+bsr.MaxSize)
	for _, v := range [...]*[]float32{&l.x, &l.b, &l.t} {
		*v = vec.Resize(*v, a.Rows*bsr.Lanes(a.Height))
		clear(*v)
	}
	parallel.Ranges(w, a.Rows, rowsPerRange, l, func(l *level, lo, hi int) {
		for i := lo; i < hi; i++ {
			l.arrange(i)
			l.invertDiagonal(i)
		}
	})
}

// arrange puts the blocks of row i in order.
func (l *level) arrange(i int) {
	a := &l.a
	next := a.Start[i]
	bring := func(wanted func(j int) bool) int32 {
		for p := next; p < a.Start[i+1]; p++ {
			if wanted(int(a.Col[p])) {
				if p != next {
					a.Swap(p, next)
				}
				next++
			}
		}
		return next
	}
	l.lower[i] = bring(func(j int) bool { return j == i })
	l.upper[i] = bring(func(j int) bool { return l.sweep.Before(j, i) })
}

// leastPivot is single precision's noise in a matrix that was scaled to a unit diagonal. A body that floats has nothing else.
const leastPivot = 1e-7

// invertDiagonal inverts the diagonal block of a node by Gauss-Jordan steps, and leaves zeros where it is held.
func (l *level) invertDiagonal(node int) {
	size, block := l.a.Height, l.a.Block(l.a.Start[node])
	var m [bsr.MaxSize][bsr.MaxSize]float64
	for r := range size {
		for c := range size {
			m[r][c] = float64(block[c*size+r]+block[r*size+c]) / 2
		}
	}
	for k := range size {
		inverse := 1 / max(math.Abs(m[k][k]), leastPivot)
		if l.held != nil && l.held[node]>>k&1 != 0 {
			inverse = 0
		}
		m[k][k] = 1
		for c := range size {
			m[k][c] *= inverse
		}
		for r := range size {
			if factor := m[r][k]; r != k {
				m[r][k] = 0
				for c := range size {
					m[r][c] -= factor * m[k][c]
				}
			}
		}
	}
	for r := range size {
		for c := range size {
			l.inverse[(node*size+c)*size+r] = float32(m[r][c])
		}
	}
}
