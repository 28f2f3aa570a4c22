package vec

import (
	"math"
	"slices"
)

// A Box has a lower and an upper bound for each component. Nil bounds are 0 and +Inf.
type Box struct{ Lower, Upper []float64 }

// run is how many components the kernels take at a time. The constant bounds below stand in for nil ones, and never change.
const run = 512

var zeros, infinities = make([]float64, run), slices.Repeat([]float64{math.Inf(1)}, run)

// part returns the bounds of the next run of the components lo to hi-1, and where that ends.
func (b Box) part(lo, hi int) (lower, upper []float64, end int) {
	end = min(lo+run, hi)
	lower, upper = zeros[:end-lo], infinities[:end-lo]
	if b.Lower != nil {
		lower = b.Lower[lo:end]
	}
	if b.Upper != nil {
		upper = b.Upper[lo:end]
	}
	return lower, upper, end
}

// Project sets components lo to hi-1 of dst to the nearest values to x in the box. A NaN stays one.
func (b Box) Project(dst, x []float64, lo, hi int) {
	for lo < hi {
		lower, upper, end := b.part(lo, hi)
		if AVX2 {
			projectAVX2(dst[lo:end], x[lo:end], lower, upper)
		} else {
			projectGo(dst[lo:end], x[lo:end], lower, upper)
		}
		lo = end
	}
}

// Contains reports whether components lo to hi-1 of x are in the box, which a NaN is not.
func (b Box) Contains(x []float64, lo, hi int) bool {
	for lo < hi {
		lower, upper, end := b.part(lo, hi)
		if AVX2 && outsideAVX2(x[lo:end], lower, upper) != 0 || !AVX2 && !containsGo(x[lo:end], lower, upper) {
			return false
		}
		lo = end
	}
	return true
}

// Residual returns the largest |mid(x − lower, f, x − upper)| of components lo to hi-1, leaving out any NaN.
func (b Box) Residual(x, f []float64, lo, hi int) (worst float64) {
	for lo < hi {
		lower, upper, end := b.part(lo, hi)
		if AVX2 {
			worst = max(worst, residualAVX2(x[lo:end], f[lo:end], lower, upper))
		} else {
			worst = max(worst, residualGo(x[lo:end], f[lo:end], lower, upper))
		}
		lo = end
	}
	return worst
}

func projectGo(dst, x, lower, upper []float64) {
	for i, v := range x {
		if v < lower[i] {
			v = lower[i]
		} else if v > upper[i] {
			v = upper[i]
		}
		dst[i] = v
	}
}

func containsGo(x, lower, upper []float64) bool {
	for i, v := range x {
		if !(lower[i] <= v && v <= upper[i]) {
			return false
		}
	}
	return true
}

func residualGo(x, f, lower, upper []float64) (worst float64) {
	for i, v := range f {
		if least := x[i] - upper[i]; v < least {
			v = least
		}
		if most := x[i] - lower[i]; v > most {
			v = most
		}
		if math.Abs(v) > worst {
			worst = math.Abs(v)
		}
	}
	return worst
}
