// Package basis solves systems with n columns of [I A], as one column at a time is exchanged.
//
// A basis B₀ is factored, and later ones are reached through a Schur complement: Eldersveld and
// Saunders, A block-LU update for large-scale linear programming (1992). With the columns at
// positions P replaced by V, it keeps Y = B₀⁻¹·V and the factors of C, which is the rows P of Y.
package basis

import (
	"context"
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/vec"
)

// A Basis has a variable at each position. Variable i < n has the unit column i, and variable n+j has Columns[j].
// The zero value is ready for Factor, and keeps its storage from one use to the next.
type Basis struct {
	// Columns are the columns of A. One may change only while it is not in the basis.
	Columns []Column
	// MemoryLimit bounds the bytes of the factors.
	MemoryLimit int64
	// Variable holds the variable at each position.
	Variable []int
	// Work counts operations, each about a multiply-add with a sparse matrix.
	Work int64

	// The kernel is what is left of B₀ without its unit columns and their rows.
	kernel lu
	// rows and columns are the position and the column of A for each of its pivots.
	rows, columns []int
	place         []int32

	border   border
	updates  []update
	schur    schur
	checksum checksum
	// factorWork is the work of the last factorization, and updateWork is what the updates have added to the solves since.
	factorWork, updateWork int64

	// y is B₀⁻¹ times the latest right-hand side.
	y, x, b []float64
}

// An update is a column of Y, with the position at which it is basic, and a position whose row is in C.
// Rows and columns of C are in different orders, since a column that is replaced moves to the end.
type update struct {
	row int
	replacement
}

type replacement struct {
	position int
	y        Column
	arena    Arena
}

// Factor makes a basis of order n from n variables, and chooses their positions. It leaves out a variable
// if elimination reduces its column to at most floor times its size, and puts a unit column in its place.
// It returns the number of variables that it has kept.
func (b *Basis) Factor(ctx context.Context, n int, variables []int, floor float64) (rank int, err error) {
	const rowWork = 100      // Beside the elimination, a factorization costs this for each row,
	const entryWork = 10     // this for each entry,
	const setupWork = 10_000 // and this once.
	// The operations of a factorization are less regular than those of a solve, and take so many times as long.
	const slowdown = 2
	b.place, b.rows, b.columns = vec.Resize(b.place, n), b.rows[:0], b.columns[:0]
	clear(b.place)
	for _, v := range variables {
		if v < n {
			b.place[v] = none
		} else {
			b.columns = append(b.columns, v-n)
		}
	}
	for i, place := range b.place {
		if place != none {
			b.place[i], b.rows = int32(len(b.rows)), append(b.rows, i)
		}
	}
	f, work := &b.kernel, setupWork+rowWork*len(b.rows)+n
	f.reset(len(b.rows), len(b.columns))
	for k, j := range b.columns {
		f.floor[k] = floor * vec.MaxAbs(b.Columns[j].val)
		for i, v := range b.Columns[j].nonzeros() {
			if b.place[i] != none {
				f.add(b.place[i], int32(k), v)
			}
		}
		work += 2 * len(b.Columns[j].val)
	}
	work += entryWork * f.nonzeros
	if err := f.factor(ctx, b.MemoryLimit); err != nil {
		return 0, err
	}
	rank = n - len(b.columns) + len(f.pivotRow)
	b.assignPositions(n)
	b.checksum.reset(b)
	b.border.reset(b)
	b.updates, b.factorWork, b.updateWork = b.updates[:0], slowdown*(int64(work)+f.work), 0
	b.Work += b.factorWork
	b.schur.reset()
	return rank, nil
}

// assignPositions puts each variable of the kernel at the row of its pivot.
func (b *Basis) assignPositions(n int) {
	f := &b.kernel
	b.Variable, b.y = vec.Resize(b.Variable, n), vec.Resize(b.y, n)
	for i := range b.Variable {
		b.Variable[i] = i
	}
	for k, i := range f.pivotRow {
		b.Variable[b.rows[i]] = n + b.columns[f.pivotCol[k]]
		b.place[k] = int32(b.rows[i])
	}
	b.rows, b.columns = b.rows[:len(f.pivotRow)], b.columns[:len(f.pivotRow)]
	for k := range b.rows {
		b.rows[k] = int(b.place[k])
		b.columns[k] = b.Variable[b.rows[k]] - n
	}
}

// AddColumn adds a times the column of a variable to y.
func (b *Basis) AddColumn(y []float64, a float64, variable int) {
	if variable < len(y) {
		y[variable] += a
	} else {
		b.Work += int64(b.Columns[variable-len(y)].AddTo(y, a))
	}
}

// Solve overwrites x with B⁻¹·x, by position.
func (b *Basis) Solve(x []float64) {
	b.solveFactored(x)
	copy(b.y, x)
	k := len(b.updates)
	b.x = vec.Resize(b.x, k)
	b.schur.solve(b.x, b.inRowsOfC(x))
	floor, work := negligible*vec.MaxAbs(b.x), 3*k*k/denseGain // This includes the work of Replace.
	for j, z := range b.x {
		if math.Abs(z) > floor {
			work += b.updates[j].y.AddTo(x, -z)
		}
	}
	for j, z := range b.x {
		x[b.updates[j].position] = z
	}
	b.updateWork += int64(work)
	b.Work += int64(work)
}

// solveFactored overwrites x with B₀⁻¹·x.
func (b *Basis) solveFactored(x []float64) {
	b.x = vec.Resize(b.x, len(b.rows))
	for k, i := range b.rows {
		b.x[k] = x[i]
	}
	work := b.kernel.solve(b.x) + b.border.subtract(b, x, b.x)
	for k, i := range b.rows {
		x[i] = b.x[k]
	}
	b.Work += int64(work + 2*len(b.rows))
}

func (b *Basis) inRowsOfC(y []float64) []float64 {
	b.b = b.b[:0]
	for j := range b.updates {
		b.b = append(b.b, y[b.updates[j].row])
	}
	return b.b
}

// Replace puts a variable at the given position. The latest Solve must have been for its column.
func (b *Basis) Replace(position, variable int) {
	b.Variable[position], b.checksum.sums[position] = variable, b.checksum.of(b, variable)
	k := len(b.updates)
	old := slices.IndexFunc(b.updates, func(u update) bool { return u.position == position })
	if old >= 0 {
		b.schur.deleteColumn(old)
		for j := old; j < k-1; j++ {
			b.updates[j].replacement, b.updates[j+1].replacement = b.updates[j+1].replacement, b.updates[j].replacement
		}
	}
	b.schur.appendColumn(b.inRowsOfC(b.y))
	if old < 0 {
		b.updates = slices.Grow(b.updates, 1)[:k+1]
		b.updates[k].row = position
	}
	last := &b.updates[len(b.updates)-1]
	last.arena.Reset()
	last.position, last.y = position, last.arena.Pack(b.y)
	if old < 0 {
		b.b = b.b[:0]
		for j := range b.updates {
			b.b = append(b.b, b.updates[j].y.at(position))
		}
		b.schur.appendRow(b.b)
	}
	b.Work += int64(len(b.y))
}

// Stale reports whether the updates have cost as much as a new factorization. That keeps the average cost of a solve least.
func (b *Basis) Stale() bool { return b.updateWork > b.factorWork }
