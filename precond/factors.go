package precond

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"gonum.org/v1/gonum/mat"
)

// A triangle is the strict lower or upper part of a factor, by rows.
type triangle struct {
	start, col []int32
	val        []float64
	// rowOf, unless it is empty, holds the row of each entry.
	rowOf   []int32
	touched uint64 // keeps the compiler from dropping the reads of touch
}

func (t *triangle) reset(rows, room int) {
	t.start = append(slices.Grow(t.start[:0], rows+1), 0)
	t.col, t.val = slices.Grow(t.col[:0], room), slices.Grow(t.val[:0], room)
}

func (t *triangle) add(j int, v float64) { t.col, t.val = append(t.col, int32(j)), append(t.val, v) }

func (t *triangle) endRow() { t.start = append(t.start, int32(len(t.col))) }

func (t *triangle) row(i int) ([]int32, []float64) {
	lo, hi := t.start[i], t.start[i+1]
	return t.col[lo:hi], t.val[lo:hi]
}

// flatten fills in rowOf if the rows are short and ragged. A loop over all entries
// then spares substitution a mispredicted branch at the end of each row.
func (t *triangle) flatten() {
	const short = 8
	rows, ragged := len(t.start)-1, 0
	for i := 2; i <= rows; i++ {
		change := int(t.start[i] - 2*t.start[i-1] + t.start[i-2])
		ragged += below(change, 0) + below(0, change)
	}
	t.rowOf = t.rowOf[:0]
	if len(t.col) > short*rows || 4*ragged < rows {
		return
	}
	// Each entry's row is the number of rows that end at or before it.
	t.rowOf = slices.Grow(t.rowOf, cap(t.col)+1)[:len(t.col)+1]
	clear(t.rowOf)
	for _, end := range t.start[1:] {
		t.rowOf[end]++
	}
	row := int32(0)
	for k, ended := range t.rowOf {
		row += ended
		t.rowOf[k] = row
	}
	t.rowOf = t.rowOf[:len(t.col)]
}

// touch reads both ends of each of the given rows. Asked for together, the cache
// misses of a scattered pattern overlap; met one by one in elimination, they would not.
func (t *triangle) touch(rows []int) {
	const cached = 1 << 13 // rows that were written this recently
	start, col, val, sum := t.start, t.col, t.val, uint64(0)
	for _, i := range rows {
		if i > len(start)-cached {
			break
		}
		if lo, hi := start[i], start[i+1]-1; lo <= hi {
			sum += uint64(col[lo]+col[hi]) + math.Float64bits(val[lo]) + math.Float64bits(val[hi])
		}
	}
	t.touched = sum
}

// factors is an incomplete factorization (I + L)·D·(I + U).
type factors struct {
	order        int // zero until the factors are complete
	lower, upper triangle
	inverse      []float64 // D⁻¹
	work         []float64 // one dense row
	present      []bool    // which columns of work are in use
	a            csr.Matrix
}

// A factorizer fills in its factors for the matrix with shift times each row's
// size added to the diagonal, or fails with errUnstable.
type factorizer interface {
	factorize(ctx context.Context, shift float64) error
}

var errUnstable = errors.New("precond: no shift of the diagonal gives stable factors")

// setup raises the shift until the factorization succeeds (Manteuffel, 1980), as
// it must once the diagonal dominates.
func (f *factors) setup(ctx context.Context, m mat.Matrix, method factorizer) error {
	f.order = 0
	defer func() { f.a = csr.Matrix{} }()
	if err := load(ctx, &f.a, m); err != nil {
		return err
	}
	n := f.a.Rows
	f.inverse, f.work, f.present = vec.Resize(f.inverse, n), vec.Resize(f.work, n), vec.Resize(f.present, n)
	for shift := 0.0; shift < 1e10; shift = max(4*shift, 1e-3) {
		clear(f.work)
		clear(f.present)
		err := method.factorize(ctx, shift)
		if err == nil {
			f.order = n
		}
		if err != errUnstable {
			return err
		}
	}
	return errUnstable
}

// flatten must follow each factorization.
func (f *factors) flatten() {
	f.lower.flatten()
	f.upper.flatten()
}

// Apply solves with the factors.
func (f *factors) Apply(dst, r []float64) {
	if fits(f.order, dst, r) {
		f.solve(dst, r)
	}
}

// solve sets dst = (I + U)⁻¹D⁻¹(I + L)⁻¹r. dst may be r.
func (f *factors) solve(dst, r []float64) {
	f.forward(dst, r)
	// Each row is read from its far end, so that the newest component comes last.
	col, val, start := f.upper.col, f.upper.val[:len(f.upper.col)], f.upper.start[:len(dst)]
	if rowOf := f.upper.rowOf; len(rowOf) > 0 {
		vec.Mul(dst, dst, f.inverse)
		for k := len(col) - 1; k >= 0; k-- {
			dst[rowOf[k]] -= val[k] * dst[col[k]]
		}
		return
	}
	inverse, k := f.inverse[:len(dst)], len(col)-1
	for i := len(dst) - 1; i >= 0; i-- {
		sum := dst[i] * inverse[i]
		for first := int(start[i]); k >= first; k-- {
			sum -= val[k] * dst[col[k]]
		}
		dst[i] = sum
	}
}

// solveTrans is solve with the transpose of the factors.
func (f *factors) solveTrans(dst, r []float64) {
	copy(dst, r)
	for i := range dst {
		f.upper.scatter(dst, i)
	}
	vec.Mul(dst, dst, f.inverse)
	for i := len(dst) - 1; i >= 0; i-- {
		f.lower.scatter(dst, i)
	}
}

// scatter subtracts x[i] times row i from x.
func (t *triangle) scatter(x []float64, i int) {
	col, val := t.row(i)
	for k, j := range col {
		x[j] -= val[k] * x[i]
	}
}

// forward sets dst = (I + L)⁻¹r.
func (f *factors) forward(dst, r []float64) {
	col, val, ends := f.lower.col, f.lower.val[:len(f.lower.col)], f.lower.start[1:][:len(r)]
	if rowOf := f.lower.rowOf; len(rowOf) > 0 {
		copy(dst, r)
		for k, j := range col {
			dst[rowOf[k]] -= val[k] * dst[j]
		}
		return
	}
	k := 0
	for i, sum := range r {
		for end := int(ends[i]); k < end; k++ {
			sum -= val[k] * dst[col[k]]
		}
		dst[i] = sum
	}
}

// invertPivot returns the reciprocal of a pivot of LU, or of a stand-in if it is
// lost in the rounding of the diagonal entry it came from.
func invertPivot(pivot, diagonal, largest float64) float64 {
	if math.Abs(pivot) < 1e-14*math.Abs(diagonal) {
		pivot = 0
	}
	return 1 / usablePivot(pivot, largest)
}

// checkGrowth completes the factors, and solves for the sizes of the rows, which
// the caller has left in sizes. Sound pivots can still give triangular solves that grow exponentially
// (Chow and Saad, 1997).
func (f *factors) checkGrowth(sizes []float64) error {
	f.flatten()
	f.solve(sizes, sizes)
	if vec.MaxAbs(sizes) < 1e16 {
		return nil
	}
	return errUnstable
}
