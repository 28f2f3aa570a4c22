//go:build !purego

package sell

import "github.com/sparsencp/ncp/internal/vec"

func subtract(dst, scale, b, x []float32, spans [][2]int32, source []int32, val [][Lanes]float32, scattered [][Lanes]int32) {
	if vec.AVX2 {
		subtractAVX2(dst, scale, b, x, spans, source, val, scattered)
	} else {
		subtractGo(dst, scale, b, x, spans, source, val, scattered)
	}
}

//go:noescape
func subtractAVX2(dst, scale, b, x []float32, spans [][2]int32, source []int32, val [][Lanes]float32, scattered [][Lanes]int32)
