package linstep

import (
	"context"
	"math"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
)

// partial preconditions a matrix with a Shift by factoring it without the variables that the shift dominates, which get
// only their diagonal. Late in an interior-point method those are the ones near a bound, and the rest are too nearly
// singular for an incomplete factorization: Oliveira and Sorensen's splitting preconditioner (2005) has the same aim.
type partial struct {
	inner     LinearSolver
	dominated []bool
	// inverse is that of the diagonal where dominated.
	inverse, b []float64
}

// set takes the matrix of outer, and returns the cost of factoring what is left of it.
func (p *partial) set(ctx context.Context, outer *LinearSolver) (cost float64, err error) {
	const dominant = 1 // of the row's largest entry
	m := &outer.matrix
	if p.inner.Config == nil {
		forced := *outer.Config
		forced.Solver, p.inner.Config = Direct, &forced
	}
	n := m.base.Rows
	p.dominated, p.inverse, p.b = vec.Resize(p.dominated, n), vec.Resize(p.inverse, n), vec.Resize(p.b, n)
	m.units.Measure(m.J, n)
	for i, shift := range m.Shift {
		p.dominated[i], p.inverse[i] = m.held(i) || shift > dominant*m.units.Row[i], 0
		if p.dominated[i] && !m.held(i) {
			p.inverse[i] = 1 / (shift + math.Abs(m.base.At(i, i)))
		}
	}
	p.inner.Set(Restriction{J: m.J, Shift: m.Shift, Held: p.dominated, Ridge: m.Ridge})
	return p.inner.factoringCost(ctx)
}

// Apply implements krylov.Preconditioner, once inner is factored.
func (p *partial) Apply(dst, r []float64) {
	for i, dominated := range p.dominated {
		p.b[i] = r[i]
		if dominated {
			p.b[i] = 0
		}
	}
	if p.inner.substitute(dst, p.b) != nil {
		vec.Fill(dst, math.NaN()) // The Krylov method reports it.
	}
	for i, inverse := range p.inverse {
		dst[i] += inverse * r[i]
	}
}

// usePartial makes partial the preconditioner of the present matrix, if that costs less than so many iterations.
func (s *LinearSolver) usePartial(ctx context.Context, iterations float64) (bool, error) {
	if !s.thorough || s.matrix.Shift == nil {
		return false, nil
	}
	p := s.partial
	if p == nil {
		p = new(partial)
	}
	s.partial = nil
	cost, err := p.set(ctx, s)
	if err != nil || cost > iterations {
		return false, err
	}
	if p.inner.factor(ctx) != nil {
		return false, ctx.Err()
	}
	it := &s.krylov
	it.product = product{Product: csr.Product{A: s.operator(ctx, false)}}
	it.name, it.applied, s.ready, s.last = kindNames[p.inner.factors.kind], p, true, true
	s.partial = p
	return true, nil
}
