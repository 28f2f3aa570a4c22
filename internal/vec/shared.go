package vec

import (
	"math"

	"github.com/sparsencp/ncp/internal/parallel"
)

// Shared has the kernels for long vectors, on several threads. The results do not depend on how many.
type Shared parallel.Workers

// operands are those of any kernel.
type operands struct {
	alpha   float64
	x, y, z []float64
}

func (s Shared) each(o operands, kernel func(o operands, lo, hi int)) {
	parallel.Ranges(parallel.Workers(s), len(o.x), parallel.Grain, o, kernel)
}

func (s Shared) reduce(o operands, kernel func(o operands, lo, hi int) float64, combine func(a, b float64) float64) float64 {
	return parallel.Reduce(parallel.Workers(s), len(o.x), parallel.Grain, o, kernel, combine)
}

// Dot is as the function.
func (s Shared) Dot(x, y []float64) float64 {
	return s.reduce(operands{x: x, y: y}, func(o operands, lo, hi int) float64 { return Dot(o.x[lo:hi], o.y[lo:hi]) }, parallel.Sum)
}

// Norm is as the function.
func (s Shared) Norm(x []float64) float64 {
	if sum := s.Dot(x, x); isSafe(sum) {
		return math.Sqrt(sum)
	}
	return Norm(x)
}

// MaxAbs is as the function.
func (s Shared) MaxAbs(x []float64) float64 {
	return s.reduce(operands{x: x}, func(o operands, lo, hi int) float64 { return MaxAbs(o.x[lo:hi]) }, parallel.Max)
}

// Finite reports whether x holds no NaN and no infinity.
func (s Shared) Finite(x []float64) bool { return s.MaxAbs(x) <= math.MaxFloat64 }

// AxpyDot is as the function.
func (s Shared) AxpyDot(y []float64, alpha float64, x, z []float64) float64 {
	return s.reduce(operands{alpha, x, y, z}, func(o operands, lo, hi int) float64 {
		return AxpyDot(o.y[lo:hi], o.alpha, o.x[lo:hi], o.z[lo:hi])
	}, parallel.Sum)
}

// Axpy is as the function.
func (s Shared) Axpy(y []float64, alpha float64, x []float64) { s.AddScaled(y, y, alpha, x) }

// AddScaled is as the function.
func (s Shared) AddScaled(dst, y []float64, alpha float64, x []float64) {
	s.each(operands{alpha, x, y, dst}, func(o operands, lo, hi int) { AddScaled(o.z[lo:hi], o.y[lo:hi], o.alpha, o.x[lo:hi]) })
}

// Scale is as the function.
func (s Shared) Scale(dst []float64, alpha float64, x []float64) {
	s.each(operands{alpha: alpha, x: x, z: dst}, func(o operands, lo, hi int) { Scale(o.z[lo:hi], o.alpha, o.x[lo:hi]) })
}

// Copy sets dst = x.
func (s Shared) Copy(dst, x []float64) {
	s.each(operands{x: x, z: dst}, func(o operands, lo, hi int) { copy(o.z[lo:hi], o.x[lo:hi]) })
}

// Clear sets x = 0.
func (s Shared) Clear(x []float64) {
	s.each(operands{x: x}, func(o operands, lo, hi int) { clear(o.x[lo:hi]) })
}
