package csr

import (
	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/internal/vec"
)

// PermuteTo sets t to the square matrix a, with row and column order[k] as its k-th.
func (a *Matrix) PermuteTo(w parallel.Workers, t *Matrix, order []int32) {
	*t = Matrix{a.Rows, a.Cols, vec.Resize(t.Start, a.Rows+1), vec.Resize(t.Col, len(a.Col)), vec.Resize(t.Val, len(a.Col))}
	place := make([]int32, len(order))
	t.Start[0] = 0
	for k, i := range order {
		place[i], t.Start[k+1] = int32(k), t.Start[k]+a.Start[i+1]-a.Start[i]
	}
	parallel.Ranges(w, a.Rows, a.Grain(), t, func(t *Matrix, lo, hi int) {
		// Sorting has a loop of its own, so that the cache misses of many rows can overlap.
		for k := lo; k < hi; k++ {
			col, val := a.Row(int(order[k]))
			newCol, newVal := t.Row(k)
			for e, j := range col {
				newCol[e], newVal[e] = int(place[j]), val[e]
			}
		}
		for k := lo; k < hi; k++ {
			sortRow(t.Row(k))
		}
	})
}

// sortRow is Shell's sort, which is insertion on a short row and not quadratic on a long one.
func sortRow(col []int, val []float64) {
	const shortRow = 32
	gap := 1
	for gap*shortRow < len(col) {
		gap = 3*gap + 1
	}
	for ; gap > 0; gap /= 3 {
		for k := gap; k < len(col); k++ {
			j, v, at := col[k], val[k], k
			for ; at >= gap && col[at-gap] > j; at -= gap {
				col[at], val[at] = col[at-gap], val[at-gap]
			}
			col[at], val[at] = j, v
		}
	}
}
