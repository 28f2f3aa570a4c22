package csr

import "slices"

// Union returns a with a zero stored wherever only b, of the same size, has an
// entry. It is a itself if there is no such place.
func Union(a, b *Matrix) *Matrix {
	if a.SamePattern(b) {
		return a
	}
	room := len(a.Col) + len(b.Col)
	u := &Matrix{a.Rows, a.Cols, make([]int, a.Rows+1), make([]int, 0, room), make([]float64, 0, room)}
	for i := range a.Rows {
		col, val := a.Row(i)
		extra := b.Col[b.Start[i]:b.Start[i+1]]
		for len(col) > 0 || len(extra) > 0 {
			if len(col) == 0 || len(extra) > 0 && extra[0] < col[0] {
				u.Col, u.Val, extra = append(u.Col, extra[0]), append(u.Val, 0), extra[1:]
				continue
			}
			if len(extra) > 0 && extra[0] == col[0] {
				extra = extra[1:]
			}
			u.Col, u.Val, col, val = append(u.Col, col[0]), append(u.Val, val[0]), col[1:], val[1:]
		}
		u.Start[i+1] = len(u.Col)
	}
	if len(u.Col) == len(a.Col) {
		return a
	}
	return u
}

// WithDiagonal returns the square matrix a with its whole diagonal stored. It is
// a itself if that is so already.
func (a *Matrix) WithDiagonal() *Matrix {
	missing := 0
	for i := range a.Rows {
		if a.Find(i, i) < 0 {
			missing++
		}
	}
	if missing == 0 {
		return a
	}
	full := new(Matrix)
	full.Reset(a.Rows, a.Cols, len(a.Col)+missing)
	for i := range a.Rows {
		col, val := a.Row(i)
		k, found := slices.BinarySearch(col, i)
		if !found {
			full.Col, full.Val = append(append(full.Col, col[:k]...), i), append(append(full.Val, val[:k]...), 0)
			col, val = col[k:], val[k:]
		}
		full.AppendRow(col, val)
	}
	return full
}
