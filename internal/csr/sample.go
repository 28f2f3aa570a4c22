package csr

import (
	"iter"
	"math"
)

// Sample yields the given number of indices below n, evenly spread, or all if there are no more. Their stride is
// irrational, and so cannot fall in step with the lines of a grid or the unknowns of a node.
func Sample(n, count int) iter.Seq[int] {
	return func(yield func(int) bool) {
		for k := range min(n, count) {
			i := k
			if n > count {
				_, at := math.Modf(float64(k) * math.Phi)
				i = int(at * float64(n))
			}
			if !yield(i) {
				return
			}
		}
	}
}

// Scattered reports whether a is too large for the cache, and most of a sample of its entries are far from the diagonal.
func (a *Matrix) Scattered() bool {
	const (
		smallest = 20_000 // rows; a smaller matrix fits in the cache
		samples  = 64
		far      = 16 // An entry is far from the diagonal beyond Rows/far.
	)
	if a.Rows < smallest {
		return false
	}
	distant := 0
	for i := range Sample(a.Rows, samples) {
		if col, _ := a.Row(i); len(col) > 0 && max(col[i%len(col)]-i, i-col[i%len(col)]) > a.Rows/far {
			distant++
		}
	}
	return 2*distant > samples
}
