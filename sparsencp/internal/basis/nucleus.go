package basis

import (
	"context"
	"math"

	"github.com/sparsencp/ncp/internal/vec"
)

// nucleus factors what the singletons leave of a Principal basis. Its pivots are diagonal or come in mirrored
// pairs, so that the rows and the columns that it has eliminated are the same, and either can be dropped with the other.
type nucleus struct {
	active
	// pairs holds the pair of each row and column, and local is its inverse.
	pairs, local []int32
	upperEntries [][]entry
	// lower and upper hold the columns of the factors, by step. Their entries are in packed.
	lower, upper [][]entry
	packed       []entry
}

// factor appends the pivots to the steps of b.
func (f *nucleus) factor(ctx context.Context, b *Principal, floor float64) error {
	const entryBytes = 32 // An entry takes about so many bytes,
	const entryWork = 30  // and costs this beside its arithmetic.
	const pivotsPerPoll = 32
	f.load(b, floor)
	b.Work += entryWork * int64(f.nonzeros)
	defer func() { b.Work += f.work }()
	stored := 0
	eliminate := func(row, column int32) {
		b.steps = append(b.steps, step{f.pairs[row], f.pairs[column], f.eliminate(row, column, f.upperEntries)})
		stored += len(f.cols[column]) + len(f.rows[row])
	}
	for left, round := len(f.pairs), 0; left > 0; left, round = left-1, round+1 {
		if f.work > b.WorkLimit || entryBytes*int64(stored+f.nonzeros) > b.MemoryLimit {
			return ErrFill
		}
		if round%pivotsPerPoll == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		switch row, column := f.choosePrincipal(); {
		case row == none:
			f.drop(column)
			b.Free[f.pairs[column]] = false
		case row == column:
			eliminate(row, column)
		default:
			eliminate(row, column)
			eliminate(column, row)
			left--
		}
	}
	return nil
}

func (f *nucleus) load(b *Principal, floor float64) {
	f.pairs, f.local = f.pairs[:0], vec.Resize(f.local, len(b.degree))
	for i, degree := range b.degree {
		if degree != none {
			f.local[i], f.pairs = int32(len(f.pairs)), append(f.pairs, int32(i))
		}
	}
	f.reset(len(f.pairs), len(f.pairs))
	f.upperEntries = emptied(f.upperEntries, len(f.pairs))
	for k, j := range f.pairs {
		f.floor[k] = floor * b.columnSize(j)
		rows, val := b.columns.Row(int(j))
		for e, i := range rows {
			if b.degree[i] != none && val[e] != 0 {
				f.add(f.local[i], int32(k), val[e])
			}
		}
	}
	f.sort()
}

// choosePrincipal returns a pivot that is diagonal, or whose mirror image can follow it. The row is none if the column is to be dropped.
func (f *nucleus) choosePrincipal() (row, column int32) {
	c := f.choose()
	i, j := c.row, c.col
	if i == none || i == j {
		return i, j
	}
	ii, jj, mirror := f.at(i, i), f.at(j, j), f.at(j, i)
	switch {
	case math.Abs(mirror-ii*jj/f.at(i, j)) > math.Abs(mirror)/2:
		return i, j
	case math.Abs(ii) > math.Abs(jj): // The two by two block is nearly singular, so its diagonal is large.
		return i, i
	case jj != 0:
		return j, j
	}
	return none, j
}

func (f *nucleus) at(i, j int32) float64 {
	f.work += int64(len(f.cols[j]) / 2)
	for _, e := range f.cols[j] {
		if e.index == i {
			return e.val
		}
	}
	return 0
}

// drop takes row and column i out of the matrix.
func (f *nucleus) drop(i int32) {
	f.detach(i)
	for _, j := range f.rows[i] {
		f.take(i, j)
		f.byColCount.put(j, len(f.cols[j]))
	}
	f.nonzeros -= len(f.rows[i])
	f.byRowCount.remove(i)
}

// pack numbers the entries of the factors by their steps, and leaves out the rows that were dropped.
func (f *nucleus) pack(b *Principal) {
	steps, size := b.steps[b.first:b.last], 0
	for _, s := range steps {
		size += len(f.cols[f.local[s.column]]) + len(f.upperEntries[f.local[s.column]])
	}
	f.lower, f.upper, f.packed = vec.Resize(f.lower, len(steps)), vec.Resize(f.upper, len(steps)), vec.Resize(f.packed, size)[:0]
	column := func(entries []entry) []entry {
		from := len(f.packed)
		for _, e := range entries {
			if i := f.pairs[e.index]; b.Free[i] && e.val != 0 {
				f.packed = append(f.packed, entry{b.rowStep[i], e.val})
			}
		}
		return f.packed[from:]
	}
	for k, s := range steps {
		j := f.local[s.column]
		f.lower[k], f.upper[k] = column(f.cols[j]), column(f.upperEntries[j])
	}
}
