package csr

// A Builder gathers entries in any order. Their indices must be in range.
type Builder struct {
	rows, cols int
	row, col   []int
	val        []float64
}

// NewBuilder starts a matrix with no entries.
func NewBuilder(rows, cols int) *Builder { return &Builder{rows: rows, cols: cols} }

// Add adds v to entry (i, j), which is stored even if it is zero.
func (b *Builder) Add(i, j int, v float64) {
	b.row, b.col, b.val = append(b.row, i), append(b.col, j), append(b.val, v)
}

// Matrix sorts the entries in linear time, and sums duplicates in the order they came.
func (b *Builder) Matrix() *Matrix {
	byColumn := Matrix{b.cols, b.rows, make([]int, b.cols+2), make([]int, len(b.val)), make([]float64, len(b.val))}
	next := byColumn.Start
	for _, j := range b.col {
		next[j+2]++
	}
	for j := range b.cols {
		next[j+2] += next[j+1]
	}
	for k, j := range b.col {
		byColumn.Col[next[j+1]], byColumn.Val[next[j+1]] = b.row[k], b.val[k]
		next[j+1]++
	}
	a := byColumn.Transpose()
	a.mergeDuplicates()
	return a
}

func (a *Matrix) mergeDuplicates() {
	kept, k := 0, 0
	for i := range a.Rows {
		for ; k < a.Start[i+1]; k++ {
			if kept > a.Start[i] && a.Col[kept-1] == a.Col[k] {
				a.Val[kept-1] += a.Val[k]
				continue
			}
			a.Col[kept], a.Val[kept] = a.Col[k], a.Val[k]
			kept++
		}
		a.Start[i+1] = kept
	}
	a.Col, a.Val = a.Col[:kept], a.Val[:kept]
}
