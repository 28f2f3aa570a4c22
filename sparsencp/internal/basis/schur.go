package basis

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/vec"
)

// schur is a small dense matrix C that gains rows, and gains and loses columns. It is held as L·C = U, with L
// square and U upper triangular. Each change is eliminated with row exchanges, so that no multiplier exceeds 1,
// as in Bartels and Golub, The simplex method of linear programming using LU decomposition (1969).
type schur struct {
	// The rows of L and of U.
	l, u [][]float64
}

func (c *schur) reset() { c.l, c.u = c.l[:0], c.u[:0] }

// solve sets x to C⁻¹·b.
func (c *schur) solve(x, b []float64) {
	for i := len(x) - 1; i >= 0; i-- {
		x[i] = (vec.Dot(c.l[i], b) - vec.Dot(x[i+1:], c.u[i][i+1:])) / c.u[i][i]
	}
}

func (c *schur) appendColumn(b []float64) {
	for i, l := range c.l {
		c.u[i] = append(c.u[i], vec.Dot(l, b))
	}
}

// appendRow makes C square again, after appendColumn.
func (c *schur) appendRow(row []float64) {
	k := len(c.l)
	for i := range k {
		c.l[i] = append(c.l[i], 0)
	}
	c.l, c.u = slices.Grow(c.l, 1)[:k+1], slices.Grow(c.u, 1)[:k+1]
	c.l[k], c.u[k] = append(c.l[k][:0], make([]float64, k+1)...), append(c.u[k][:0], row...)
	c.l[k][k] = 1
	for i := range k {
		c.eliminate(i, k)
	}
}

func (c *schur) deleteColumn(j int) {
	for i, u := range c.u {
		from := max(j, i-1) // The entries before the diagonal are zero.
		c.u[i] = slices.Delete(u, from, from+1)
	}
	for i := j; i < len(c.u)-1; i++ {
		c.eliminate(i, i+1)
	}
}

// eliminate makes entry i of row k zero, with row i.
func (c *schur) eliminate(i, k int) {
	if c.u[k][i] == 0 {
		return
	}
	if math.Abs(c.u[k][i]) > math.Abs(c.u[i][i]) {
		c.l[i], c.l[k], c.u[i], c.u[k] = c.l[k], c.l[i], c.u[k], c.u[i]
	}
	if m := c.u[k][i] / c.u[i][i]; math.Abs(m) > negligible {
		vec.Axpy(c.l[k], -m, c.l[i])
		vec.Axpy(c.u[k][i:], -m, c.u[i][i:])
	}
	c.u[k][i] = 0
}
