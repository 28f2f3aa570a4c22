//go:build !amd64 || purego

package vec

// AVX2 reports whether the assembly kernels are in use.
const AVX2 = false

// These are never called. They let vec.go compile on every platform.

func dotAVX2(x, y []float64) float64 { return dotGo(x, y) }

func axpyDotAVX2(y []float64, alpha float64, x, z []float64) float64 {
	return axpyDotGo(y, alpha, x, z)
}

func maxAbsAVX2(x []float64) float64 { return maxAbsGo(x) }

func addScaledAVX2(dst, y []float64, alpha float64, x []float64) { addScaledGo(dst, y, alpha, x) }

func scaleAVX2(dst []float64, alpha float64, x []float64) { scaleGo(dst, alpha, x) }

func mulAVX2(dst, x, y []float64) { mulGo(dst, x, y) }

func projectAVX2(dst, x, lower, upper []float64) { projectGo(dst, x, lower, upper) }

func outsideAVX2(_, _, _ []float64) float64 { return 0 }

func residualAVX2(x, f, lower, upper []float64) float64 { return residualGo(x, f, lower, upper) }
