package basis

import (
	"math"

	"github.com/sparsencp/ncp/internal/vec"
)

// checksum is one fixed combination of the rows of the basis, which tests a solve for the price of a dot product.
type checksum struct {
	// weights holds the weight of each row, and sums holds the weighted sum of the column at each position.
	weights, sums []float64
}

func (c *checksum) reset(b *Basis) {
	n := len(b.Variable)
	for i := len(c.weights); i < n; i++ {
		c.weights = append(c.weights, irregular(i))
	}
	c.sums = vec.Resize(c.sums, n)
	for position, variable := range b.Variable {
		c.sums[position] = c.of(b, variable)
	}
}

// irregular returns numbers from ½ to 1½ that no pattern in a matrix follows.
func irregular(i int) float64 {
	_, fraction := math.Modf(math.Phi * float64(i))
	return 0.5 + fraction
}

func (c *checksum) of(b *Basis, variable int) float64 {
	if n := len(b.Variable); variable >= n {
		return b.Columns[variable-n].dot(c.weights)
	}
	return c.weights[variable]
}

// Accurate reports whether x solves the system for the column of a variable nearly as well as new factors would.
func (b *Basis) Accurate(x []float64, variable int) bool {
	const tolerance = 1e-11
	c := &b.checksum
	return math.Abs(vec.Dot(c.sums, x)-c.of(b, variable)) <= tolerance*vec.MaxAbs(x)*vec.MaxAbs(c.sums)
}
