package presolve

import (
	"math"

	"github.com/sparsencp/ncp/internal/csr"
)

// balance sets row so that each entry of diag(row)·m is about as large as its mirror image, by least squares on
// the logarithms. That undoes any scaling which has hidden a monotone matrix, whose central path is far shorter.
// It reports false, and leaves row alone, if m is small, has many entries without an image, or is plainly not sufficient.
func balance(m *csr.Matrix, row []float64) bool {
	// The sweeps converge at once on a random graph. On a mesh they do not, which keeps convection from growing exponential factors.
	const sweeps = 10
	const minOrder = 100
	const maxOneWay = 0.02
	if m.Rows < minOrder || OneWayExceeds(m, maxOneWay) || insufficient(m, 0, func(int) bool { return false }) {
		return false
	}
	// excess is the logarithm of each entry's image over the entry, and NaN where that says nothing.
	excess, exponents := make([]float32, len(m.Col)), make([]float32, m.Rows)
	for i := range m.Rows {
		for k := m.Start[i]; k < m.Start[i+1]; k++ {
			excess[k] = float32(math.NaN())
			if ratio := math.Abs(m.At(m.Col[k], i) / m.Val[k]); m.Col[k] != i && ratio > 0 && ratio <= math.MaxFloat64 {
				excess[k] = float32(math.Log2(ratio))
			}
		}
	}
	for range sweeps {
		for i := range exponents {
			var sum, count float32
			for k := m.Start[i]; k < m.Start[i+1]; k++ {
				if !math.IsNaN(float64(excess[k])) {
					sum, count = sum+exponents[m.Col[k]]+excess[k], count+1
				}
			}
			exponents[i] = sum / max(count, 1)
		}
	}
	for i, exponent := range exponents {
		row[i] = powerOfTwo(math.Exp2(float64(exponent)))
	}
	return true
}
