package aggregate

import (
	"context"
	"slices"
	"testing"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/parallel"
)

// line is diffusion along n points, with uneven conductances.
func line(n int) *csr.Matrix {
	b := csr.NewBuilder(n, n)
	for i := 1; i < n; i++ {
		weight := 1 + float64(i%7)/10
		b.Add(i, i, weight)
		b.Add(i-1, i-1, weight)
		b.Add(i, i-1, -weight)
		b.Add(i-1, i, -weight)
	}
	return b.Matrix()
}

func same(a, b *csr.Matrix) bool { return a.SamePattern(b) && slices.Equal(a.Val, b.Val) }

func TestThreadsChangeNoBit(t *testing.T) {
	a := line(90_000)
	want, held, slot := coarsen(a, true), a.Clone(), make([]int32, a.Rows)
	for i := range slot {
		slot[i] = int32(i / 50 % 3)
	}
	for i := range held.Rows {
		col, val := held.Row(i)
		for k, j := range col {
			if slot[i] == 0 || slot[j] == 0 {
				val[k] = 0
			}
		}
	}
	var truncated, got csr.Matrix
	if !new(Coarsener).Truncate(&truncated, want, held, slot) || !same(want.R, want.P.Transpose()) || want.P.Blocks() < 4 {
		t.Fatal("there is no truncation, R is not Pᵀ, or the matrix is too small to share")
	}
	for _, threads := range []int{2, 3, 7} {
		w := parallel.Workers{Ctx: t.Context(), Threads: threads}
		if l := Coarsen(w, a, true, a.Rows); !slices.Equal(l.AggregateOf, want.AggregateOf) || !same(l.P, want.P) || !same(l.R, want.R) || !same(l.Coarse, want.Coarse) {
			t.Errorf("%d threads give another level", threads)
		}
		if !(&Coarsener{Workers: w}).Truncate(&got, want, held, slot) || !same(&got, &truncated) {
			t.Errorf("%d threads give another truncation", threads)
		}
	}
}

func TestCoarsenDeclines(t *testing.T) {
	a := line(300)
	l := coarsen(a, true)
	if count := l.Coarse.Rows; Coarsen(parallel.Workers{}, a, true, count) == nil || Coarsen(parallel.Workers{}, a, true, count-1) != nil {
		t.Errorf("the limit is not at the %d aggregates", count)
	}
	if coarsen(stencil(1, 1, 1, func(int) bool { return true }), true) != nil {
		t.Error("the identity was coarsened")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	c := Coarsener{Workers: parallel.Workers{Ctx: ctx}}
	if Coarsen(c.Workers, a, true, a.Rows) != nil || c.Truncate(new(csr.Matrix), l, a, make([]int32, a.Rows)) {
		t.Error("an ended context was ignored")
	}
}
