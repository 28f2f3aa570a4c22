package parallel

import (
	"context"
	"math"
	"slices"
	"testing"
)

func forEachCount(t *testing.T, test func(w Workers)) {
	for _, threads := range []int{1, 2, 3, 7} {
		test(Workers{t.Context(), threads})
	}
}

func TestRangesCoverEachIndexOnce(t *testing.T) {
	forEachCount(t, func(w Workers) {
		for _, n := range []int{0, 1, 19, 20, 21, 1003} {
			visits := make([]int, n)
			Ranges(w, n, 10, visits, func(visits []int, lo, hi int) {
				if length := hi - lo; length < min(n, 10) || w.Threads > 1 && length >= 20 {
					t.Errorf("%d threads: a range of %d in %d", w.Threads, length, n)
				}
				for i := lo; i < hi; i++ {
					visits[i]++
				}
			})
			if !slices.Equal(visits, slices.Repeat([]int{1}, n)) {
				t.Errorf("%d threads: the visits are %v", w.Threads, visits)
			}
		}
	})
}

func TestReduceCombinesTheSameRangesInOrder(t *testing.T) {
	forEachCount(t, func(w Workers) {
		for n, want := range map[int][]int{0: {0, 0}, 19: {0, 19}, 20: {0, 10, 10, 20}, 47: {0, 11, 11, 23, 23, 35, 35, 47}} {
			got := Reduce(w, n, 10, 0, func(_, lo, hi int) []int { return []int{lo, hi} }, func(a, b []int) []int { return append(a, b...) })
			if !slices.Equal(got, want) {
				t.Errorf("%d threads: the ranges are %v, want %v", w.Threads, got, want)
			}
		}
	})
}

func TestCutDoesNotOverflow(t *testing.T) {
	if lo, hi := Cut(math.MaxInt32, 1024, 1023); lo != math.MaxInt32-1<<21 || hi != math.MaxInt32 {
		t.Errorf("the last range is %d to %d", lo, hi)
	}
}

func TestEachRunsEveryBlockOnce(t *testing.T) {
	forEachCount(t, func(w Workers) {
		task := newTally(w.Threads, 100)
		Each(w, 100, task.Run)
		task.check(t, 1)
	})
}

// ragged has i%4 entries in row i, each with two values.
type ragged struct {
	start, col []int32
	val        []int
}

func (m *ragged) Arrays() (start, col *[]int32, val *[]int) { return &m.start, &m.col, &m.val }

func appendRagged(factor int, dst *ragged, lo, hi, _ int) {
	for i := lo; i < hi; i++ {
		for k := range i % 4 {
			dst.col, dst.val = append(dst.col, int32(i+k)), append(dst.val, factor*i, k)
		}
		dst.start = append(dst.start, int32(len(dst.col)))
	}
}

func TestFillJoinsThePartsInOrder(t *testing.T) {
	forEachCount(t, func(w Workers) {
		for _, rows := range []int{0, 9, 25, 1003} { // The last takes several waves.
			got, want := &ragged{start: []int32{0}}, &ragged{start: []int32{0}}
			appendRagged(3, want, 0, rows, 0)
			Fill(w, got, rows, 10, 3, appendRagged)
			if !slices.Equal(got.start, want.start) || !slices.Equal(got.col, want.col) || !slices.Equal(got.val, want.val) {
				t.Errorf("%d threads, %d rows: got %v, want %v", w.Threads, rows, got, want)
			}
		}
	})
}

func TestFillStopsWithItsContext(t *testing.T) {
	forEachCount(t, func(w Workers) {
		ctx, cancel := context.WithCancel(w.Ctx)
		defer cancel()
		m := &ragged{start: []int32{0}}
		Fill(Workers{ctx, w.Threads}, m, 1000, 10, 1, func(factor int, dst *ragged, lo, hi, worker int) {
			cancel()
			appendRagged(factor, dst, lo, hi, worker)
		})
		if rows := len(m.start) - 1; rows == 0 || rows > 300 {
			t.Errorf("%d threads: %d rows were filled", w.Threads, rows)
		}
	})
}

func TestUnsharedLoopsAllocateNothing(t *testing.T) {
	m := &ragged{start: []int32{0}}
	for _, c := range []struct{ threads, n int }{{1, 100}, {3, 19}} {
		w := Workers{t.Context(), c.threads}
		allocs := testing.AllocsPerRun(2, func() {
			m.start, m.col, m.val = m.start[:1], m.col[:0], m.val[:0]
			Fill(w, m, c.n, 10, 1, appendRagged)
			Ranges(w, c.n, 10, m.val, func(v []int, lo, hi int) { clear(v[lo:hi]) })
			Reduce(w, c.n, 10, 0, func(_, lo, hi int) int { return hi - lo }, Sum)
		})
		if allocs > 0 {
			t.Errorf("%+v: %v allocations", c, allocs)
		}
	}
}
