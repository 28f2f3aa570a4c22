package csr

import (
	"math"

	"github.com/sparsencp/ncp/internal/vec"
)

// Relax is a projected Gauss-Seidel sweep over rows lo to hi-1. Each xᵢ in turn moves by
// −weightᵢ·(A·x + q)ᵢ, as far as its bounds allow. Nil bounds are 0 and +Inf.
func (a *Matrix) Relax(x, q, weight, lower, upper []float64, lo, hi int, backward bool) {
	first, step := lo, 1
	if backward {
		first, step = hi-1, -1
	}
	if vec.AVX2 && !a.nearlyFull() && lo < hi {
		relaxAVX2(x[:a.Cols], q[:hi], weight[:hi], lower, upper, a.Start[:hi+1], a.Col, a.Val, first, hi-lo, step)
		return
	}
	a.relaxGo(x, q, weight, lower, upper, first, hi-lo, step)
}

func (a *Matrix) relaxGo(x, q, weight, lower, upper []float64, first, count, step int) {
	for i := first; count > 0; i, count = i+step, count-1 {
		value := q[i]
		if col, val := a.Row(i); len(col) == a.Cols {
			value += vec.Dot(val, x)
		} else {
			for k, j := range col {
				value += val[k] * x[j]
			}
		}
		least, most := 0.0, math.Inf(1)
		if lower != nil {
			least = lower[i]
		}
		if upper != nil {
			most = upper[i]
		}
		x[i] = min(max(x[i]-weight[i]*value, least), most)
	}
}
