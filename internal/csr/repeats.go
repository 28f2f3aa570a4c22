package csr

import "slices"

// Repeats marks each row that has the pattern of the one before, as the unknowns of a node of a mesh do.
func (a *Matrix) Repeats() []bool {
	repeats := make([]bool, a.Rows)
	for i := 1; i < a.Rows; i++ {
		repeats[i] = slices.Equal(a.Col[a.Start[i-1]:a.Start[i]], a.Col[a.Start[i]:a.Start[i+1]])
	}
	return repeats
}

// hasNodes reports whether the matrix is large and sparse, and whether the rows in its middle are long and repeat.
func (a *Matrix) hasNodes() bool {
	const shortest = 12
	if a.Blocks() == 1 || len(a.Col)/shortest < a.Rows || a.nearlyFull() {
		return false
	}
	middle := Matrix{Rows: 3, Start: a.Start[a.Rows/2-1:], Col: a.Col}
	return a.Rows > 3 && slices.Contains(middle.Repeats(), true)
}

// mulNodes is MulRows, to the same bits. Rows that repeat share their reads of Col and x, and their sums overlap in time.
func (a *Matrix) mulNodes(dst, x []float64, repeats []bool, lo, hi int) {
	for i := lo; i < hi; {
		col, val := a.Row(i)
		rest := a.Val[a.Start[i+1]:]
		switch {
		case i+1 == hi || !repeats[i+1]:
			a.mulSparseRows(dst, x, i, i+1)
			i++
		case i+2 == hi || !repeats[i+2]:
			dst[i], dst[i+1] = dotTwo(x, col, val, rest)
			i += 2
		default:
			dst[i], dst[i+1], dst[i+2] = dotThree(x, col, val, rest, rest[len(col):])
			i += 3
		}
	}
}

func dotTwo(x []float64, col []int, u, v []float64) (a, b float64) {
	u, v = u[:len(col)], v[:len(col)]
	for k, j := range col {
		a, b = a+u[k]*x[j], b+v[k]*x[j]
	}
	return a, b
}

func dotThree(x []float64, col []int, u, v, w []float64) (a, b, c float64) {
	u, v, w = u[:len(col)], v[:len(col)], w[:len(col)]
	for k, j := range col {
		a, b, c = a+u[k]*x[j], b+v[k]*x[j], c+w[k]*x[j]
	}
	return a, b, c
}
