package parallel

import (
	"slices"
	"testing"
)

// pattern couples each row i to the rows i+offset that exist.
func pattern(rows int, offsets ...int) (start, col []int) {
	start = []int{0}
	for i := range rows {
		for _, offset := range offsets {
			if j := i + offset; j >= 0 && j < rows {
				col = append(col, j)
			}
		}
		start = append(start, len(col))
	}
	return start, col
}

func TestSweepTakesCoupledRowsInItsOrder(t *testing.T) {
	const heavy = 1 << 18 // so much work an entry that there are as many chunks as can be
	for _, c := range []struct {
		name               string
		rows, work, colors int
		offsets            []int
	}{
		{"empty", 0, heavy, 1, nil},
		{"light", 1000, 1, 1, []int{-1, 1}},
		{"dense", 7, heavy, 1, []int{-2, -1, 1, 2}},
		{"uncoupled", 1000, heavy, 1, []int{0}},
		{"narrow", 1000, heavy, 2, []int{-3, -1, 1, 3}},
		{"every chunk in use", 1024, heavy, 2, []int{-1, 1}},
		{"wide", 1000, heavy, 3, []int{-20, -1, 1, 20}},
		{"only above", 1000, heavy, 3, []int{1, 20}},
		{"only below", 1000, heavy, 3, []int{-20, -1}},
	} {
		start, col := pattern(c.rows, c.offsets...)
		var first Sweep
		PlanSweep(Workers{}, &first, start, col, c.work)
		forEachCount(t, func(w Workers) {
			var s Sweep
			PlanSweep(w, &s, start, col, c.work)
			if s != first || s.colors != c.colors {
				t.Fatalf("%s, %d threads: %d colours, want %d and the plan of one thread", c.name, w.Threads, s.colors, c.colors)
			}
			for _, backward := range []bool{false, true} {
				visits := make([]int, c.rows)
				RunSweep(w, &s, backward, visits, func(visits []int, lo, hi int) {
					for i := lo; i < hi; i++ {
						row := i
						if backward {
							row = lo + hi - 1 - i
						}
						for _, j := range col[start[row]:start[row+1]] {
							if j != row && (visits[j] > 0) != (s.Before(j, row) != backward) {
								t.Errorf("%s, %d threads, backward %v: rows %d and %d are out of order", c.name, w.Threads, backward, row, j)
							}
						}
						visits[row]++
					}
				})
				if !slices.Equal(visits, slices.Repeat([]int{1}, c.rows)) {
					t.Errorf("%s, %d threads: the visits are %v", c.name, w.Threads, visits)
				}
			}
		})
	}
}
