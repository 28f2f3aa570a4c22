package linstep

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/direct"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
)

// staleFactors preconditions a set of free variables with the factors of an earlier one. Late in
// an active-set method the two differ in a few variables, and each of those costs about two iterations.
type staleFactors struct {
	m *matrix
	// factor is nil until a part has been factored. held marks the variables that it leaves out.
	factor *direct.Factor
	kind   direct.Kind
	held   []bool
	// place holds the number in factor of each variable that is now free. If that is −1, inverse has the reciprocal of its row's size.
	place         []int
	inverse, work []float64
}

func (p *staleFactors) keep(m *matrix, factor *direct.Factor, kind direct.Kind, held []bool) {
	p.m, p.factor, p.kind, p.held = m, factor, kind, held
}

func hasStaleFactors(it *iterative) bool { return it.stale.factor != nil && it.isBrokenUp() }

func (p *staleFactors) String() string { return kindNames[p.kind] }

func (p *staleFactors) Setup(_ context.Context, packed mat.Matrix) error {
	a, order := packed.(*csr.Matrix), 0
	p.place, p.inverse = p.place[:0], vec.Resize(p.inverse, a.Rows)
	for i, wasHeld := range p.held {
		switch k := len(p.place); {
		case p.m.held(i):
		case wasHeld:
			_, row := a.Row(k)
			p.place, p.inverse[k] = append(p.place, -1), 1/max(vec.MaxAbs(row), math.SmallestNonzeroFloat32)
		default:
			p.place = append(p.place, order)
		}
		order += one(!wasHeld)
	}
	p.work = vec.Resize(p.work, order)
	return nil
}

func (p *staleFactors) Apply(dst, r []float64) {
	clear(p.work)
	for k, place := range p.place {
		if place >= 0 {
			p.work[place] = r[k]
		}
	}
	if p.factor.Solve(p.work, p.work) != nil {
		vec.Fill(p.work, math.NaN()) // The Krylov method reports it.
	}
	for k, place := range p.place {
		if place >= 0 {
			dst[k] = p.work[place]
		} else {
			dst[k] = p.inverse[k] * r[k]
		}
	}
}
