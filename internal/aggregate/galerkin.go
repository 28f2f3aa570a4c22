package aggregate

import (
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/internal/vec"
)

// sums is one worker's storage for a row of R·A and of R·A·P.
type sums struct {
	fine, coarse csr.Accumulator
	_            [64]byte // Workers must not share a cache line.
}

// Multiply sets coarse = R·A·P a row at a time, storing no product of two. It
// gives up and returns false if a sample of the rows predicts more than limit
// entries, or if the context ends.
func (c *Coarsener) Multiply(coarse, r, a, p *csr.Matrix, limit int) bool {
	w := c.productWorkers(r, a, p)
	samples, entries := min(32, (r.Rows+15)/16), 0.0
	for s := range samples {
		rows, weights := r.Row(r.Rows/samples*s + r.Rows/samples/2)
		col, _ := c.sums[0].row(rows, weights, a, p).Take()
		entries += float64(len(col)) / float64(samples) * float64(r.Rows)
	}
	if entries > float64(limit) {
		return false
	}
	coarse.Reset(r.Rows, p.Cols, int(1.1*entries))
	parallel.Fill(w, coarse, r.Rows, rowsPerPart, product{c, r, a, p}, product.appendRows)
	return w.Err() == nil
}

// A product is R·A·P.
type product struct {
	*Coarsener
	r, a, p *csr.Matrix
}

func (m product) appendRows(dst *csr.Matrix, lo, hi, worker int) {
	for i := lo; i < hi; i++ {
		rows, weights := m.r.Row(i)
		m.sums[worker].row(rows, weights, m.a, m.p).AppendTo(dst)
	}
}

func (m product) resetSums(lo, hi int) {
	for k := lo; k < hi; k++ {
		m.sums[k].fine.Reset(m.a.Cols)
		m.sums[k].coarse.Reset(m.p.Cols)
	}
}

// rowsPerPart is the fewest coarse rows that are worth handing to another thread.
const rowsPerPart = 256

// productWorkers returns the workers for R·A·P, and readies their sums.
func (c *Coarsener) productWorkers(r, a, p *csr.Matrix) parallel.Workers {
	w := c.Workers
	w.Threads = max(1, min(w.Threads, r.Rows/rowsPerPart))
	c.sums = vec.Resize(c.sums, w.Threads)
	parallel.Ranges(w, len(c.sums), 1, product{c, r, a, p}, product.resetSums)
	return w
}

// row returns a row of R, times A·P.
func (s *sums) row(col []int, val []float64, a, p *csr.Matrix) *csr.Accumulator {
	s.fine.AddRows(a, col, val)
	col, val = s.fine.Take()
	s.coarse.AddRows(p, col, val)
	return &s.coarse
}
