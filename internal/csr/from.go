package csr

import (
	"errors"
	"fmt"
	"math"
	"reflect"

	"github.com/james-bowman/sparse"
	"github.com/james-bowman/sparse/blas"
	"github.com/sparsencp/ncp/internal/vec"
	"gonum.org/v1/gonum/mat"
)

// ErrNotFinite marks an entry that is NaN or infinite.
var ErrNotFinite = errors.New("not a finite number")

// From checks m and returns it sorted and with duplicates summed. It never
// changes m, and shares the storage of a *sparse.CSR that is already in order.
// A *Matrix is trusted and returned as it is.
func From(m mat.Matrix) (*Matrix, error) {
	if v := reflect.ValueOf(m); m == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		return nil, errors.New("the matrix is nil")
	}
	switch m := m.(type) {
	case *Matrix:
		return m, nil
	case *sparse.CSR:
		a := new(Matrix)
		return a, a.Adopt(m)
	case *sparse.CSC:
		var t Matrix
		if err := t.adopt(m.RawMatrix(), true); err != nil {
			return nil, err
		}
		return t.Transpose(), nil
	case mat.Untransposer:
		t, err := From(m.Untranspose())
		if err != nil {
			return nil, fmt.Errorf("before transposing: %w", err)
		}
		return t.Transpose(), nil
	}
	return collect(m)
}

// Adopt is From for a *sparse.CSR, into a. It allocates only if m is out of order.
func (a *Matrix) Adopt(m *sparse.CSR) error {
	if m == nil {
		return errors.New("the matrix is nil")
	}
	return a.adopt(m.RawMatrix(), false)
}

// adopt reads raw by rows; transposed says that the caller knows those as columns.
func (a *Matrix) adopt(raw *blas.SparseMatrix, transposed bool) error {
	line, across := "row", "column"
	if transposed {
		line, across = across, line
	}
	start := raw.Indptr
	if raw.I == 0 && len(start) == 0 {
		start = []int{0}
	}
	switch {
	case raw.I < 0 || raw.J < 0:
		return fmt.Errorf("the size %d×%d is negative", raw.I, raw.J)
	case len(start) != raw.I+1:
		return fmt.Errorf("%d %s pointers for %d %ss, want %d", len(start), line, raw.I, line, raw.I+1)
	case start[0] != 0:
		return fmt.Errorf("%s pointer 0 is %d, want 0", line, start[0])
	case start[raw.I] != len(raw.Ind) || len(raw.Ind) != len(raw.Data):
		return fmt.Errorf("the last %s pointer is %d, but there are %d indices and %d values", line, start[raw.I], len(raw.Ind), len(raw.Data))
	}
	*a = Matrix{raw.I, raw.J, start, raw.Ind, raw.Data}
	if a.canonical() {
		return nil
	}
	b := NewBuilder(a.Rows, a.Cols)
	for i := range a.Rows {
		if start[i+1] < start[i] || start[i+1] > len(a.Col) {
			return fmt.Errorf("%s pointer %d is %d, outside %d to %d", line, i+1, start[i+1], start[i], len(a.Col))
		}
		col, val := a.Row(i)
		for k, j := range col {
			if j < 0 || j >= a.Cols {
				return fmt.Errorf("%s %d has %s index %d, outside 0 to %d", line, i, across, j, a.Cols-1)
			}
			b.Add(i, j, val[k])
		}
	}
	*a = *b.Matrix()
	if transposed {
		return a.Transpose().checkFinite()
	}
	return a.checkFinite()
}

// canonical reports whether a keeps its invariants and is finite. Its rows are
// sorted if Col rises everywhere but, perhaps, where a row starts, which one
// count over the whole array can tell.
func (a *Matrix) canonical() bool {
	lo, last, falls, col, cols := 0, -1, 0, a.Col, a.Cols
	for _, hi := range a.Start[1:] {
		if hi == lo {
			continue
		}
		if hi < lo || hi > len(col) || col[lo] < 0 || col[hi-1] >= cols {
			return false
		}
		if col[lo] <= last {
			falls++
		}
		lo, last = hi, col[hi-1]
	}
	return len(col) == 0 || countRises(col)+falls == len(col)-1 && FirstNotFinite(a.Val) < 0
}

func countRises(x []int) int {
	if vec.AVX2 {
		return countGreaterAVX2(x[1:], x)
	}
	return countGreaterGo(x[1:], x)
}

func countGreaterGo(x, y []int) (count int) {
	y = y[:len(x)]
	for k, v := range x {
		if v > y[k] {
			count++
		}
	}
	return count
}

// FirstNotFinite returns the index of the first NaN or infinity in x, or -1.
func FirstNotFinite(x []float64) int {
	if vec.MaxAbs(x) <= math.MaxFloat64 {
		return -1
	}
	for i, v := range x {
		if !(math.Abs(v) <= math.MaxFloat64) {
			return i
		}
	}
	return -1
}

func (a *Matrix) checkFinite() error {
	for i := range a.Rows {
		col, val := a.Row(i)
		if k := FirstNotFinite(val); k >= 0 {
			return fmt.Errorf("entry (%d, %d) is %v: %w", i, col[k], val[k], ErrNotFinite)
		}
	}
	return nil
}

// collect reads any other matrix entry by entry.
func collect(m mat.Matrix) (a *Matrix, err error) {
	// The constructors of COO and DIA check too little, and their methods panic later.
	defer func() {
		if cause := recover(); cause != nil {
			a, err = nil, fmt.Errorf("the %T is malformed: %v", m, cause)
		}
	}()
	rows, cols := m.Dims()
	b := NewBuilder(rows, cols)
	if entries, ok := m.(mat.NonZeroDoer); ok {
		entries.DoNonZero(func(i, j int, v float64) {
			if err == nil && (i < 0 || i >= rows || j < 0 || j >= cols) {
				err = fmt.Errorf("entry (%d, %d) is outside the %d×%d matrix", i, j, rows, cols)
			}
			b.Add(i, j, v)
		})
		if err != nil {
			return nil, err
		}
		a = b.Matrix()
		return a, a.checkFinite()
	}
	a = &Matrix{Rows: rows, Cols: cols, Start: make([]int, 1, rows+1)}
	below, above := rows, cols
	if band, ok := m.(interface{ Bandwidth() (kl, ku int) }); ok {
		below, above = band.Bandwidth()
	}
	for i := range rows {
		for j := max(0, i-below); j < cols && j-i <= above; j++ {
			if v := m.At(i, j); v != 0 {
				a.Col, a.Val = append(a.Col, j), append(a.Val, v)
			}
		}
		a.Start = append(a.Start, len(a.Col))
	}
	return a, a.checkFinite()
}

// Load is From into a, which spares a *sparse.CSR in order the one allocation.
func (a *Matrix) Load(m mat.Matrix) error {
	if m, ok := m.(*sparse.CSR); ok {
		return a.Adopt(m)
	}
	checked, err := From(m)
	if err == nil {
		*a = *checked
	}
	return err
}
