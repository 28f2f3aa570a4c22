package precond

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/aggregate"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/parallel"
	"gonum.org/v1/gonum/mat"
)

// AMG is algebraic multigrid by smoothed aggregation (Vaněk, Mandel and Brezina,
// 1996), with multicolour Gauss-Seidel sweeps. It suits matrices like those of
// scalar diffusion and convection, with any diagonal added, where it keeps the
// number of iterations nearly independent of the size. On a matrix that does not
// coarsen it is symmetric Gauss-Seidel. It is symmetric positive definite if the
// matrix is.
//
// The cycle runs in single precision on a scaled copy of the matrix, which does
// not limit the accuracy of the solvers of package krylov. Rows that hold only
// their diagonal are solved exactly and take no part in it.
type AMG struct {
	// Threads is the most threads that work on a large matrix; starting them
	// allocates a little. Zero means one. The result does not depend on it.
	Threads int

	order     int // zero until the hierarchy is complete
	symmetric bool
	levels    []*level // those from depth on are spare storage
	depth     int
	coarsest  coarsest

	pool pool

	// Storage for Setup.
	symmetry  csr.Symmetry
	coarsener aggregate.Coarsener
	a, p, r   csr.Matrix
	coarse    [2]csr.Matrix
}

// Setup builds the hierarchy for the matrix m.
func (p *AMG) Setup(ctx context.Context, m mat.Matrix) error {
	p.order = 0
	return p.Refresh(ctx, m)
}

// Refresh gives the finest level the values and pattern of m and keeps the coarser
// levels, at a small part of the cost of Setup. It serves while m stays close to
// the matrix of the last Setup, as when a few rows become isolated or cease to
// be. A distant m costs iterations, but the preconditioner stays positive
// definite. If there is no hierarchy that can hold m, Refresh is Setup.
func (p *AMG) Refresh(ctx context.Context, m mat.Matrix) error {
	order := p.order
	p.order, p.pool.Workers = 0, parallel.Workers{Ctx: ctx, Threads: p.Threads}
	known, isKnown := m.(aggregate.Known)
	if isKnown {
		m = known.Matrix
	}
	a := &p.a
	defer func() { *a = csr.Matrix{} }()
	if err := load(ctx, a, m); err != nil {
		return err
	}
	if order > 0 && a.Rows == order {
		fine := p.levels[0]
		fine.readmit(a)
		if fine.resplit(&p.pool, a, p.symmetric) < 0 {
			p.order = order
			return nil
		}
	}
	p.symmetric = known.Symmetric || !p.symmetry.Check(p.pool.Workers, a, nil).Differs
	return p.build(ctx, a, known.Level)
}

// directOrder is the size at which a dense solve beats another level.
const directOrder = 150

func (p *AMG) build(ctx context.Context, a *csr.Matrix, first *aggregate.Level) error {
	p.depth, p.coarsest.ready, p.coarsener.Workers = 0, false, p.pool.Workers
	fine, unfit := p.addLevel(a)
	if unfit >= 0 {
		return fmt.Errorf("precond: row %d is too badly scaled for AMG", unfit)
	}
	fine.takeDigest(&p.pool, a)
	for above := fine; ; {
		coarse, prolong, restrict := &p.coarse[p.depth%2], &p.p, &p.r
		if above == fine && first != nil && len(first.Coarse.Col) <= len(a.Col) {
			prolong, restrict = first.P, first.R
			if !p.coarsener.Truncate(coarse, first, a, fine.slot) {
				break
			}
		} else if !p.coarsen(ctx, coarse, a) {
			break
		}
		repairDiagonal(coarse, restrict, above)
		l, unfit := p.addLevel(coarse)
		if unfit >= 0 {
			break
		}
		above.connect(&p.pool, l, prolong, restrict)
		if coarse.Rows <= directOrder {
			p.coarsest.factorize(ctx, coarse, l)
			break
		}
		// A W-cycle keeps the iterations from growing with the depth. It is used where it
		// is cheap, and on the first coarse level only for convection, which needs it.
		l.twice = 5*len(coarse.Col) <= 2*len(a.Col) && (above != fine || !p.symmetric)
		a, above = coarse, l
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	p.limitRepeats()
	p.order = len(fine.slot)
	return nil
}

// limitRepeats takes the second cycle from levels that are too ill-conditioned for
// it: it starts from a residual that single precision would turn into noise. One
// V-cycle on a smooth right-hand side shows how much each level amplifies.
func (p *AMG) limitRepeats() {
	const mostGain = 1e6
	levels := p.levels[:p.depth]
	first := slices.IndexFunc(levels, func(l *level) bool { return l.twice })
	if first < 0 {
		return
	}
	top := levels[first]
	for i, s := range top.slot {
		top.b[s] = float32(top.scale[0] / top.scale[i])
	}
	p.cycle(first, true, false)
	for _, l := range levels[first:] {
		l.twice = l.twice && magnitude(l.x) <= mostGain*magnitude(l.b)
	}
}

func magnitude(v []float32) float32 { return max(slices.Max(v), -slices.Min(v)) }

// addLevel appends a level for a, unless it returns a row that split cannot hold.
func (p *AMG) addLevel(a *csr.Matrix) (l *level, unfit int) {
	if p.depth == len(p.levels) {
		p.levels = append(p.levels, new(level))
	}
	l = p.levels[p.depth]
	l.arrange(a, p.depth == 0)
	l.twice, unfit = false, l.split(&p.pool, a, p.symmetric)
	if unfit < 0 {
		p.depth++
	}
	return l, unfit
}

// coarsen sets the next level's matrix and the transfers, or reports that
// there is none.
func (p *AMG) coarsen(ctx context.Context, coarse, a *csr.Matrix) bool {
	c := &p.coarsener
	c.Classify(a)
	aggregateOf, count := c.Aggregate(a)
	if count == 0 || ctx.Err() != nil {
		return false
	}
	c.Smooth(&p.p, a, aggregateOf, count, p.symmetric)
	if ctx.Err() != nil {
		return false
	}
	p.p.TransposeOn(c.Workers, &p.r)
	if !c.Multiply(coarse, &p.r, a, &p.p, len(a.Col)) {
		// On a graph with no small separators, smoothing fills the coarse matrix in. If
		// plain aggregation saves little either, relaxation mixes well enough alone.
		aggregate.Tentative(&p.p, aggregateOf, count)
		p.p.TransposeOn(c.Workers, &p.r)
		if !c.Multiply(coarse, &p.r, a, &p.p, len(a.Col)/4*3) {
			return false
		}
	}
	return ctx.Err() == nil
}

// repairDiagonal replaces a coarse diagonal entry that is mere rounding error, as
// when one aggregate covers a singular block.
func repairDiagonal(coarse, r *csr.Matrix, fine *level) {
	for i := range coarse.Rows {
		col, val := coarse.Row(i)
		rows, _ := r.Row(i)
		k, first := slices.Index(col, i), slices.IndexFunc(rows, func(j int) bool { return fine.slot[j] != 0 })
		if k < 0 || first < 0 {
			continue
		}
		if scale := fine.scale[rows[first]]; math.Abs(val[k])*scale*scale < 1e-13 {
			val[k] = 1 / scale / scale
		}
	}
}
