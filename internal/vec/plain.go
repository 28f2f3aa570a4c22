package vec

import "math"

// These are the kernels for processors without AVX2 and FMA.

func dotGo(x, y []float64) float64 {
	var s0, s1, s2, s3 float64
	y = y[:len(x)]
	i := 0
	for ; i < len(x)-3; i += 4 {
		s0, s1, s2, s3 = s0+x[i]*y[i], s1+x[i+1]*y[i+1], s2+x[i+2]*y[i+2], s3+x[i+3]*y[i+3]
	}
	for ; i < len(x); i++ {
		s0 += x[i] * y[i]
	}
	return (s0 + s1) + (s2 + s3)
}

func axpyDotGo(y []float64, alpha float64, x, z []float64) (sum float64) {
	y, z = y[:len(x)], z[:len(x)]
	for i, v := range x {
		y[i] += alpha * v
		sum += y[i] * z[i]
	}
	return sum
}

func maxAbsGo(x []float64) float64 {
	// Without its sign, a number's bits are in the order of its size, with NaN last.
	var largest uint64
	for _, v := range x {
		largest = max(largest, math.Float64bits(v)<<1)
	}
	return math.Float64frombits(largest >> 1)
}

func addScaledGo(dst, y []float64, alpha float64, x []float64) {
	dst, y = dst[:len(x)], y[:len(x)]
	for i, v := range x {
		dst[i] = y[i] + alpha*v
	}
}

func scaleGo(dst []float64, alpha float64, x []float64) {
	dst = dst[:len(x)]
	for i, v := range x {
		dst[i] = alpha * v
	}
}

func mulGo(dst, x, y []float64) {
	dst, y = dst[:len(x)], y[:len(x)]
	for i, v := range x {
		dst[i] = v * y[i]
	}
}
