package basis

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/vec"
)

type entry struct {
	index int32
	val   float64
}

// active is what Gaussian elimination has left of a sparse matrix. It picks pivots by the rule of Markowitz, The
// elimination form of the inverse (1957), among a few of the shortest rows and columns as in Zlatev (1980).
type active struct {
	// cols holds the entries, and rows their pattern.
	cols [][]entry
	rows [][]int32
	// floor is the size up to which a column counts as zero.
	floor                  []float64
	byColCount, byRowCount buckets
	nonzeros               int
	work                   int64

	// place is one more than each row's place in the pivot's column. met is the last update in which the row had an entry.
	place []int32
	met   []int64
}

// reset makes the matrix empty.
func (a *active) reset(rows, cols int) {
	a.rows, a.cols, a.floor = emptied(a.rows, rows), emptied(a.cols, cols), vec.Resize(a.floor, cols)
	a.place, a.met, a.nonzeros, a.work = vec.Resize(a.place, rows), vec.Resize(a.met, rows), 0, 0
	clear(a.place)
	clear(a.met)
	a.byRowCount.reset(rows, cols)
	a.byColCount.reset(cols, rows)
}

// emptied returns n empty lists, which keep their storage.
func emptied[T any](lists [][]T, n int) [][]T {
	lists = slices.Grow(lists[:cap(lists)], max(0, n-cap(lists)))[:n]
	for i := range lists {
		lists[i] = lists[i][:0]
	}
	return lists
}

func (a *active) add(i, j int32, v float64) {
	a.cols[j], a.rows[i] = append(a.cols[j], entry{i, v}), append(a.rows[i], j)
	a.nonzeros++
}

// sort puts the rows and columns in their buckets. It must follow the last call of add.
func (a *active) sort() {
	for i, row := range a.rows {
		a.byRowCount.put(int32(i), len(row))
	}
	for j, col := range a.cols {
		a.byColCount.put(int32(j), len(col))
	}
}

// A choice is a pivot, with the most fill that it can cause and its share of its column's largest entry.
type choice struct {
	row, col int32
	fill     int
	share    float64
}

// choose returns a pivot. If it meets a column that is zero, it returns that, with the row none.
func (a *active) choose() choice {
	const searched = 4 // The search ends after so many rows and columns, if it has a pivot by then.
	best, seen := choice{none, none, math.MaxInt, 0}, 0
	for count := 0; ; count++ {
		enough := func() bool { return best.row != none && (seen >= searched || best.fill <= (count-1)*(count-1)) }
		for j := a.byColCount.first(count); j != none; j = a.byColCount.next[j] {
			if !a.consider(&best, none, j) {
				return choice{row: none, col: j}
			}
			seen++
			if enough() {
				return best
			}
		}
		for i := a.byRowCount.first(count); i != none && count > 0; i = a.byRowCount.next[i] {
			for _, j := range a.rows[i] {
				a.consider(&best, i, j)
			}
			seen++
			if enough() {
				return best
			}
			if seen >= searched {
				break // Only a column is sure to have a pivot.
			}
		}
		if enough() {
			return best
		}
	}
}

// consider improves best by the entry of column j in the given row, or in any if that is none. It reports whether the column has a pivot.
func (a *active) consider(best *choice, row, j int32) bool {
	// threshold is the least share of its column's largest entry that keeps a pivot stable.
	const threshold = 0.1
	col, largest := a.cols[j], 0.0
	for _, e := range col {
		if v := math.Abs(e.val); v > largest {
			largest = v
		}
	}
	a.work += int64(2 * len(col))
	if largest <= a.floor[j] || math.IsInf(largest, 0) {
		return false
	}
	for _, e := range col {
		if row != none && e.index != row {
			continue
		}
		c := choice{e.index, j, (len(col) - 1) * (len(a.rows[e.index]) - 1), math.Abs(e.val) / largest}
		if c.share >= threshold && (c.fill < best.fill || c.fill == best.fill && c.share > best.share) {
			*best = c
		}
	}
	return true
}

// detach takes column j out of the matrix. Its entries stay in cols.
func (a *active) detach(j int32) {
	for _, e := range a.cols[j] {
		row := a.rows[e.index]
		row[slices.Index(row, j)] = row[len(row)-1]
		a.rows[e.index] = row[:len(row)-1]
		a.byRowCount.put(e.index, len(row)-1)
		a.work += int64(len(row) / 2)
	}
	a.nonzeros -= len(a.cols[j])
	a.byColCount.remove(j)
}

// eliminate returns the pivot at (p, q). It leaves the multipliers in cols[q], and appends the rest of row p to upper.
func (a *active) eliminate(p, q int32, upper [][]entry) float64 {
	a.detach(q)
	a.byRowCount.remove(p)
	pivot := a.take(p, q)
	multipliers := a.cols[q]
	for k := range multipliers {
		multipliers[k].val /= pivot
		a.place[multipliers[k].index] = int32(k + 1)
	}
	for _, j := range a.rows[p] {
		u := a.take(p, j)
		upper[j] = append(upper[j], entry{p, u})
		a.subtract(j, u, multipliers)
		a.byColCount.put(j, len(a.cols[j]))
	}
	a.nonzeros -= len(a.rows[p])
	for _, m := range multipliers {
		a.place[m.index] = 0
		a.byRowCount.put(m.index, len(a.rows[m.index]))
	}
	return pivot
}

// take removes entry (i, j) from its column, and returns it.
func (a *active) take(i, j int32) float64 {
	col := a.cols[j]
	k := slices.IndexFunc(col, func(e entry) bool { return e.index == i })
	v := col[k].val
	col[k], a.cols[j] = col[len(col)-1], col[:len(col)-1]
	a.work += int64(k)
	return v
}

// subtract takes u times the multipliers from column j.
func (a *active) subtract(j int32, u float64, multipliers []entry) {
	if len(multipliers) == 0 {
		return
	}
	col := a.cols[j]
	a.work += int64(2 * (len(col) + len(multipliers)))
	update := a.work // It is new for each update.
	for k, e := range col {
		if place := a.place[e.index]; place > 0 {
			col[k].val -= u * multipliers[place-1].val
			a.met[e.index] = update
		}
	}
	for _, m := range multipliers {
		if a.met[m.index] != update {
			a.add(m.index, j, -u*m.val)
		}
	}
}
