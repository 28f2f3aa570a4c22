package pivot

import (
	"context"
	"math"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// This file finds the first basis of a parametric path.

// Start begins the path at an evaluated point of a linear problem, which must not be zero. units holds the largest entry
// of each row. A factorization may take so much work, and so many bytes.
func (p *Parametric) Start(ctx context.Context, problem *mcp.Problem, pt *mcp.Point, units []float64, workLimit, memoryLimit int64) error {
	const floor = 1e-7 // A column is dependent if elimination leaves no more than this share of it.
	const firstPrecision = 1e-13
	n, b := problem.N, &p.basis
	p.problem, p.units, p.size, p.precision, p.t = problem, units, vec.MaxAbs(pt.X), firstPrecision, 1
	b.Work, b.WorkLimit, b.MemoryLimit = 0, workLimit, memoryLimit
	p.resumed, p.ended = p.ended && p.endedAt(pt.X), false
	p.basic, p.x, b.Free = vec.Resize(p.basic, n), vec.Resize(p.x, n), vec.Resize(b.Free, n)
	for i := range p.x {
		if p.resumed {
			p.x[i] = p.keep(i)
		} else {
			p.x[i], b.Free[i] = p.guess(i, pt)
		}
	}
	if m := problem.Linear().Matrix(); m != p.matrix || !p.resumed {
		p.matrix = m
		b.Load(m.Matrix)
		if _, err := b.Factor(ctx, floor); err != nil {
			return err
		}
	}
	for i, free := range b.Free {
		p.basic[i] = variable{end: pt.F[i]}
		if free {
			p.basic[i].end = p.x[i]
		}
		p.setRange(i)
	}
	p.refine()
	p.random.Seed(1, 2)
	for i := range p.basic {
		p.inset(i)
	}
	return nil
}

// endedAt reports whether x is the end of the last path, within the new bounds. The basis of that path is then a better start
// than any guess: x does not show which of the variables on their bounds were basic, and finding out can triple the pivots.
func (p *Parametric) endedAt(x []float64) bool {
	const same = 1e-9
	if len(x) != len(p.x) {
		return false
	}
	for i, v := range x {
		if math.Abs(v-p.problem.Clamp(i, p.x[i])) > same*p.size {
			return false
		}
	}
	return true
}

// keep returns where variable i starts in the basis of the last path. One that was held at a bound moves with it.
func (p *Parametric) keep(i int) float64 {
	lower, upper := p.problem.Bounds(i)
	switch v := p.basic[i]; {
	case p.basis.Free[i]:
	case v.upper > 0 && (v.lower == 0 || v.end >= 0) && !math.IsInf(lower, 0):
		return lower
	case v.lower < 0 && !math.IsInf(upper, 0):
		return upper
	}
	return p.problem.Clamp(i, p.x[i])
}

// guess returns where variable i starts, and whether that is between its bounds. After a change, x may be off its bound and
// F may be off zero. The one that is off by the smaller share of its terms is taken to have been on it.
func (p *Parametric) guess(i int, pt *mcp.Point) (x float64, free bool) {
	const noise = 1e-6 // Terms count as no smaller than this share of the size of x.
	lower, upper := p.problem.Bounds(i)
	x, f, bound := pt.X[i], pt.F[i], lower
	if f < 0 {
		bound = upper
	}
	if x <= lower || x >= upper {
		// Postsolve leaves the multiplier of a forcing row where it only just holds this variable. The two then belong in the basis together.
		const zero = 1e-12
		return p.problem.Clamp(i, x), lower < upper && math.Abs(f) <= zero*p.size*p.units[i]
	}
	if math.IsInf(bound, 0) {
		return x, true
	}
	terms := math.Abs(p.problem.Linear().Q[i]) + noise*p.size*p.units[i]
	col, val := p.problem.Linear().M.Row(i)
	for k, j := range col {
		terms += math.Abs(val[k] * pt.X[j])
	}
	if math.Abs(x-bound)/(math.Abs(x)+math.Abs(bound)+noise*p.size) < math.Abs(f)/terms {
		return bound, false
	}
	return x, true
}

// inset moves the first value of a basic variable strictly inside its range, by a random amount, so that no two block at once.
func (p *Parametric) inset(i int) {
	const share = 1e-9 // Of its unit. A larger one leads the path through bases that neither problem has.
	v := &p.basic[i]
	margin := share * p.unit(i) * (1 + float64(p.random.Uint64()>>11)/(1<<53))
	if v.lower == v.upper {
		v.rate, v.play = -v.end, margin
		return
	}
	margin = min(margin, (v.upper-v.lower)/3)
	if now := v.at(1); now < v.lower+margin {
		v.rate = v.lower + margin - v.end
	} else if now > v.upper-margin {
		v.rate = v.upper - margin - v.end
	}
}
