//go:build amd64 && !purego

package dense

import "golang.org/x/sys/cpu"

// The assembly checks no bounds, so the functions here do, with extent.

func detect() instructionSet {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return plainGo
	case cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL:
		return avx512
	}
	return avx2
}

// extent returns the start of s, which must reach to index last.
func extent(s []float64, last int) *float64 {
	_ = s[last]
	return &s[0]
}

func pack(m, k int, a []float64, aStride int, d []float64, dStride int, packed []float64) {
	from, scale := extent(a, m-1+(k-1)*aStride), extent(d, (k-1)*dStride)
	switch to := extent(packed, roundUp(m, active.width())*(k|1)-1); active {
	case avx512:
		packAVX512(m, k, from, aStride, scale, dStride, to)
	case avx2:
		packAVX2(m, k, from, aStride, scale, dStride, to)
	default:
		packGo(m, k, a, aStride, d, dStride, packed)
	}
}

func multiply(m, n, k int, packed, b []float64, down, across int, c []float64, cStride int) {
	w := active.width()
	left, right := extent(packed, roundUp(m, w)*(k|1)-1), extent(b, (k-1)*down+(w-1)*across)
	switch to := extent(c, m-1+(n-1)*cStride); active {
	case avx512:
		multiplyAVX512(m, n, k, left, right, down, across, to, cStride)
	case avx2:
		multiplyAVX2(m, n, k, left, right, down, across, to, cStride)
	default:
		multiplyGo(m, n, k, packed, b, down, across, c, cStride)
	}
}

func eliminate(m, n int, a []float64, aStride int, scale float64, w []float64, wStride int) {
	if m == 0 {
		return
	}
	var factors *float64
	if n > 0 {
		factors = extent(w, (n-1)*wStride)
	}
	switch columns := extent(a, m-1+n*aStride); active {
	case avx512:
		eliminateAVX512(m, n, columns, aStride, scale, factors, wStride)
	case avx2:
		eliminateAVX2(m, n, columns, aStride, scale, factors, wStride)
	default:
		eliminateGo(m, n, a, aStride, scale, w, wStride)
	}
}

func subMulVec(y, a []float64, aStride int, x []float64) {
	if len(x) == 0 || len(y) == 0 {
		return
	}
	switch columns := extent(a, len(y)-1+(len(x)-1)*aStride); active {
	case avx512:
		subMulVecAVX512(len(y), len(x), &y[0], columns, aStride, &x[0])
	case avx2:
		subMulVecAVX2(len(y), len(x), &y[0], columns, aStride, &x[0])
	default:
		subMulVecGo(y, a, aStride, x)
	}
}

func subMulTransVec(y, a []float64, aStride int, x []float64) {
	if len(x) == 0 || len(y) == 0 {
		return
	}
	switch columns := extent(a, len(x)-1+(len(y)-1)*aStride); active {
	case avx512:
		subMulTransVecAVX512(len(x), len(y), &y[0], columns, aStride, &x[0])
	case avx2:
		subMulTransVecAVX2(len(x), len(y), &y[0], columns, aStride, &x[0])
	default:
		subMulTransVecGo(y, a, aStride, x)
	}
}

func solveStrip(k, n int, l []float64, lStride int, b []float64, bStride int) {
	if active == plainGo || k*n < 4 {
		solveStripGo(k, n, l, lStride, b, bStride)
		return
	}
	solveStripAVX2(k, n, extent(l, (k-1)*(lStride+1)), lStride, extent(b, k-1+(n-1)*bStride), bStride)
}

// Prefetch hints that x is about to be read in an order that the processor cannot foresee.
func Prefetch(x []float64) {
	if len(x) > 0 {
		prefetchLines(&x[0], min(len(x), maxPrefetch))
	}
}

// maxPrefetch numbers leave room in the first-level cache.
const maxPrefetch = 2048
