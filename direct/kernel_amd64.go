//go:build !purego

package direct

import "github.com/sparsencp/ncp/internal/vec"

func eliminateRow(work, val, inverse []float64, row []int32, start []int, source []float64, entries, terms []link, i int) float64 {
	if vec.AVX2 {
		return eliminateRowAVX2(work, val, inverse, row, start, source, entries, terms, i)
	}
	return eliminateRowGo(work, val, inverse, row, start, source, entries, terms, i)
}

func substitute(x, y, val, inverse []float64, row, order []int32, start []int) {
	if vec.AVX2 {
		substituteAVX2(x, y, val, inverse, row, order, start)
	} else {
		substituteGo(x, y, val, inverse, row, order, start)
	}
}

//go:noescape
func eliminateRowAVX2(work, val, inverse []float64, row []int32, start []int, source []float64, entries, terms []link, i int) float64

//go:noescape
func substituteAVX2(x, y, val, inverse []float64, row, order []int32, start []int)
