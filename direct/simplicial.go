package direct

import (
	"context"

	"github.com/sparsencp/ncp/direct/internal/symbolic"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/dense"
	"github.com/sparsencp/ncp/internal/order"
)

// simplicial is P·A·Pᵀ = L·D·Lᵀ, computed a row at a time by a sparse triangular
// solve with the rows above, as in Liu, "A generalized envelope method for sparse
// factorization by rows" (1991). Every pattern is worked out once.
type simplicial struct {
	rule  *pivotRule
	order []int32

	// Column j of L, below the diagonal, is entries start[j] to start[j+1]-1 of row and val.
	start   []int
	row     []int32
	val     []float64
	inverse []float64 // of D

	// Each row in turn takes its counts of the entries of A, up to the
	// diagonal, and of the terms of L, in an order fit for the solve.
	counts  []struct{ entries, terms int32 }
	entries []link // from a place in A's values
	terms   []link // from a place within the column of L

	work []float64
}

type link struct{ place, col int32 }

func simplicialBytes(t *symbolic.Tree, a *csr.Matrix) float64 {
	return 20*t.Entries + 4*float64(len(a.Col)) + 16*float64(a.Rows)
}

func newSimplicial(an *Analysis, rule *pivotRule) *simplicial {
	t, a := an.sparse.tree, &an.pattern
	n := a.Rows
	size := int(t.Entries) - n
	s := &simplicial{
		rule: rule, order: t.Order,
		start: make([]int, n+1), row: dense.Allocate[int32](size), val: dense.Allocate[float64](size), inverse: make([]float64, n),
		counts:  make([]struct{ entries, terms int32 }, n),
		entries: make([]link, 0, (len(a.Col)+n)/2), terms: make([]link, 0, size),
		work: make([]float64, n),
	}
	for j, count := range t.Count {
		s.start[j+1] = s.start[j] + int(count) - 1
	}
	place, filled, lastRow, path := order.Invert(t.Order), make([]int32, n), make([]int32, n), make([]int32, n)
	for i := range int32(n) {
		node := t.Order[i]
		for k := a.Start[node]; k < a.Start[node+1]; k++ {
			if j := place[a.Col[k]]; j <= i {
				s.entries = append(s.entries, link{int32(k), j})
				s.counts[i].entries++
			}
		}
		// Each path up the tree ends below an earlier one, so it goes before them.
		first := n
		lastRow[i] = i
		for _, neighbour := range an.sparse.graph.Neighbours(node) {
			length := 0
			for j := place[neighbour]; j < i && lastRow[j] != i; j = t.Parent[j] {
				lastRow[j], path[length] = i, j
				length++
			}
			for ; length > 0; length-- {
				first--
				path[first] = path[length-1]
			}
		}
		for _, j := range path[first:] {
			s.terms = append(s.terms, link{filled[j], j})
			s.row[s.start[j]+int(filled[j])] = i
			filled[j]++
		}
		s.counts[i].terms = int32(n - first)
	}
	return s
}

func (s *simplicial) factorize(ctx context.Context, a *csr.Matrix) error {
	work, entries, terms := s.work, s.entries, s.terms
	clear(work)
	const termsPerPoll = 1024
	unpolled := 0
	for i, count := range s.counts {
		unpolled += 1 + int(count.terms)
		if unpolled > termsPerPoll {
			unpolled = 0
			if ctx.Err() != nil {
				return ctx.Err()
			}
		}
		var d float64
		if count.terms == 0 && count.entries == 1 { // A leaf has only its diagonal entry.
			d = a.Val[entries[0].place]
		} else {
			d = eliminateRow(work, s.val, s.inverse, s.row, s.start, a.Val, entries[:count.entries], terms[:count.terms], i)
		}
		entries, terms = entries[count.entries:], terms[count.terms:]
		d, err := s.rule.Pivot(int(s.order[i]), d)
		if err != nil {
			return err
		}
		s.inverse[i] = 1 / d
	}
	return nil
}

// eliminateRowGo computes row i of L in val, and returns its pivot. It finds work zero, and leaves it so.
func eliminateRowGo(work, val, inverse []float64, row []int32, start []int, source []float64, entries, terms []link, i int) float64 {
	for _, e := range entries {
		work[e.col] = source[e.place]
	}
	d := work[i]
	work[i] = 0
	for _, t := range terms {
		y, lo := work[t.col], start[t.col]
		work[t.col] = 0
		hi := lo + int(t.place)
		val := val[lo : hi+1]
		for k, r := range row[lo:hi] {
			work[r] -= val[k] * y
		}
		l := y * inverse[t.col]
		val[t.place] = l
		d -= l * y
	}
	return d
}

func (s *simplicial) solve(x []float64, _ bool) {
	substitute(x[:len(s.order)], s.work, s.val, s.inverse, s.row, s.order, s.start)
}

// substituteGo solves with L, D and Lᵀ in turn, in y.
func substituteGo(x, y, val, inverse []float64, row, order []int32, start []int) {
	gather(y, x, order)
	for j, v := range y {
		for k := start[j]; k < start[j+1]; k++ {
			y[row[k]] -= val[k] * v
		}
	}
	for j := len(y) - 1; j >= 0; j-- {
		sum := y[j] * inverse[j]
		for k := start[j+1] - 1; k >= start[j]; k-- {
			sum -= val[k] * y[row[k]]
		}
		y[j], x[order[j]] = sum, sum
	}
}
