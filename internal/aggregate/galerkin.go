package aggregate

import (
	"context"

	"github.com/sparsencp/ncp/internal/csr"
)

// Multiply sets coarse = R·A·P a row at a time, storing no product of two. It
// gives up and returns false if a sample of the rows predicts more than limit
// entries, or if ctx ends.
func (c *Coarsener) Multiply(ctx context.Context, coarse, r, a, p *csr.Matrix, limit int) bool {
	c.fine.Reset(a.Cols)
	c.sum.Reset(p.Cols)
	samples, entries := min(32, (r.Rows+15)/16), 0.0
	for s := range samples {
		c.sumRow(r.Rows/samples*s+r.Rows/samples/2, r, a, p)
		col, _ := c.sum.Take()
		entries += float64(len(col)) / float64(samples) * float64(r.Rows)
	}
	if entries > float64(limit) {
		return false
	}
	coarse.Reset(r.Rows, p.Cols, int(1.1*entries))
	for i := range r.Rows {
		if i%1024 == 0 && ctx.Err() != nil {
			return false
		}
		c.sumRow(i, r, a, p)
		c.sum.AppendTo(coarse)
	}
	return true
}

// sumRow leaves row i of R·A·P in c.sum.
func (c *Coarsener) sumRow(i int, r, a, p *csr.Matrix) {
	col, val := r.Row(i)
	c.fine.AddRows(a, col, val)
	col, val = c.fine.Take()
	c.sum.AddRows(p, col, val)
}
