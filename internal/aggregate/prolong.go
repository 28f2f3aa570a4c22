package aggregate

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/parallel"
)

// Smooth sets p = (I − ωD⁻¹Ã)T, where T is constant on each aggregate. Ã holds the
// strong couplings of a, with the others moved to the diagonal so that row sums
// stay. A coupling counts for at most oneWay times its mirror image, so where
// convection dominates p is T and the coarse matrix stays upwind.
func (c *Coarsener) Smooth(p, a *csr.Matrix, aggregateOf []int32, count int, symmetric bool) {
	p.Reset(a.Rows, count, min(len(a.Col), len(a.Col)/2+a.Rows/4+maxSources))
	parallel.Fill(c.Workers, p, a.Rows, a.Grain(), smoothing{c, a, aggregateOf, symmetric}, smoothing.appendRows)
}

type smoothing struct {
	*Coarsener
	a           *csr.Matrix
	aggregateOf []int32
	symmetric   bool
}

func (s smoothing) appendRows(dst *csr.Matrix, lo, hi, _ int) {
	var row interpolation
	for i := lo; i < hi; i++ {
		if s.aggregateOf[i] >= 0 {
			s.smoothRow(&row, s.a, i, s.aggregateOf, s.symmetric)
			row.appendTo(dst)
		}
		dst.Start = append(dst.Start, len(dst.Col))
	}
}

const oneWay = 4

// maxSources limits the entries in a row of P, which keeps a dense row of the
// matrix from filling in the coarse one.
const maxSources = 16

// An interpolation is a row of P, unsorted, with the row's own aggregate first.
type interpolation struct {
	n   int
	col [maxSources]int32
	val [maxSources]float64
}

func (c *Coarsener) smoothRow(row *interpolation, a *csr.Matrix, i int, aggregateOf []int32, symmetric bool) {
	col, val := a.Row(i)
	strong := c.strong[a.Start[i]:][:len(col)]
	n, links := 1, 0
	row.col[0] = aggregateOf[i]
	var sum, strongSum float64 // over the columns that are in aggregates
	for k, j := range col {
		g, v := aggregateOf[j], val[k]
		if g < 0 {
			continue
		}
		sum += v
		if !strong[k] {
			continue
		}
		links++
		strongSum += v
		if g == row.col[0] {
			continue
		}
		if !symmetric {
			v *= max(0, min(1, oneWay*a.At(j, i)/v))
		}
		m := 1
		for m < n && row.col[m] != g {
			m++
		}
		if m < n {
			row.val[m] += v
		} else if n < maxSources {
			row.col[n], row.val[n] = g, v
			n++
		}
	}
	row.n = n
	if strongSum == 0 {
		row.val[0] = 1
		return
	}
	diagonal := sum - strongSum
	if math.Abs(diagonal) < math.Abs(strongSum) || (diagonal < 0) == (strongSum < 0) {
		diagonal = -strongSum
	}
	// The best ω is 4/3 over the spectral radius of D⁻¹Ã. Gershgorin's bound on that is
	// sharp for a bipartite stencil, and about a quarter too high for a wider one.
	omega := 4.0 / 3
	if links > 4 && len(col) > 7 {
		omega = 5.0 / 3
	}
	step := omega / (strongSum - diagonal) // the two have opposite signs
	own := 1 + step*sum
	for m := 1; m < n; m++ {
		row.val[m] *= step
		own -= row.val[m]
	}
	row.val[0] = own
}

// appendTo sorts the entries into the open row of p.
func (row *interpolation) appendTo(p *csr.Matrix) {
	first, end := len(p.Col), len(p.Col)+row.n
	if end > cap(p.Col) || end > cap(p.Val) {
		p.Col, p.Val = slices.Grow(p.Col, row.n), slices.Grow(p.Val, row.n)
	}
	p.Col, p.Val = p.Col[:end], p.Val[:end]
	col, val := p.Col[first:], p.Val[first:]
	for m, g := range row.col[:row.n] {
		k := m
		for ; k > 0 && col[k-1] > int(g); k-- {
			col[k], val[k] = col[k-1], val[k-1]
		}
		col[k], val[k] = int(g), row.val[m]
	}
}

// Tentative sets p to T, the interpolation that is constant on each aggregate.
func Tentative(p *csr.Matrix, aggregateOf []int32, count int) {
	p.Reset(len(aggregateOf), count, len(aggregateOf))
	for _, g := range aggregateOf {
		if g >= 0 {
			p.Col, p.Val = append(p.Col, int(g)), append(p.Val, 1)
		}
		p.Start = append(p.Start, len(p.Col))
	}
}
