package pivot

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/vec"
)

// loadColumn expresses the entering variable's column in the basis.
func (p *Path) loadColumn(ctx context.Context) error {
	p.solve(p.entering)
	if !p.basis.Stale() && p.basis.Accurate(p.column, p.entering) {
		return nil
	}
	if err := p.refactor(ctx); err != nil {
		return err
	}
	p.solve(p.entering)
	return nil
}

func (p *Path) solve(variable int) {
	clear(p.column)
	p.basis.AddColumn(p.column, 1, variable)
	p.basis.Solve(p.column)
}

// refactor renews the factors, given the entering variable's column. The column of t is dense, and would spread through the
// factors into every solve. So the entering variable takes t's place if that is stable, and t returns as the first update.
func (p *Path) refactor(ctx context.Context) error {
	const floor = 1e-15 // A column is dependent if elimination leaves no more than this share of it.
	const stable = 1e-4 // A pivot is stable if it exceeds this share of its column's largest entry.
	t, drift := 2*p.n, p.scratch
	p.variables = append(p.variables[:0], p.basis.Variable...)
	for position, variable := range p.variables {
		drift[variable] = p.drift[position]
	}
	standsIn := p.tAt >= 0 && math.Abs(p.column[p.tAt]) > stable*vec.MaxAbs(p.column)
	if standsIn {
		p.variables[p.tAt] = p.entering
	}
	if rank, err := p.basis.Factor(ctx, p.n, p.variables, floor); err != nil || rank < p.n {
		return cmp.Or(err, ErrSingular)
	}
	if standsIn {
		p.solve(t)
		p.basis.Replace(slices.Index(p.basis.Variable, p.entering), t)
	}
	for position, variable := range p.basis.Variable {
		p.drift[position] = drift[variable]
	}
	p.tAt = slices.Index(p.basis.Variable, t)
	clear(p.value)
	p.refine()
	return nil
}

// refine corrects the values by a step of iterative refinement.
func (p *Path) refine() {
	copy(p.column, p.q)
	for position, variable := range p.basis.Variable {
		p.basis.AddColumn(p.column, -p.value[position], variable)
	}
	p.basis.Solve(p.column)
	vec.Axpy(p.value, 1, p.column)
}
