package sparsencp

import (
	"cmp"
	"math"

	"github.com/sparsencp/ncp/internal/aggregate"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/model"
)

// coarsest is the order below which a level needs no coarser one.
const coarsest = 200

// startCoarse is the stage for discretized obstacle problems. Active-set steps
// move a contact front by about one cell each, so it places the front first on a
// smaller problem, made from the matrix alone and itself solved in this way.
func startCoarse(r *run) error {
	f := r.p.Linear()
	s := r.step.Structure(f.Matrix())
	if r.p.N < coarsest || !s.Diffusive && !(s.Narrow && s.PositiveDiagonal && linstep.IsDiffusive(f.M)) {
		return nil
	}
	return r.stage("multilevel", 60, solveLevels)
}

var diffusivePace = pace{gain: 0.95, patience: 8, diffusive: true}

func solveLevels(r *run) error {
	r.activeSet.reserve(r)
	if l := coarsen(r); l != nil {
		if err := l.guess(r); err != nil {
			return err
		}
	}
	if err := r.ctx.Err(); err != nil {
		return err
	}
	return r.activeSet.iterate(r, diffusivePace)
}

// guess moves r to the solution of the level, and takes over its active set.
//
// A Galerkin matrix is too stiff, because interpolated vectors are rough, and that
// shifts the front by a fixed share of the region, however fine the grid. So the
// level is solved again with the defect of the smoothed point in its q, as in
// Brandt and Cryer's full approximation scheme, and once more if that moved the front far.
func (l *level) guess(r *run) error {
	const budget, passes = 30, 2
	inner := r.nested(&l.problem)
	inner.root.step.Coarse = true
	coarse, f := &inner.root, l.problem.Linear()
	if err := inner.restart(r.ctx, math.SmallestNonzeroFloat64); err != nil {
		return err
	}
	_ = coarse.attempt(budget, solveLevels) // Any point will do as a guess.
	for pass, steps := 0, budget; ; pass++ {
		if err := r.ctx.Err(); err != nil {
			return err
		}
		l.handUp(r, coarse.at.X)
		relax(r)
		if err := cmp.Or(r.ctx.Err(), r.moveTo(r.trial.X)); err != nil || pass == passes || steps < 3 {
			return err
		}
		l.p.MulTransVec(f.Q, r.at.F)
		f.M.MulVec(coarse.trial.F, coarse.at.X)
		vec.Axpy(f.Q, -1, coarse.trial.F)
		if err := coarse.moveTo(coarse.at.X); err != nil {
			return err
		}
		before := inner.result.Iterations
		_ = coarse.attempt(budget, func(c *run) error { return c.activeSet.iterate(c, diffusivePace) })
		steps = inner.result.Iterations - before
	}
}

// A level is the Galerkin problem (PᵀMP, PᵀF(base)) for x = base + P·y, where P
// is a smoothed-aggregation prolongator and y's bounds are its aggregates' means.
type level struct {
	problem     model.Problem
	base        []float64
	aggregateOf []int32
	p           *csr.Matrix
}

// coarsen returns the level below r's problem, or nil if that would not be much smaller.
func coarsen(r *run) *level {
	if r.p.N < coarsest {
		return nil
	}
	f := r.p.Linear()
	aggregateOf, p := aggregate.Coarsen(f.M)
	count := p.Cols
	if count == 0 || 3*count > 2*r.p.N || r.ctx.Err() != nil {
		return nil
	}
	l := &level{base: baseOf(r), aggregateOf: aggregateOf, p: p}
	for k, v := range l.p.Val {
		l.p.Val[k] = max(v, 0) // So that y ≥ 0 gives P·y ≥ 0.
	}
	q, atBase := make([]float64, count), r.trial.F
	if f.Value(r.ctx, atBase, l.base) != nil {
		return nil
	}
	l.p.MulTransVec(q, atBase)
	lower, upper, members := make([]float64, count), make([]float64, count), make([]float64, count)
	for i, a := range aggregateOf {
		if a >= 0 {
			lo, hi := r.p.Bounds(i)
			lower[a], upper[a], members[a] = lower[a]+lo-l.base[i], upper[a]+hi-l.base[i], members[a]+1
		}
	}
	for a, size := range members {
		lower[a], upper[a] = lower[a]/size, upper[a]/size
	}
	m := aggregate.Galerkin(r.ctx, f.M, l.p)
	if m == nil {
		return nil
	}
	l.problem = model.Problem{N: count, F: &model.Affine{M: m, Q: q, Threads: f.Threads}, Lower: lower, Upper: upper}
	return l
}

// baseOf returns the bounds that x is more likely to touch. P cannot follow a
// curved obstacle, so that obstacle is best made flat by measuring from it.
func baseOf(r *run) []float64 {
	push := 0.0
	for _, f := range r.at.F {
		push += f
	}
	base := make([]float64, r.p.N)
	for i := range base {
		near, far := r.p.Bounds(i)
		if push < 0 && !math.IsInf(far, 0) || math.IsInf(near, 0) {
			near = far
		}
		if !math.IsInf(near, 0) {
			base[i] = near
		}
	}
	return base
}

// handUp moves r to the coarse solution y, and holds the members of each aggregate that is at a bound.
func (l *level) handUp(r *run, y []float64) {
	x := r.trial.X
	l.p.MulVec(x, y)
	vec.Axpy(x, 1, l.base)
	for i, a := range l.aggregateOf {
		lower, upper := r.p.Bounds(i)
		switch {
		case a < 0:
		case y[a] <= l.problem.Lower[a]:
			x[i] = lower
		case y[a] >= l.problem.Upper[a]:
			x[i] = upper
		}
		x[i] = r.p.Clamp(i, x[i])
	}
}

// relax improves the trial point by projected Gauss-Seidel sweeps, forwards and backwards.
func relax(r *run) {
	f, x, n := r.p.Linear(), r.trial.X, r.p.N
	for sweep := range 4 {
		for k := range n {
			i := k
			if sweep%2 == 1 {
				i = n - 1 - k
			}
			value, diagonal := f.Q[i], 0.0
			col, val := f.M.Row(i)
			for p, j := range col {
				value += val[p] * x[j]
				if j == i {
					diagonal = val[p]
				}
			}
			if diagonal > 0 {
				x[i] = r.p.Clamp(i, x[i]-value/diagonal)
			}
		}
	}
}
