//go:build !amd64 || purego

package csr

// These are never called. They let the package compile on every platform.

func mulRowsAVX2(dst, x []float64, start, col []int, val []float64) {
	mulRowsGo(dst, x, start, col, val)
}

func addRowsAVX2(sum []float64, absent []uint8, fresh, rows []int, weights []float64, start, col []int, val []float64) int {
	return addRowsGo(sum, absent, fresh, rows, weights, start, col, val)
}

func countGreaterAVX2(x, y []int) int { return countGreaterGo(x, y) }
