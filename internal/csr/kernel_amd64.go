//go:build !purego

package csr

//go:noescape
func mulRowsAVX2(dst, x []float64, start, col []int, val []float64)

//go:noescape
func mulScatteredAVX2(dst, x []float64, start, col []int, val []float64)

//go:noescape
func mulNodeAVX2(dst, x []float64, col []int, val []float64)

//go:noescape
func addRowsAVX2(sum []float64, absent []uint8, fresh, rows []int, weights []float64, start, col []int, val []float64) int

//go:noescape
func countGreaterAVX2(x, y []int) int

//go:noescape
func relaxAVX2(x, q, weight, lower, upper []float64, start, col []int, val []float64, first, count, step int)
