//go:build !amd64 || purego

package csr

// These are never called. They let the package compile on every platform.

func mulRowsAVX2(dst, x []float64, start, col []int, val []float64) {
	mulRowsGo(dst, x, start, col, val)
}

var mulScatteredAVX2 = mulRowsGo

func addRowsAVX2(sum []float64, absent []uint8, fresh, rows []int, weights []float64, start, col []int, val []float64) int {
	return addRowsGo(sum, absent, fresh, rows, weights, start, col, val)
}

func countGreaterAVX2(x, y []int) int { return countGreaterGo(x, y) }

func mulNodeAVX2(dst, x []float64, col []int, val []float64) {
	for r := range dst {
		mulRowsGo(dst[r:r+1], x, []int{0, len(col)}, col, val[r*len(col):])
	}
}

func relaxAVX2(x, q, weight, lower, upper []float64, start, col []int, val []float64, first, count, step int) {
	(&Matrix{len(x), len(x), start, col, val}).relaxGo(x, q, weight, lower, upper, first, count, step)
}
