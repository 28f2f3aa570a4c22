//go:build !amd64 || purego

package sell

func subtract(dst, scale, b, x []float32, spans [][2]int32, source []int32, val [][Lanes]float32, scattered [][Lanes]int32) {
	subtractGo(dst, scale, b, x, spans, source, val, scattered)
}
