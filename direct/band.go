package direct

import (
	"context"
	"math"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/dense"
)

// band stores, for each row i, the entries in columns i-left to i+right.
// The algorithms are those of Golub and Van Loan, "Matrix Computations", §4.3.
type band struct {
	n, left, right int
	data           []float64
}

func newBand(n, left, right int) band {
	return band{n, left, right, dense.Allocate[float64](n * (left + 1 + right))}
}

// span returns count entries of row i, from column j on.
func (b *band) span(i, j, count int) []float64 {
	return b.data[i*(b.left+b.right)+b.left+j:][:count]
}

// reach returns the number of columns that row i has from its diagonal on.
func (b *band) reach(i int) int { return min(b.right+1, b.n-i) }

// load copies the entries of a that lie in the band.
func (b *band) load(a *csr.Matrix) {
	clear(b.data)
	for i := range b.n {
		col, val := a.Row(i)
		for k, j := range col {
			if j >= i-b.left {
				b.span(i, j, 1)[0] = val[k]
			}
		}
	}
}

// interruption polls ctx at step i, as often as the band's width calls for.
func (b *band) interruption(ctx context.Context, i int) error {
	if i%1024 != 0 && b.right < 100 {
		return nil
	}
	return ctx.Err()
}

// solveUpper finishes x[i], given the components after it, with the unit upper factor.
func (b *band) solveUpper(x []float64, i int) {
	row, sum := b.span(i, i, b.reach(i)), x[i]
	for k := len(row) - 1; k > 0; k-- {
		sum -= row[k] * x[i+k]
	}
	x[i] = sum
}

// solveUpperTrans removes x[i] from the components after it, with the transposed unit upper factor.
func (b *band) solveUpperTrans(x []float64, i int) {
	dense.SubScaled(x[i+1:], x[i], b.span(i, i, b.reach(i))[1:])
}

// bandLDL is A = Uᵀ·D·U, with D⁻¹ on the diagonal.
type bandLDL struct {
	band
	rule *pivotRule
}

func newBandLDL(n, width int, rule *pivotRule) *bandLDL {
	return &bandLDL{newBand(n, 0, width), rule}
}

func (b *bandLDL) factorize(ctx context.Context, a *csr.Matrix) error {
	b.load(a)
	for i := range b.n {
		if err := b.interruption(ctx, i); err != nil {
			return err
		}
		row := b.span(i, i, b.reach(i))
		d, err := b.rule.Pivot(i, row[0])
		if err != nil {
			return err
		}
		row[0] = 1 / d
		for k := 1; k < len(row); k++ {
			u := row[k] * row[0]
			dense.SubScaled(b.span(i+k, i+k, len(row)-k), u, row[k:])
			row[k] = u
		}
	}
	return nil
}

func (b *bandLDL) solve(x []float64, _ bool) {
	for i := range x {
		b.solveUpperTrans(x, i)
		x[i] *= b.span(i, i, 1)[0]
	}
	for i := b.n - 1; i >= 0; i-- {
		b.solveUpper(x, i)
	}
}

// bandLU is elimination with column exchanges, which widen L by the upper
// bandwidth. U has a unit diagonal, and that of L is stored inverted.
type bandLU struct {
	band
	lower int
	swap  []int32 // step i exchanged column i with column i+swap[i]
	depth int     // the bandwidth that L turned out to have
}

func bandLUBytes(n, lower, upper float64) float64 { return n * (8*(lower+2*upper+1) + 4) }

func newBandLU(n, lower, upper int) *bandLU {
	return &bandLU{band: newBand(n, lower+upper, upper), lower: lower, swap: make([]int32, n)}
}

func (b *bandLU) factorize(ctx context.Context, a *csr.Matrix) error {
	b.load(a)
	b.depth = 0
	last := 0 // no later row has an entry in the columns eliminated so far
	for i := range b.n {
		if err := b.interruption(ctx, i); err != nil {
			return err
		}
		row, p := b.span(i, i, b.reach(i)), 0
		for k, v := range row {
			if math.Abs(v) > math.Abs(row[p]) {
				p = k
			}
		}
		if !dense.Invertible(row[p]) {
			return noPivotError(i)
		}
		last = max(last, min(i+p+b.lower, b.n-1))
		b.swap[i], b.depth = int32(p), max(b.depth, last-i)
		row[p], row[0] = row[0], 1/row[p]
		for k := 1; k < len(row); k++ {
			row[k] *= row[0]
		}
		for r := i + 1; r <= last; r++ {
			below := b.span(r, i, len(row))
			below[0], below[p] = below[p], below[0]
			dense.SubScaled(below[1:], below[0], row[1:])
		}
	}
	return nil
}

// rowOfL returns the first column of row i of L, its entries left of the diagonal, and its inverse pivot.
func (b *bandLU) rowOfL(i int) (first int, row []float64, inverse float64) {
	first = max(i-b.depth, 0)
	row = b.span(i, first, i-first+1)
	return first, row[:i-first], row[i-first]
}

func (b *bandLU) exchange(x []float64, i int) {
	p := i + int(b.swap[i])
	x[i], x[p] = x[p], x[i]
}

func (b *bandLU) solve(x []float64, transposed bool) {
	if transposed {
		for i := range x {
			b.exchange(x, i)
			b.solveUpperTrans(x, i)
		}
		for i := b.n - 1; i >= 0; i-- {
			first, row, inverse := b.rowOfL(i)
			x[i] *= inverse
			dense.SubScaled(x[first:], x[i], row)
		}
		return
	}
	for i, sum := range x {
		first, row, inverse := b.rowOfL(i)
		for k, v := range row {
			sum -= v * x[first+k]
		}
		x[i] = sum * inverse
	}
	for i := b.n - 1; i >= 0; i-- {
		b.solveUpper(x, i)
		b.exchange(x, i)
	}
}
