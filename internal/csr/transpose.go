package csr

import (
	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/internal/vec"
)

// Transpose returns Aᵀ.
func (a *Matrix) Transpose() *Matrix {
	t := new(Matrix)
	a.TransposeTo(t)
	return t
}

// TransposeTo sets t = Aᵀ, in t's storage if that is large enough.
func (a *Matrix) TransposeTo(t *Matrix) {
	t.reserveTranspose(a)
	// Counts sit two places up, so that filling moves each row's start into place.
	start := t.Start[:a.Cols+2]
	a.countColumns(start[2:], 0, a.Rows)
	for j := range a.Cols {
		start[j+2] += start[j+1]
	}
	a.scatterRows(t, start[1:], 0, a.Rows)
}

// TransposeOn is TransposeTo on two threads, if there are two and the matrix is large. More would each need a count for every column.
func (a *Matrix) TransposeOn(w parallel.Workers, t *Matrix) {
	if w.Threads < 2 || a.Blocks() < 4 {
		a.TransposeTo(t)
		return
	}
	t.reserveTranspose(a)
	next, cut := [2][]int{make([]int, a.Cols), make([]int, a.Cols)}, [3]int{0, a.Rows / 2, a.Rows}
	parallel.Each(w, 2, func(half, _ int) { a.countColumns(next[half], cut[half], cut[half+1]) })
	for j := range a.Cols {
		t.Start[j+1] = t.Start[j] + next[0][j] + next[1][j]
		next[0][j], next[1][j] = t.Start[j], t.Start[j]+next[0][j]
	}
	parallel.Each(w, 2, func(half, _ int) { a.scatterRows(t, next[half], cut[half], cut[half+1]) })
}

func (a *Matrix) reserveTranspose(of *Matrix) {
	start := vec.Resize(a.Start, of.Cols+2)
	clear(start)
	*a = Matrix{of.Cols, of.Rows, start[:of.Cols+1], vec.Resize(a.Col, len(of.Col)), vec.Resize(a.Val, len(of.Col))}
}

func (a *Matrix) countColumns(count []int, lo, hi int) {
	for _, j := range a.Col[a.Start[lo]:a.Start[hi]] {
		count[j]++
	}
}

// scatterRows puts each entry of the given rows in the next place of its column.
func (a *Matrix) scatterRows(t *Matrix, next []int, lo, hi int) {
	col, val, rows, values, k := a.Col, a.Val[:len(a.Col)], t.Col, t.Val[:len(t.Col)], a.Start[lo]
	for i := lo; i < hi; i++ {
		for end := a.Start[i+1]; k < end; k++ {
			at := &next[col[k]]
			rows[*at], values[*at] = i, val[k]
			*at++
		}
	}
}
