package nodal

import (
	"math"

	"github.com/sparsencp/ncp/internal/aggregate"
	"github.com/sparsencp/ncp/internal/bsr"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/internal/vec"
)

// scratch is one worker's storage.
type scratch struct {
	first, second bsr.Accumulator
	weights       []float32
	seen          []int32
	_             [64]byte // Workers must not share a cache line.
}

// aggregates are groups of a level's nodes.
type aggregates struct {
	// of holds each node's aggregate, or -1. Each row of members lists the nodes of one aggregate.
	of      []int32
	members *csr.Matrix
	// strong marks the blocks of the matrix that couple their nodes strongly.
	strong []bool
}

// aggregate groups the nodes by the norms of their blocks.
func (l *level) aggregate(w parallel.Workers) aggregates {
	a := &l.a
	norms := &csr.Matrix{Rows: a.Rows, Cols: a.Cols, Start: make([]int, a.Rows+1), Col: make([]int, len(a.Col)), Val: make([]float64, len(a.Col))}
	parallel.Ranges(w, a.Rows, rowsPerRange, a, func(a *bsr.Matrix, lo, hi int) {
		for i := lo; i < hi; i++ {
			for p := a.Start[i]; p < a.Start[i+1]; p++ {
				var sum float32
				for _, v := range a.Block(p) {
					sum += v * v
				}
				norms.Col[p], norms.Val[p] = int(a.Col[p]), -math.Sqrt(float64(sum))
			}
			norms.Val[a.Start[i]] *= -1
			norms.Start[i+1] = int(a.Start[i+1])
		}
	})
	c := aggregate.Coarsener{Workers: w}
	c.Classify(norms)
	aggregateOf, count := c.Aggregate(norms)
	var members csr.Matrix
	aggregate.Tentative(&members, aggregateOf, count)
	return aggregates{aggregateOf, members.Transpose(), c.Strong()}
}

// coarsen sets the matrix of next to R·A·P.
func (l *level) coarsen(w parallel.Workers, workers []scratch, next *level) {
	order, size := l.prolong.Cols, l.prolong.Width
	next.a.Reset(order, order, size, size, order*(2+len(l.a.Col)/l.a.Rows))
	next.a.Fill(w, func(dst *bsr.Matrix, i, worker int) {
		row := l.coarseRow(&workers[worker], i)
		for _, j := range row.Col {
			row.CopyTo(dst.Append(j), size, j)
		}
	})
}

// recoarsen brings the given rows of next up to date. Their pattern does not depend on what is held.
func (l *level) recoarsen(w parallel.Workers, workers []scratch, next *level, rows []int32) {
	const rowsPerBlock = 16
	blocks := (len(rows) + rowsPerBlock - 1) / rowsPerBlock
	parallel.Each(w, blocks, func(block, worker int) {
		lo, hi := parallel.Cut(len(rows), blocks, block)
		for _, i := range rows[lo:hi] {
			row, a := l.coarseRow(&workers[worker], int(i)), &next.a
			for p := a.Start[i]; p < a.Start[i+1]; p++ {
				row.CopyTo(a.Block(p), a.Height, a.Col[p])
			}
			next.invertDiagonal(int(i))
		}
	})
}

// coarseRow returns row i of R·A·P, without the held variables.
func (l *level) coarseRow(s *scratch, i int) *bsr.Accumulator {
	weights := l.restrict.Weights(i)
	s.weights = vec.Resize(s.weights, len(weights.Val)+bsr.MaxSize)
	weights.Val = s.weights[:copy(s.weights, weights.Val)]
	s.first.Multiply(l.withoutHeld(weights), &l.a)
	s.second.Multiply(l.withoutHeld(s.first.Row), &l.prolong)
	return &s.second
}

// withoutHeld clears the columns of the held variables.
func (l *level) withoutHeld(row bsr.Row) bsr.Row {
	if len(l.heldPlaces) == 0 {
		return row
	}
	for k, node := range row.Col {
		for c := 0; l.held[node]>>c != 0; c++ {
			if l.held[node]>>c&1 != 0 {
				clear(row.Val[(k*l.a.Height+c)*row.Stride:][:row.Stride])
			}
		}
	}
	return row
}
