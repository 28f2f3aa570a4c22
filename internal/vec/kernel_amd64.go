//go:build !purego

package vec

import "golang.org/x/sys/cpu"

// AVX2 reports whether the assembly kernels are in use.
var AVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA

//go:noescape
func dotAVX2(x, y []float64) float64

//go:noescape
func axpyDotAVX2(y []float64, alpha float64, x, z []float64) float64

//go:noescape
func maxAbsAVX2(x []float64) float64

//go:noescape
func addScaledAVX2(dst, y []float64, alpha float64, x []float64)

//go:noescape
func scaleAVX2(dst []float64, alpha float64, x []float64)

//go:noescape
func mulAVX2(dst, x, y []float64)

//go:noescape
func projectAVX2(dst, x, lower, upper []float64)

//go:noescape
func outsideAVX2(x, lower, upper []float64) float64

//go:noescape
func residualAVX2(x, f, lower, upper []float64) float64
