package lcp

import (
	"cmp"
	"context"
	"math"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/presolve"
)

const errNoCertificate = engine.Stop("found no proof that the problem is infeasible")

// Farkas looks for a Farkas vector among the iterates of the linear program that minimizes the violation of the problem's sign conditions.
type Farkas struct {
	*engine.Run
	program  *feasibilityProgram
	inner    *engine.Session
	interior *InteriorPoint
	// verdict is why the outer solve has ended, once it has.
	verdict error
}

// NewFarkas returns the search on r.
func NewFarkas(r *engine.Run) *Farkas { return &Farkas{Run: r} }

// Start implements engine.Algorithm.
func (f *Farkas) Start() error {
	const tolerance = 1e-14
	f.program, f.verdict = newFeasibilityProgram(f.Ctx(), f.Problem), nil
	f.inner = engine.NewSession(&f.program.Problem, f.Config, true)
	f.interior, f.inner.OnIteration = NewInteriorPoint(f.inner.Root), f.watch
	if err := f.inner.Start(f.Ctx(), tolerance); err != nil {
		return err
	}
	if _, verdict := f.inner.Root.Consider(&f.inner.Root.At); verdict == engine.ErrSolved {
		return errNoCertificate
	}
	return f.conclude(f.interior.Start())
}

// Iterate takes an interior-point step on the program.
func (f *Farkas) Iterate() error { return f.conclude(f.interior.Iterate()) }

// watch counts an iteration on the program as one of the solve, and tries its multipliers.
func (f *Farkas) watch(_ string, _, step, smoothing float64) error {
	if f.verdict == nil {
		f.verdict = f.Pass(step, smoothing)
		f.verdict = cmp.Or(f.extract(f.inner.Root.At.X[f.Problem.N:]), f.verdict)
	}
	return f.verdict
}

// extract tries a multiplier of the program, less its negligible components.
func (f *Farkas) extract(multiplier []float64) error {
	y := make([]float64, len(multiplier))
	for _, negligible := range [...]float64{1e-3, 1e-8, 1e-13} {
		for i, v := range multiplier {
			if math.Abs(v) > negligible {
				y[i] = v * f.program.rowScale[i]
			}
		}
		if err := f.Refute(y); err != nil {
			return err
		}
	}
	return nil
}

// conclude ends the search with the interior-point method.
func (f *Farkas) conclude(ending error) error {
	if ending == nil {
		return nil
	}
	f.inner, f.interior = nil, nil // The later stages need the memory of their factors.
	return cmp.Or[error](f.verdict, errNoCertificate)
}

// feasibilityProgram holds the optimality conditions of that program, for the
// equilibrated problem. They are skew-symmetric, and always have a solution:
//
//	−Mᵀy ⟂ x within its bounds,   M·x + q ⟂ y within [−1, 1] and of a Farkas vector's signs.
type feasibilityProgram struct {
	mcp.Problem
	rowScale, columnScale []float64
}

// restore sets x to the point that the program's variables stand for.
func (f *feasibilityProgram) restore(x, xy []float64) { vec.Mul(x, f.columnScale, xy[:len(x)]) }

func newFeasibilityProgram(ctx context.Context, p *mcp.Problem) *feasibilityProgram {
	n, f := p.N, p.Linear()
	m, rowScale, columnScale := presolve.Equilibrate(ctx, f.M)
	q, lower, upper := make([]float64, 2*n), make([]float64, 2*n), make([]float64, 2*n)
	b := csr.NewBuilder(2*n, 2*n)
	var units mcp.Units
	units.MeasureAt(f.Matrix(), f.Q)
	size := p.DataSize(ctx, units.Row, new(mcp.Point)) / vec.MaxAbs(columnScale)
	for _, i := range units.Flat {
		rowScale[i] = size / units.Row[i]
	}
	for i := range n {
		l, u := p.Bounds(i)
		columnScale[i] *= size
		lower[i], upper[i], q[n+i] = l/columnScale[i], u/columnScale[i], rowScale[i]*f.Q[i]/size
		if math.IsInf(l, 0) {
			lower[n+i] = -1
		}
		if math.IsInf(u, 0) {
			upper[n+i] = 1
		}
		col, val := m.Row(i)
		for k, j := range col {
			b.Add(n+i, j, val[k])
			b.Add(j, n+i, -val[k])
		}
	}
	program := mcp.Problem{N: 2 * n, F: &mcp.Affine{M: b.Matrix(), Q: q, Threads: f.Threads}, Lower: lower, Upper: upper}
	return &feasibilityProgram{program, rowScale, columnScale}
}
