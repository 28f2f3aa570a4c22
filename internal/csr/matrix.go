// Package csr holds the checked sparse matrix that every other package
// computes with, and its kernels.
package csr

import (
	"math"
	"slices"

	"github.com/james-bowman/sparse"
	"github.com/sparsencp/ncp/internal/vec"
	"gonum.org/v1/gonum/mat"
)

// Matrix is in compressed sparse row form. Row i holds the entries Start[i] to
// Start[i+1]-1 of Col and Val. Start[0] is 0, and in each row the columns are in
// range and strictly increasing. An entry may be zero: a pattern never depends
// on values.
type Matrix struct {
	Rows, Cols int
	Start, Col []int
	Val        []float64
}

// Dims implements mat.Matrix.
func (a *Matrix) Dims() (rows, cols int) { return a.Rows, a.Cols }

// T implements mat.Matrix.
func (a *Matrix) T() mat.Matrix { return mat.Transpose{Matrix: a} }

// At implements mat.Matrix.
func (a *Matrix) At(i, j int) float64 {
	if k := a.Find(i, j); k >= 0 {
		return a.Val[k]
	}
	return 0
}

// Find returns the place of entry (i, j) in Col and Val, or -1.
func (a *Matrix) Find(i, j int) int {
	const short = 8 // Up to this length a scan is quicker than bisection.
	k, end := a.Start[i], a.Start[i+1]
	for end-k > short {
		if middle := (k + end) / 2; a.Col[middle] <= j {
			k = middle
		} else {
			end = middle
		}
	}
	for ; k < end; k++ {
		if a.Col[k] == j {
			return k
		}
	}
	return -1
}

// Row returns the columns and values of row i, without copying.
func (a *Matrix) Row(i int) (col []int, val []float64) {
	lo, hi := a.Start[i], a.Start[i+1]
	col = a.Col[lo:hi]
	return col, a.Val[lo:hi][:len(col)] // equal lengths spare the caller's loop a bounds check
}

// RowSizes sets dst to the largest magnitude in each row, or NaN if it holds one.
func (a *Matrix) RowSizes(dst []float64) {
	const short = 32 // Such a row does not repay a call.
	val, k := a.Val, 0
	for i, end := range a.Start[1:][:len(dst)] {
		if end-k > short {
			dst[i], k = vec.MaxAbs(val[k:end]), end
			continue
		}
		var largest uint64 // Without its sign, a number's bits are in the order of its size.
		for ; k < end; k++ {
			largest = max(largest, math.Float64bits(val[k])<<1)
		}
		dst[i] = math.Float64frombits(largest >> 1)
	}
}

// SamePattern reports whether a and b store the same entries.
func (a *Matrix) SamePattern(b *Matrix) bool {
	return a.Cols == b.Cols && sameIndices(a.Start, b.Start) && sameIndices(a.Col, b.Col)
}

func sameIndices(a, b []int) bool {
	return len(a) == len(b) && (len(a) == 0 || &a[0] == &b[0] || slices.Equal(a, b))
}

// Clone returns a copy that shares nothing with a.
func (a *Matrix) Clone() *Matrix {
	return &Matrix{a.Rows, a.Cols, slices.Clone(a.Start), slices.Clone(a.Col), slices.Clone(a.Val)}
}

// Copy makes a a copy of b, in a's storage if that is large enough.
func (a *Matrix) Copy(b *Matrix) {
	*a = Matrix{b.Rows, b.Cols, append(a.Start[:0], b.Start...), append(a.Col[:0], b.Col...), append(a.Val[:0], b.Val...)}
}

// CSR returns a in the type that callers use, sharing its storage.
func (a *Matrix) CSR() *sparse.CSR {
	return sparse.NewCSR(a.Rows, a.Cols, a.Start, a.Col, a.Val)
}

// MulVec sets dst = A·x.
func (a *Matrix) MulVec(dst, x []float64) { a.MulRows(dst, x, 0, a.Rows) }

// MulRows sets rows lo to hi-1 of dst = A·x. Each row is summed in order, unless
// the matrix is nearly full, when a full row is a vector kernel's dot product.
func (a *Matrix) MulRows(dst, x []float64, lo, hi int) {
	x = x[:a.Cols]
	if !a.nearlyFull() {
		a.mulSparseRows(dst, x, lo, hi)
		return
	}
	for i := lo; i < hi; i++ {
		if _, val := a.Row(i); len(val) == a.Cols {
			dst[i] = vec.Dot(val, x)
		} else {
			a.mulSparseRows(dst, x, i, i+1)
		}
	}
}

func (a *Matrix) nearlyFull() bool { return a.Cols >= 32 && len(a.Col)/a.Cols >= a.Rows/2 }

func (a *Matrix) mulSparseRows(dst, x []float64, lo, hi int) {
	if vec.AVX2 {
		mulRowsAVX2(dst[lo:hi], x, a.Start[lo:hi+1], a.Col, a.Val[:len(a.Col)])
	} else {
		mulRowsGo(dst[lo:hi], x, a.Start[lo:hi+1], a.Col, a.Val)
	}
}

func mulRowsGo(dst, x []float64, start, col []int, val []float64) {
	k, ends := start[0], start[1:][:len(dst)]
	val = val[:len(col)]
	for i, end := range ends {
		sum := 0.0
		for ; k < end; k++ {
			sum += val[k] * x[col[k]]
		}
		dst[i] = sum
	}
}

// MulTransVec sets dst = Aᵀ·x.
func (a *Matrix) MulTransVec(dst, x []float64) {
	clear(dst)
	for i, xi := range x {
		col, val := a.Row(i)
		if len(col) == a.Cols {
			vec.Axpy(dst, xi, val)
			continue
		}
		for k, j := range col {
			dst[j] += val[k] * xi
		}
	}
}
