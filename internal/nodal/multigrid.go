// Package nodal is multigrid for symmetric systems with several unknowns at each node, such as those
// of elasticity: the smoothed aggregation of Vaněk, Mandel and Brezina (1996), on blocks.
package nodal

import (
	"math"

	"github.com/sparsencp/ncp/internal/bsr"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/internal/vec"
)

// MaxVectors is the most vectors that a near-null space may have.
const MaxVectors = bsr.MaxSize

// Multigrid preconditions a matrix without the rows and columns of some held variables. It
// works in single precision, on a copy that is scaled to a unit diagonal.
type Multigrid struct {
	// Workers do not change any result.
	Workers parallel.Workers

	layout *Layout
	// Row i of a vector is in place[i] on the finest level, times scale[i].
	place []int32
	scale []float64
	// unit is the largest scale. Right-hand sides are divided by it, to stay in range.
	unit float64

	levels  []*level // Those from depth on are spare storage.
	depth   int
	scratch []scratch // by worker
}

// Setup builds the hierarchy. A nil nearNull stands for the translations, and a nil held for no variable.
func (g *Multigrid) Setup(a *csr.Matrix, layout *Layout, nearNull [][]float64, held []bool) error {
	g.layout, g.depth, g.scratch = layout, 0, vec.Resize(g.scratch, max(1, g.Workers.Threads))
	l := g.addLevel()
	g.load(l, a)
	g.markHeld(held)
	// Any step that fills a matrix leaves it incomplete if the context ends.
	for modes := g.modes(nearNull); g.Workers.Err() == nil; l = g.levels[g.depth-1] {
		l.prepare(g.Workers)
		aggregates := l.aggregate(g.Workers)
		if aggregates.members.Rows == 0 {
			break
		}
		modes = l.interpolate(g.Workers, g.scratch, aggregates, modes)
		if g.Workers.Err() == nil {
			l.prolong.TransposeTo(&l.restrict)
			l.coarsen(g.Workers, g.scratch, g.addLevel())
		}
	}
	return g.Workers.Err()
}

func (g *Multigrid) addLevel() *level {
	if g.depth == len(g.levels) {
		g.levels = append(g.levels, new(level))
	}
	g.depth++
	return g.levels[g.depth-1]
}

// ridge is about the most that rounding to single precision takes from an eigenvalue. Without it on the diagonal, the
// levels of a slender body can be indefinite in bending, and then so is the W-cycle.
const ridge = 0x1p-22

// load makes a, scaled and in blocks, the matrix of l.
func (g *Multigrid) load(l *level, a *csr.Matrix) {
	size, nodes, slots := g.layout.Size, g.layout.Nodes, g.layout.slot
	g.place, g.scale, g.unit = vec.Resize(g.place, a.Rows), vec.Resize(g.scale, a.Rows), 0
	rowOf := g.layout.rows()
	for i, s := range slots {
		g.place[i] = int32(s.node()*bsr.Lanes(size) + s.component())
	}
	g.unit = parallel.Reduce(g.Workers, a.Rows, rowsPerRange, a, func(a *csr.Matrix, lo, hi int) (largest float64) {
		for i := lo; i < hi; i++ {
			g.scale[i] = 1
			if diagonal := math.Abs(a.At(i, i)); diagonal > 0 {
				g.scale[i] = 1 / math.Sqrt(diagonal)
			}
			largest = max(largest, g.scale[i])
		}
		return largest
	}, parallel.Max)
	for w := range g.scratch {
		g.scratch[w].seen = vec.Resize(g.scratch[w].seen, nodes)
		clear(g.scratch[w].seen)
	}
	l.a.Reset(nodes, nodes, size, size, len(a.Col)/(size*size)+nodes)
	l.a.Fill(g.Workers, func(dst *bsr.Matrix, node, worker int) {
		// seen holds one more than the place of each column's block in the open row.
		seen, first := g.scratch[worker].seen, len(dst.Col)
		dst.Append(int32(node))
		seen[node] = 1
		for r, i := range rowOf[node*size:][:size] {
			if i >= 0 {
				g.loadRow(dst, a, int(i), first*size*size+r, seen)
				dst.Block(int32(first))[r*size+r] *= 1 + ridge
			}
		}
		for _, j := range dst.Col[first:] {
			seen[j] = 0
		}
	})
}

// loadRow enters row i of a in the open row of dst, where its first value is at first.
func (g *Multigrid) loadRow(dst *bsr.Matrix, a *csr.Matrix, i, first int, seen []int32) {
	size, slots, scale := dst.Height, g.layout.slot, g.scale[:len(g.layout.slot)]
	col, val := a.Row(i)
	own := scale[i]
	for k, j := range col {
		s := slots[j]
		if seen[s.node()] == 0 {
			dst.Append(int32(s.node()))
			seen[s.node()] = int32(len(dst.Col)) - dst.Start[len(dst.Start)-1]
		}
		dst.Val[first+(int(seen[s.node()]-1)*size+s.component())*size] = float32(val[k] * own * scale[j])
	}
}

// modes returns the near-null space of the scaled matrix.
func (g *Multigrid) modes(nearNull [][]float64) modes {
	count := len(nearNull)
	if nearNull == nil {
		count = g.layout.Size
	}
	m := newModes(g.layout.Nodes, g.layout.Size, count)
	for i, s := range g.layout.slot {
		row := m.row(s.node(), s.component())
		if nearNull == nil {
			row[s.component()] = 1 / g.scale[i]
		}
		for c, v := range nearNull {
			row[c] = v[i] / g.scale[i]
		}
	}
	return m
}

// markHeld gives the finest level its held variables, and lists the nodes where they have changed.
func (g *Multigrid) markHeld(held []bool) (changed []int32) {
	l := g.levels[0]
	before := l.held
	l.held, l.heldPlaces = make([]uint8, g.layout.Nodes), l.heldPlaces[:0]
	for i, isHeld := range held {
		if s := g.layout.slot[i]; isHeld {
			l.held[s.node()] |= 1 << s.component()
			l.heldPlaces = append(l.heldPlaces, g.place[i])
		}
	}
	for node := range min(len(before), len(l.held)) {
		if before[node] != l.held[node] {
			changed = append(changed, int32(node))
		}
	}
	return changed
}

// Hold changes the held variables. They drop out of the interpolation, as in Kornhuber's truncated
// multigrid (1994), and only the coarse rows that feel it are computed again.
func (g *Multigrid) Hold(held []bool) {
	fine := g.levels[0]
	g.scratch = vec.Resize(g.scratch, max(1, g.Workers.Threads))
	changed := g.markHeld(held)
	for _, node := range changed {
		fine.invertDiagonal(int(node))
	}
	changed = reach(&fine.a, changed)
	for k, l := range g.levels[:g.depth-1] {
		changed = reach(&l.prolong, changed)
		l.recoarsen(g.Workers, g.scratch, g.levels[k+1], changed)
	}
}

// reach lists the columns of the given rows of m.
func reach(m *bsr.Matrix, rows []int32) (columns []int32) {
	listed := make([]bool, m.Cols)
	for _, i := range rows {
		col, _ := m.Row(int(i))
		for _, j := range col {
			if !listed[j] {
				listed[j], columns = true, append(columns, j)
			}
		}
	}
	return columns
}
