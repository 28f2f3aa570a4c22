package linstep

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/internal/vec"
)

// splitting preconditions a matrix with a Shift. The variables that the shift dominates get only their diagonal,
// and the rest are factored. Late in an interior-point method the former are those near a bound, and the rest are too
// nearly singular for an incomplete factorization. Oliveira and Sorensen's splitting preconditioner (2005) has the same aim.
type splitting struct {
	inner     LinearSolver
	dominated []bool
	// inverse is that of the diagonal where dominated, and zero elsewhere.
	inverse, b []float64
}

// factor splits m, and factors the rest if that costs at most the budget. It reports whether it now has factors.
func (p *splitting) factor(ctx context.Context, m *matrix, budget float64) (bool, error) {
	n := m.base.Rows
	p.dominated, p.inverse, p.b = vec.Resize(p.dominated, n), vec.Resize(p.inverse, n), vec.Resize(p.b, n)
	m.units.Measure(m.J, n)
	for i, shift := range m.Shift {
		p.dominated[i], p.inverse[i] = m.held(i) || shift > m.units.Row[i], 0
		if p.dominated[i] && !m.held(i) {
			p.inverse[i] = 1 / (shift + math.Abs(m.base.At(i, i)))
		}
	}
	p.inner.Set(Restriction{J: m.J, Shift: m.Shift, Held: p.dominated, Ridge: m.Ridge})
	rest := &p.inner.policy.factored
	if cost, err := rest.Cost(ctx); err != nil || cost > budget {
		return false, err
	}
	return rest.Setup(ctx) == nil, ctx.Err()
}

// Setup has nothing left to do, since the policy chooses a splitting only after factor has succeeded.
func (*splitting) Setup(context.Context, mat.Matrix) error { return nil }

func (p *splitting) String() string { return kindNames[p.inner.policy.factored.kind] }

func (p *splitting) Apply(dst, r []float64) {
	copy(p.b, r)
	clearHeld(p.b, p.dominated)
	if rest := &p.inner.policy.factored; rest.factorization().Solve(rest.matrix, dst, p.b) != nil {
		vec.Fill(dst, math.NaN()) // The Krylov method reports it.
	}
	for i, inverse := range p.inverse {
		dst[i] += inverse * r[i]
	}
}
