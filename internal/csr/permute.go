package csr

// PermuteTo sets t to the square matrix a, with row and column order[k] as its k-th.
func (a *Matrix) PermuteTo(t *Matrix, order []int32) {
	place := make([]int32, len(order))
	for k, i := range order {
		place[i] = int32(k)
	}
	t.Reset(a.Rows, a.Cols, len(a.Col))
	for _, i := range order {
		col, val := a.Row(int(i))
		first := len(t.Col)
		t.Col, t.Val = t.Col[:first+len(col)], append(t.Val, val...)
		for k, j := range col {
			t.Col[first+k] = int(place[j])
		}
		sortRow(t.Col[first:], t.Val[first:])
		t.Start = append(t.Start, len(t.Col))
	}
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
