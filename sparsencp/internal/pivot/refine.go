package pivot

import (
	"cmp"
	"context"
	"math"

	"github.com/sparsencp/ncp/internal/vec"
)

// This file keeps a parametric path accurate.

// End returns the point at t = 0, after a step of refinement. It belongs to the path, and may be slightly outside the bounds.
// The refinement may show that more pivots are due.
func (p *Parametric) End() []float64 {
	p.refine()
	p.collect()
	p.ended = true
	return p.x
}

// Tighten is for an end that is not accurate enough. It makes every violation count that is clearly more than rounding error.
func (p *Parametric) Tighten() {
	const clearly = 4
	p.refine()
	noise := 0.0
	for i, change := range p.residual {
		noise = max(noise, math.Abs(change)/p.unit(i))
	}
	p.precision = min(p.precision, clearly*noise)
}

// collect puts the ends of the basic z in x.
func (p *Parametric) collect() {
	for i, free := range p.basis.Free {
		if free {
			p.x[i] = p.basic[i].end
		}
	}
}

// refine corrects the ends by a step of iterative refinement, and leaves the changes in residual. The values at the present t stay.
func (p *Parametric) refine() {
	p.residual, p.listed = vec.Resize(p.residual, len(p.x)), vec.Resize(p.listed, len(p.x))
	f, r := p.problem.Linear(), p.residual
	p.collect()
	f.M.MulVec(r, p.x)
	for i, free := range p.basis.Free {
		r[i] = -(r[i] + f.Q[i])
		if !free {
			r[i] += p.basic[i].end
		}
	}
	p.basis.Solve(r)
	p.basis.Work += int64(len(f.M.Col) + 4*len(r))
	p.violated = p.violated[:0]
	clear(p.listed)
	for i, change := range r {
		p.basic[i].end += change
		p.basic[i].rate -= change / p.t
		p.note(i)
	}
}

// refactor renews the factors.
func (p *Parametric) refactor(ctx context.Context) error {
	const floor = 1e-11 // A column is dependent if elimination leaves no more than this share of it.
	if dropped, err := p.basis.Factor(ctx, floor); err != nil || dropped > 0 {
		return cmp.Or(err, ErrSingular)
	}
	p.refine()
	return nil
}
