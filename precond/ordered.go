package precond

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/order"
	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/internal/vec"
)

// OrderedILUT is [ILUT] on the matrix scaled to a unit diagonal, with the unknowns in an order of minimum
// degree for its large entries. The parts of the graph that are like trees come first, and are eliminated almost
// exactly. On an irregular matrix those parts hold the small eigenvalues, so it can save nearly all iterations.
// Each Setup finds the order anew, which allocates.
type OrderedILUT struct {
	// Drop is the size, relative to the largest entry in its row of the scaled matrix,
	// below which an entry is discarded. Zero means 1e-3.
	Drop float64
	// Fill is how many more entries a row of each factor may have than that part of
	// the reordered matrix's row. Zero means 10.
	Fill int

	ilut ILUT
	// Row k of the factors is row order[k] of the matrix, times scale[order[k]].
	order       []int32
	scale, work []float64
	a, strong   csr.Matrix
}

// Setup factors the matrix m.
func (p *OrderedILUT) Setup(ctx context.Context, m mat.Matrix) (err error) {
	p.ilut.order = 0
	var a csr.Matrix
	if err := load(ctx, &a, m); err != nil {
		return err
	}
	p.scale, p.work = vec.Resize(p.scale, a.Rows), vec.Resize(p.work, a.Rows)
	for i := range p.scale {
		const weakest = 1e-6 // A smaller diagonal says nothing of its row's scale.
		diagonal, largest := measureRow(&a, i)
		p.scale[i] = 1 / math.Sqrt(usablePivot(max(math.Abs(diagonal), weakest*largest), largest))
	}
	if p.order, err = order.MinimumDegree(ctx, order.NewGraph(p.largeEntries(&a), nil)); err != nil {
		return err
	}
	a.PermuteTo(parallel.Workers{}, &p.a, p.order)
	for k, i := range p.order {
		const ridge = 1e-8 // It keeps the pivots of a singular matrix clear of rounding.
		col, val := p.a.Row(k)
		for e, j := range col {
			val[e] *= p.scale[i] * p.scale[p.order[j]]
			if j == k {
				val[e] *= 1 + ridge
			}
		}
	}
	p.ilut.Drop, p.ilut.Fill = p.Drop, p.Fill
	return p.ilut.Setup(ctx, &p.a)
}

// largeEntries returns their pattern. The fill that the others cause is mostly dropped.
func (p *OrderedILUT) largeEntries(a *csr.Matrix) *csr.Matrix {
	const large = 0.1
	s := &p.strong
	*s = csr.Matrix{Rows: a.Rows, Cols: a.Cols, Start: append(s.Start[:0], 0), Col: s.Col[:0]}
	for i := range a.Rows {
		col, val := a.Row(i)
		for k, j := range col {
			if math.Abs(val[k])*p.scale[i]*p.scale[j] > large {
				s.Col = append(s.Col, j)
			}
		}
		s.Start = append(s.Start, len(s.Col))
	}
	return s
}

// Apply solves with the factors.
func (p *OrderedILUT) Apply(dst, r []float64) { p.apply(dst, r, (*factors).solve) }

// ApplyTrans is Apply for the transpose: it sets dst to the approximate solution of Aᵀ·dst = r.
func (p *OrderedILUT) ApplyTrans(dst, r []float64) { p.apply(dst, r, (*factors).solveTrans) }

func (p *OrderedILUT) apply(dst, r []float64, solve func(f *factors, dst, r []float64)) {
	if !fits(p.ilut.order, dst, r) || len(r) == 0 {
		return
	}
	for k, i := range p.order {
		p.work[k] = r[i] * p.scale[i]
	}
	solve(&p.ilut.factors, p.work, p.work)
	for k, i := range p.order {
		dst[i] = p.work[k] * p.scale[i]
	}
}
