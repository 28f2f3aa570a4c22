package forms

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/front/algebra"
	"github.com/sparsencp/ncp/internal/front/algebra/tape"
	"github.com/sparsencp/ncp/sparsencp"
)

// A factor is sign·(v − bound), which the model keeps nonnegative. Its v is the body of a row or, if row is none, a variable.
type factor struct {
	row, variable int
	sign, bound   float64
}

// A product is an equation that sets a multiple of multiplier·slack to zero. That is how textbooks write a pair.
// The multiplier is the factor of a variable.
type product struct {
	row               int
	multiplier, slack factor
}

// withProductsAsPairs returns m with each product's row restated as the pair of its factors. An inequality that a pair now states is dropped.
func withProductsAsPairs(m *algebra.Model, products []product) *algebra.Model {
	if products == nil {
		return m
	}
	w, linear, restated := m.Clone(), csr.NewBuilder(len(m.Rows), len(m.Bounds)), make([]bool, len(m.Rows))
	w.Tape, w.Expression = m.Tape.Clone(), slices.Clone(m.Expression)
	addTerms := func(to, from int, weight float64) {
		cols, vals := m.Linear.Row(from)
		for k, j := range cols {
			linear.Add(to, j, weight*vals[k])
		}
	}
	for _, p := range products {
		i, g, sign := p.row, p.slack, p.multiplier.sign*p.slack.sign
		restated[i], w.Rows[i] = true, algebra.Row{Interval: algebra.Interval{Upper: math.Inf(1)}, Partner: p.multiplier.variable}
		if p.multiplier.sign < 0 {
			w.Rows[i].Interval = algebra.Interval{Lower: math.Inf(-1)}
		}
		if g.row == none {
			linear.Add(i, g.variable, sign)
			w.Expression[i], w.Shift[i] = w.Tape.Zero(), -sign*g.bound
			continue
		}
		addTerms(i, g.row, sign)
		w.Expression[i], w.Shift[i] = w.Tape.Binary(tape.Mul, w.Tape.Constant(sign), m.Expression[g.row]), sign*(m.ShiftOf(g.row)-g.bound)
		g.dropFrom(&w.Rows[g.row].Interval)
	}
	for i := range m.Rows {
		if !restated[i] {
			addTerms(i, i, 1)
		}
	}
	w.Linear = linear.Matrix()
	dropImpliedBounds(w, products)
	return w
}

// dropImpliedBounds removes each bound that a pair now states, and that would be a side condition. It keeps those
// that another pair needs, and those that may guard the domain of an expression.
func dropImpliedBounds(w *algebra.Model, products []product) {
	needed := w.Tape.Used(w.Expression)
	for _, r := range w.Rows {
		if r.Partner != none {
			needed[r.Partner] = true
		}
	}
	for _, p := range products {
		if g := p.slack; g.row == none && !needed[g.variable] {
			g.dropFrom(&w.Bounds[g.variable])
		}
	}
}

func (g factor) dropFrom(b *algebra.Interval) {
	if g.sign > 0 {
		b.Lower = math.Inf(-1)
	} else {
		b.Upper = math.Inf(1)
	}
}

// restoreProducts gives the products' rows the bodies and gaps that they have as equations at x.
func (p *pairing) restoreProducts(x, bodies, gaps []float64) {
	if p.products == nil {
		return
	}
	stated := algebra.NewSystem(p.stated, nil, nil, x).Bodies(x)
	for _, q := range p.products {
		bodies[q.row], gaps[q.row] = stated[q.row], stated[q.row]-p.stated.Rows[q.row].Lower
	}
}

// productTolerance returns the tolerance that the pairs need for the products to meet the given one, or zero if those of res do.
func (p *pairing) productTolerance(res *sparsencp.Result, tolerance float64) float64 {
	const margin = 1e-2 // The pairs may have been well within the tolerance already.
	worst := 0.0
	for _, q := range p.products {
		worst = max(worst, math.Abs(res.F[q.row]-p.stated.Rows[q.row].Lower))
	}
	if !(worst > tolerance) {
		return 0
	}
	return margin * tolerance * tolerance / worst
}

// asStated restates a function of a product's row as one of its slack's row. It fails if the slack is a bound.
func (p *pairing) asStated(f algebra.Function) (_ algebra.Function, isRow bool) {
	k, isProduct := slices.BinarySearchFunc(p.products, f.Row, func(q product, row int) int { return q.row - row })
	if isProduct {
		q := p.products[k]
		f.Row, f.Weight = q.slack.row, f.Weight*q.multiplier.sign*q.slack.sign
	}
	return f, f.Row != none
}
