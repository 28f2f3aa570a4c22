package basis

import (
	"math"
	"math/bits"
	"slices"
)

// An Entry is the value of a tableau's column for the basic variable of a pair.
type Entry struct {
	Pair  int32
	step  int32
	Value float64
}

// An exchange is a principal pivot, kept as a factor in product form. One on a single pair has i equal to j, and no second column.
type exchange struct {
	i, j          int32
	block         Block
	first, second []Entry
}

// A Block is the part of the tableau that a principal pivot on the pairs i and j inverts. IJ is the entry for i in the column of j.
type Block struct{ II, IJ, JI, JJ float64 }

// Determinant is positive if M is monotone, unless it is zero.
func (k Block) Determinant() float64 { return k.II*k.JJ - k.IJ*k.JI }

// Solve returns the amounts of the two columns whose sum has the entries a and b for the pairs i and j.
func (k Block) Solve(a, b float64) (ofI, ofJ float64) {
	determinant := k.Determinant()
	return (k.JJ*a - k.IJ*b) / determinant, (k.II*b - k.JI*a) / determinant
}

// Column returns the rates at which the basic variables change with the nonbasic one of pair i. It is valid until the next Factor.
func (b *Principal) Column(i int) []Entry {
	const roundoff = 1e-14 // So small an entry is taken for what rounding has left of a zero.
	x := &b.x
	if b.Free[i] {
		x.add(b.rowStep[i], 1)
	} else {
		b.subtractColumn(int32(i), 1, 0)
	}
	b.solve(roundoff)
	marks := x.count()
	dst, kept := b.kept.room(marks)[:marks], 0
	for w, mark := range x.mark {
		for ; mark != 0; mark &= mark - 1 {
			// Many entries have cancelled, so a branch around the store would often be mispredicted.
			k := w<<6 + bits.TrailingZeros64(mark)
			v := x.val[k]
			dst[kept], x.val[k] = Entry{b.steps[k].column, int32(k), v}, 0
			if math.Abs(v) > roundoff {
				kept++
			}
		}
	}
	dst = dst[:kept]
	b.kept.used += len(dst)
	clear(x.mark)
	b.Work += int64(len(x.mark) + 2*len(dst))
	b.updateWork += int64(len(dst)) // That bounds the memory of columns which no later solve meets.
	return dst
}

// At returns the entry of a column for pair i.
func (b *Principal) At(column []Entry, i int) float64 {
	if k, found := slices.BinarySearchFunc(column, b.columnStep[i], func(e Entry, step int32) int { return int(e.step - step) }); found {
		return column[k].Value
	}
	return 0
}

// Solve overwrites r with the change in the basic variables that adds r to M·z − w.
func (b *Principal) Solve(r []float64) {
	for i, v := range r {
		if v != 0 {
			b.x.add(b.rowStep[i], v)
		}
	}
	b.solve(0)
	for i, k := range b.columnStep {
		r[i] = b.x.val[k]
	}
	b.x.reset(len(r))
	b.Work += int64(2 * len(r))
}

// solve takes b.x from the steps of the rows to those of the columns. It passes over entries up to the size tiny.
func (b *Principal) solve(tiny float64) {
	const stepWork = 4
	x, f, work := &b.x, &b.nucleus, 0
	k := x.next(0)
	for ; k < b.first; k = x.next(k + 1) {
		x.val[k] /= b.steps[k].pivot
		if math.Abs(x.val[k]) > tiny {
			b.subtractColumn(b.steps[k].column, x.val[k], k+1)
		}
	}
	for ; k < b.last; k = x.next(k + 1) {
		if math.Abs(x.val[k]) > tiny {
			x.subtract(x.val[k], f.lower[k-b.first])
			work += stepWork + len(f.lower[k-b.first])
		}
	}
	for k = x.previous(b.last); k >= b.first; k = x.previous(k) {
		x.val[k] /= b.steps[k].pivot
		if math.Abs(x.val[k]) > tiny {
			x.subtract(x.val[k], f.upper[k-b.first])
			b.subtractColumn(b.steps[k].column, x.val[k], b.last)
			work += stepWork + len(f.upper[k-b.first])
		}
	}
	for k = x.next(b.last); k < b.units; k = x.next(k + 1) {
		x.val[k] /= b.steps[k].pivot
		if math.Abs(x.val[k]) > tiny {
			b.subtractColumn(b.steps[k].column, x.val[k], k+1)
		}
	}
	x.negateFrom(b.units) // The pivot of a basic w is −1.
	b.Work += int64(work)
	b.applyUpdates(tiny)
}

// subtractColumn takes a times column j of M from the steps of b.x that begin at from.
func (b *Principal) subtractColumn(j int32, a float64, from int) {
	const columnWork = 6
	rows, val := b.columns.Row(int(j))
	for e, i := range rows {
		if k := b.rowStep[i]; int(k) >= from {
			b.x.add(k, -a*val[e])
		}
	}
	b.Work += int64(columnWork + 2*len(rows))
}

func (b *Principal) applyUpdates(tiny float64) {
	x, work := &b.x, len(b.updates)
	for k := range b.updates {
		u := &b.updates[k]
		if x.val[u.i] == 0 && x.val[u.j] == 0 {
			continue
		}
		ofI, ofJ := u.block.Solve(x.val[u.i], x.val[u.j])
		if math.Abs(ofI) > tiny {
			x.subtractSorted(ofI, u.first)
			work += len(u.first)
		}
		if math.Abs(ofJ) > tiny {
			x.subtractSorted(ofJ, u.second)
			work += len(u.second)
		}
		x.val[u.i], x.val[u.j] = 0, 0
		x.add(u.i, -ofI)
		if u.j != u.i {
			x.add(u.j, -ofJ)
		}
	}
	b.Work, b.updateWork = b.Work+int64(work), b.updateWork+int64(work)
}

// Exchange makes the nonbasic variables of the pairs i and j basic, given their columns and the block that those have.
// For one pair alone, j is i, the second column is nil, and the block is diagonal with JJ = 1.
func (b *Principal) Exchange(i, j int, block Block, first, second []Entry) {
	b.Free[i] = !b.Free[i]
	if j != i {
		b.Free[j] = !b.Free[j]
	}
	b.updates = append(b.updates, exchange{b.columnStep[i], b.columnStep[j], block, first, second})
}

// Stale reports whether the updates have cost as much as a new factorization. That keeps the average cost of a solve least.
func (b *Principal) Stale() bool {
	const quicker = 3 // An update runs through memory in order, so its work takes this much less time.
	return b.updateWork > quicker*b.FactorWork
}

// pages is the storage of columns that are dropped together. It grows without moving them.
type pages struct {
	all [][]Entry
	// So many entries of the current page are used.
	current, used int
}

func (p *pages) reset() { p.current, p.used = 0, 0 }

// room returns an empty column with space for so many entries. The caller adds those that it keeps to used.
func (p *pages) room(entries int) []Entry {
	const columnsPerPage = 8
	const leastPage = 1024
	for p.current < len(p.all) && len(p.all[p.current])-p.used < entries {
		p.current, p.used = p.current+1, 0
	}
	if p.current == len(p.all) {
		p.all = append(p.all, make([]Entry, max(leastPage, columnsPerPage*entries)))
	}
	return p.all[p.current][p.used:p.used]
}
