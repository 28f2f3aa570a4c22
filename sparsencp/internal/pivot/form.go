// Package pivot follows Lemke's path for a linear complementarity problem with bounds.
package pivot

import (
	"context"
	"math"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/basis"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// form is a problem with bounds as a standard one, z ≥ 0 ⟂ w = M·z + q ≥ 0. Each z
// measures a variable from a bound, a free variable is the difference of two, and
// a variable with two bounds has a multiplier for the upper. All three keep a
// monotone problem monotone.
type form struct {
	problem *mcp.Problem
	// columns are the columns of −M.
	columns []basis.Column
	q       []float64
	// x = base + expand·z, over the first expand.Cols of z. The rest are multipliers, one for each z in capped.
	base   []float64
	expand csr.Matrix
	capped []int

	transposed csr.Matrix
	arena      basis.Arena
	atBase     []float64
}

// load makes f the form of a linear problem.
func (f *form) load(ctx context.Context, p *mcp.Problem) {
	f.problem, f.base, f.atBase, f.capped = p, vec.Resize(f.base, p.N), vec.Resize(f.atBase, p.N), f.capped[:0]
	e := &f.expand
	*e = csr.Matrix{Rows: p.N, Start: append(e.Start[:0], 0), Col: e.Col[:0], Val: e.Val[:0]}
	var widths []float64
	add := func(sign float64) { e.Col, e.Val, e.Cols = append(e.Col, e.Cols), append(e.Val, sign), e.Cols+1 }
	for i := range p.N {
		switch lower, upper := p.Bounds(i); {
		case lower == upper:
			f.base[i] = lower
		case !math.IsInf(lower, 0):
			f.base[i] = lower
			if !math.IsInf(upper, 0) {
				f.capped, widths = append(f.capped, e.Cols), append(widths, upper-lower)
			}
			add(1)
		case !math.IsInf(upper, 0):
			f.base[i] = upper
			add(-1)
		default:
			f.base[i] = 0
			add(1)
			add(-1)
		}
		e.Start = append(e.Start, e.Cols)
	}
	_ = p.F.Value(ctx, f.atBase, f.base) // An overflow shows again at the first point.
	f.q = vec.Resize(f.q, e.Cols)
	e.MulTransVec(f.q, f.atBase)
	f.q = append(f.q, widths...)
	f.loadColumns()
}

func (f *form) loadColumns() {
	e, caps := &f.expand, 0
	f.problem.Linear().M.TransposeTo(&f.transposed)
	f.arena.Reset()
	f.columns = f.columns[:0]
	for j := range f.problem.N {
		rows, val := f.transposed.Row(j)
		for z := e.Start[j]; z < e.Start[j+1]; z++ {
			for k, i := range rows {
				for w := e.Start[i]; w < e.Start[i+1]; w++ {
					f.arena.Add(w, -e.Val[w]*val[k]*e.Val[z])
				}
			}
			if caps < len(f.capped) && f.capped[caps] == z {
				f.arena.Add(e.Cols+caps, 1)
				caps++
			}
			f.columns = append(f.columns, f.arena.Column())
		}
	}
	for _, z := range f.capped {
		f.arena.Add(z, -1)
		f.columns = append(f.columns, f.arena.Column())
	}
}

// restore sets x to the point that z stands for.
func (f *form) restore(x, z []float64) {
	f.expand.MulVec(x, z[:f.expand.Cols])
	vec.Axpy(x, 1, f.base)
	f.problem.Project(x, x)
}

// pair sets z and w to their values at an evaluated point. They need not be complementary, nor w positive.
func (f *form) pair(z, w []float64, pt *mcp.Point) {
	e := &f.expand
	for i, x := range pt.X {
		for k := e.Start[i]; k < e.Start[i+1]; k++ {
			z[k], w[k] = max(0, e.Val[k]*(x-f.base[i])), e.Val[k]*pt.F[i]
		}
	}
	for k, c := range f.capped {
		y := e.Cols + k
		z[c] = min(z[c], f.q[y])
		z[y], w[y] = 0, f.q[y]-z[c]
		if -w[c] > w[y] {
			z[y], w[c] = -w[c], 0
		}
	}
}
