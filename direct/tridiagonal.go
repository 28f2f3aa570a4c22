package direct

import (
	"context"
	"math"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/dense"
)

// tridiagonal is A = L·D·U without pivoting. An LU for which that is unstable
// falls back on the general band.
type tridiagonal struct {
	// Entry i of lower and upper links unknowns i-1 and i. They are one slice if A is symmetric.
	lower, inverse, upper []float64
	rule                  *pivotRule // nil for LU

	memory  *budget
	band    *bandLU
	pivoted bool
}

func newTridiagonal(n int, rule *pivotRule, kind Kind, memory *budget) *tridiagonal {
	if kind == LU {
		data := dense.Allocate[float64](3 * n)
		return &tridiagonal{lower: data[:n], inverse: data[n : 2*n], upper: data[2*n:], memory: memory}
	}
	data := dense.Allocate[float64](2 * n)
	return &tridiagonal{lower: data[:n], inverse: data[n:], upper: data[:n], rule: rule}
}

func (t *tridiagonal) factorize(ctx context.Context, a *csr.Matrix) error {
	// A pivot this small beside the rest of its row would let the factors grow.
	const threshold = 0.25
	t.pivoted = false
	n := len(t.inverse)
	lower, upper, start := t.lower[:n], t.upper[:n], a.Start[:n+1]
	var ratio, inverse float64 // of the row before
	for i := range t.inverse {
		var left, d, right float64
		if k := start[i]; start[i+1]-k == 3 {
			row := a.Val[k : k+3]
			left, d, right = row[0], row[1], row[2]
		} else {
			left, d, right = shortRow(a, i)
		}
		d -= left * ratio
		if t.rule == nil {
			if !dense.Invertible(d) || math.Abs(d) < threshold*math.Abs(right) {
				return t.pivot(ctx, a)
			}
		} else if !(d > 0 && dense.Invertible(d)) || t.rule.signs != nil {
			var err error
			if d, err = t.rule.Pivot(i, d); err != nil {
				return err
			}
		}
		lower[i], upper[i] = left*inverse, ratio
		ratio, inverse = right/d, 1/d
		t.inverse[i] = inverse
	}
	return nil
}

// shortRow reads a row that lacks some of its three entries.
func shortRow(a *csr.Matrix, i int) (left, diagonal, right float64) {
	var row [3]float64
	col, val := a.Row(i)
	for k, j := range col {
		row[j-i+1] = val[k]
	}
	return row[0], row[1], row[2]
}

func (t *tridiagonal) pivot(ctx context.Context, a *csr.Matrix) error {
	if t.band == nil {
		if err := t.memory.claim(bandLUBytes(float64(a.Rows), 1, 1)); err != nil {
			return err
		}
		t.band = newBandLU(a.Rows, 1, 1)
	}
	t.pivoted = true
	return t.band.factorize(ctx, a)
}

func (t *tridiagonal) solve(x []float64, transposed bool) {
	if t.pivoted {
		t.band.solve(x, transposed)
		return
	}
	lower, inverse, upper := t.lower[:len(x)], t.inverse[:len(x)], t.upper[:len(x)]
	if transposed {
		lower, upper = upper, lower
	}
	var y, link float64
	for i, b := range x {
		y = b - lower[i]*y
		x[i] = y
	}
	for i := len(x) - 1; i >= 0; i-- {
		y = x[i]*inverse[i] - link*y
		x[i], link = y, upper[i]
	}
}
