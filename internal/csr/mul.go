package csr

import (
	"slices"

	"github.com/sparsencp/ncp/internal/vec"
)

// Mul returns A·B, by the row-wise algorithm of Gustavson (1978).
func Mul(a, b *Matrix) *Matrix {
	if a.Cols != b.Rows {
		panic("csr: the sizes of the factors disagree")
	}
	var sum Accumulator
	sum.Reset(b.Cols)
	c := new(Matrix)
	c.Reset(a.Rows, b.Cols, len(a.Col)+len(b.Col))
	for i := range a.Rows {
		col, val := a.Row(i)
		sum.AddRows(b, col, val)
		sum.AppendTo(c)
	}
	return c
}

// Reset empties a, to be filled row by row, with room for that many entries.
func (a *Matrix) Reset(rows, cols, room int) {
	*a = Matrix{rows, cols, vec.Resize(a.Start, rows+1)[:1], vec.Resize(a.Col, room)[:0], vec.Resize(a.Val, room)[:0]}
	a.Start[0] = 0
}

// AppendRow adds a row to a matrix that is being filled.
func (a *Matrix) AppendRow(col []int, val []float64) {
	a.Col, a.Val = append(a.Col, col...), append(a.Val, val...)
	a.Start = append(a.Start, len(a.Col))
}

// Arrays implements parallel.Compressed.
func (a *Matrix) Arrays() (start, col *[]int, val *[]float64) { return &a.Start, &a.Col, &a.Val }

// An Accumulator sums sparse rows in time proportional to their entries.
type Accumulator struct {
	sum     []float64 // zero outside the listed columns
	absent  []uint8   // 0 for a listed column, else 1
	columns []int     // has room for one more than all columns
	values  []float64
}

// Reset prepares for rows of the given length.
func (s *Accumulator) Reset(cols int) {
	s.sum, s.absent, s.columns = vec.Resize(s.sum, cols), vec.Resize(s.absent, cols), vec.Resize(s.columns, cols+1)[:0]
	clear(s.sum)
	vec.Fill(s.absent, 1)
}

// AddRows adds weights[k] times row rows[k] of b, for every k.
func (s *Accumulator) AddRows(b *Matrix, rows []int, weights []float64) {
	n, fresh := len(s.columns), s.columns[len(s.columns):cap(s.columns)]
	sum, weights := s.sum[:b.Cols], weights[:len(rows)]
	if vec.AVX2 {
		n += addRowsAVX2(sum, s.absent, fresh, rows, weights, b.Start, b.Col, b.Val)
	} else {
		n += addRowsGo(sum, s.absent, fresh, rows, weights, b.Start, b.Col, b.Val)
	}
	s.columns = s.columns[:n]
}

// addRowsGo lists in fresh the columns that were absent, and returns their number.
func addRowsGo(sum []float64, absent []uint8, fresh, rows []int, weights []float64, start, col []int, val []float64) (n int) {
	for r, i := range rows {
		for k, end, weight := start[i], start[i+1], weights[r]; k < end; k++ {
			// Whether a column is new is unpredictable, so there is no branch on it.
			j := col[k]
			sum[j] += weight * val[k]
			fresh[n] = j
			n += int(absent[j])
			absent[j] = 0
		}
	}
	return n
}

// Take empties s and returns its entries, unsorted. They last until the next
// call of any method.
func (s *Accumulator) Take() (col []int, val []float64) {
	col = s.columns
	val = slices.Grow(s.values[:0], len(col))[:len(col)]
	sum, absent := s.sum, s.absent[:len(s.sum)]
	for k, j := range col {
		val[k], sum[j], absent[j] = sum[j], 0, 1
	}
	s.columns, s.values = col[:0], val
	return col, val
}

// AppendTo empties s into the next row of a.
func (s *Accumulator) AppendTo(a *Matrix) {
	slices.Sort(s.columns)
	col, val := s.Take()
	if cap(a.Col)-len(a.Col) < len(col) {
		// Guess the final size from the rows so far, but trust the guess only so far.
		room := len(a.Col) + len(col)
		more := len(col) + int(min(4, 1.1*float64(a.Rows)/float64(len(a.Start))-0.85)*float64(room))
		a.Col, a.Val = slices.Grow(a.Col, more), slices.Grow(a.Val, more)
	}
	a.AppendRow(col, val)
}
