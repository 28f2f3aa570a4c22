package basis

import (
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
)

// border is the part of the kernel's columns that lies in the rows of the unit columns. Its product with a sparse vector goes
// by the columns of A. With a full vector it is a few times faster by rows, which are gathered when the first such vector comes.
type border struct {
	// entries counts the entries that the kernel's columns store by index, and inRuns counts those in dense runs.
	entries, inRuns int
	gathered        bool
	columns, rows   csr.Matrix
	product         []float64
}

func (e *border) reset(b *Basis) {
	e.entries, e.inRuns, e.gathered = 0, 0, false
	for _, j := range b.columns {
		c := &b.Columns[j]
		e.entries, e.inRuns = e.entries+len(c.index), e.inRuns+len(c.val)-len(c.index)
	}
}

// subtract takes the border times z from x, and returns the work that took. It may spoil the rows of the kernel.
func (e *border) subtract(b *Basis, x, z []float64) (work int) {
	const rowGain = 3 // So many entries by rows cost as much as one by columns.
	const rowWork = 4 // Each row costs this much beside its entries.
	byRows, byColumns := (e.entries+e.inRuns)/rowGain+rowWork*len(x), 0
	for k := 0; k < len(z) && e.entries > byRows; k++ {
		if z[k] != 0 {
			byColumns += len(b.Columns[b.columns[k]].index)
		}
	}
	if byColumns > byRows {
		e.gather(b)
		e.rows.MulVec(e.product, z)
		vec.Axpy(x, -1, e.product)
		return byRows
	}
	for k, v := range z {
		if v != 0 {
			work += b.Columns[b.columns[k]].AddTo(x, -v)
		}
	}
	return work
}

func (e *border) gather(b *Basis) {
	if e.gathered {
		return
	}
	n, c := len(b.y), &e.columns
	e.gathered, e.product = true, vec.Resize(e.product, n)
	clear(e.product)
	for _, i := range b.rows {
		e.product[i] = 1 // It marks the rows of the kernel.
	}
	*c = csr.Matrix{Rows: len(b.columns), Cols: n, Start: append(c.Start[:0], 0), Col: c.Col[:0], Val: c.Val[:0]}
	for _, j := range b.columns {
		for i, v := range b.Columns[j].nonzeros() {
			if e.product[i] == 0 {
				c.Col, c.Val = append(c.Col, i), append(c.Val, v)
			}
		}
		c.Start = append(c.Start, len(c.Col))
	}
	c.TransposeTo(&e.rows)
}
