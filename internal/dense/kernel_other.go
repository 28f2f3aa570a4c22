//go:build !amd64 || purego

package dense

func detect() instructionSet { return plainGo }

func pack(m, k int, a []float64, aStride int, d []float64, dStride int, packed []float64) {
	packGo(m, k, a, aStride, d, dStride, packed)
}

func multiply(m, n, k int, packed, b []float64, down, across int, c []float64, cStride int) {
	multiplyGo(m, n, k, packed, b, down, across, c, cStride)
}

func eliminate(m, n int, a []float64, aStride int, scale float64, w []float64, wStride int) {
	eliminateGo(m, n, a, aStride, scale, w, wStride)
}

func subMulVec(y, a []float64, aStride int, x []float64) { subMulVecGo(y, a, aStride, x) }

func subMulTransVec(y, a []float64, aStride int, x []float64) { subMulTransVecGo(y, a, aStride, x) }

func solveStrip(k, n int, l []float64, lStride int, b []float64, bStride int) {
	solveStripGo(k, n, l, lStride, b, bStride)
}

// Prefetch hints that x is about to be read in an order that the processor cannot foresee.
func Prefetch(x []float64) {}
