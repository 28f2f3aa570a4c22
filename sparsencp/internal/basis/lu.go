package basis

import (
	"context"
	"fmt"
	"math"

	"github.com/sparsencp/ncp/direct"
	"github.com/sparsencp/ncp/internal/dense"
	"github.com/sparsencp/ncp/internal/vec"
)

// lu factors a largest nonsingular part of a matrix that has at least as many rows as columns. The
// elimination is sparse for as long as the matrix is, and then dense. Factors and vectors are in the order of the pivots.
type lu struct {
	active
	// pivotRow and pivotCol say where each pivot is.
	pivotRow, pivotCol []int32
	// lower and pivot belong to the sparse pivots. upper holds their rows, for every column.
	lower, upper []Column
	pivot        []float64
	// tail holds L and U of the dense pivots.
	tail dense.Matrix

	arena              Arena
	upperEntries       [][]entry
	step               []int32 // The step at which each row is eliminated, or none.
	tailRows, tailCols []int32
	tailData           []float64
	engine             dense.Engine
}

// denseShare is the share of nonzeros at which the elimination turns dense.
const denseShare = 0.2

// factor consumes the active matrix. Its storage stays within limit bytes.
func (f *lu) factor(ctx context.Context, limit int64) error {
	const entryBytes = 32 // A sparse entry takes about so many bytes.
	const pivotsPerPoll = 32
	f.sort()
	f.pivotRow, f.pivotCol, f.pivot, f.upperEntries = f.pivotRow[:0], f.pivotCol[:0], f.pivot[:0], emptied(f.upperEntries, len(f.cols))
	rows, stored := len(f.rows), 0
	// The dense elimination needs about as many bytes as the sparse entries that it takes over.
	withinLimits := func() error {
		if need := entryBytes * int64(stored+f.nonzeros); need > limit {
			return fmt.Errorf("%w: the basis needs at least %d bytes, and the limit is %d", direct.ErrMemory, need, limit)
		}
		return ctx.Err()
	}
	for cols := len(f.cols); cols > 0 && float64(f.nonzeros) < denseShare*float64(rows)*float64(rows); cols-- {
		c := f.choose()
		if c.row == none {
			f.detach(c.col)
			continue
		}
		f.pivotRow, f.pivotCol = append(f.pivotRow, c.row), append(f.pivotCol, c.col)
		f.pivot = append(f.pivot, f.eliminate(c.row, c.col, f.upperEntries))
		rows, stored = rows-1, stored+len(f.cols[c.col])+len(f.rows[c.row])
		if rows%pivotsPerPoll == 0 {
			if err := withinLimits(); err != nil {
				return err
			}
		}
	}
	if err := withinLimits(); err != nil {
		return err
	}
	f.step = vec.Resize(f.step, len(f.rows))
	if err := f.factorTail(ctx); err != nil {
		return err
	}
	f.pack()
	return nil
}

// factorTail eliminates what is left. A last row, which is no candidate, holds each column's floor, so that the
// dense kernel passes over a column that has fallen below it. Equal floors could cancel, as equal columns do.
func (f *lu) factorTail(ctx context.Context) error {
	// The dense kernel does so many operations in the time of a sparse one.
	const kernelGain = 20
	// The kernel refuses a column that is zero in every row.
	const tiny = 1e-290
	f.tailRows, f.tailCols, f.tail = f.tailRows[:0], f.tailCols[:0], dense.Matrix{}
	if f.nonzeros == 0 {
		return nil
	}
	for i := range f.rows {
		if f.byRowCount.has(i) {
			f.step[i], f.tailRows = int32(len(f.tailRows)), append(f.tailRows, int32(i))
		}
	}
	for j := range f.cols {
		if f.byColCount.has(j) {
			f.tailCols = append(f.tailCols, int32(j))
		}
	}
	m := len(f.tailRows)
	f.tailData = vec.Resize(f.tailData, (m+1)*(m+1))
	clear(f.tailData)
	a := dense.Over(f.tailData, m+1, m+1)
	for k, j := range f.tailCols {
		for _, e := range f.cols[j] {
			a.Col(k)[f.step[e.index]] = e.val
		}
		a.Col(k)[m] = max(irregular(k)*f.floor[j]/dense.Threshold, tiny)
	}
	for k := len(f.tailCols); k <= m; k++ {
		a.Col(k)[m], f.tailCols = 1, append(f.tailCols, none)
	}
	f.engine.Start(ctx, nil)
	rank, err := f.engine.LU(a, m, f.tailRows, f.tailCols)
	if err != nil {
		return err
	}
	f.tail, f.work = a.View(0, 0, rank, rank), f.work+int64(m)*int64(m)*int64(2+m/(3*kernelGain))
	f.pivotRow, f.pivotCol = append(f.pivotRow, f.tailRows[:rank]...), append(f.pivotCol, f.tailCols[:rank]...)
	return nil
}

// pack puts the sparse factors in the order of the pivots, without the rows that have none.
func (f *lu) pack() {
	vec.Fill(f.step, none)
	for k, i := range f.pivotRow {
		f.step[i] = int32(k)
	}
	column := func(entries []entry) Column {
		for _, e := range entries {
			if k := f.step[e.index]; k != none && e.val != 0 {
				f.arena.Add(int(k), e.val)
			}
		}
		f.work += int64(4 * len(entries))
		return f.arena.Column()
	}
	f.arena.Reset()
	f.lower, f.upper = f.lower[:0], f.upper[:0]
	for _, j := range f.pivotCol[:len(f.pivot)] {
		f.lower = append(f.lower, column(f.cols[j]))
	}
	for _, j := range f.pivotCol {
		f.upper = append(f.upper, column(f.upperEntries[j]))
	}
}

// solve overwrites x, and returns the work that took. It goes by columns, and so passes over those where x is zero.
func (f *lu) solve(x []float64) (work int) {
	floor, sparse := negligible*vec.MaxAbs(x), len(f.pivot)
	for k := range f.lower {
		if math.Abs(x[k]) > floor && len(f.lower[k].val) > 0 {
			work += f.lower[k].AddTo(x, -x[k])
		}
	}
	y := x[sparse:]
	for k := range y {
		if math.Abs(y[k]) > floor {
			vec.Axpy(y[k+1:], -y[k], f.tail.Col(k)[k+1:])
			work += (len(y) - k) / denseGain
		}
	}
	for k := len(x) - 1; k >= 0; k-- {
		switch {
		case math.Abs(x[k]) <= floor:
			x[k] = 0
			continue
		case k < sparse:
			x[k] /= f.pivot[k]
		default:
			col := f.tail.Col(k - sparse)
			x[k] /= col[k-sparse]
			vec.Axpy(x[sparse:k], -x[k], col[:k-sparse])
			work += (k - sparse) / denseGain
		}
		work += f.upper[k].AddTo(x, -x[k])
	}
	return work + 2*len(x)
}
