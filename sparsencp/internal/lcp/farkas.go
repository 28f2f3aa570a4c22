package lcp

import (
	"cmp"
	"context"
	"math"
	"sync/atomic"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/pivot"
	"github.com/sparsencp/ncp/sparsencp/internal/presolve"
)

var (
	errCertified     = &engine.Ending{Reason: "a verified Farkas vector shows that no point is feasible", Final: true}
	errNoCertificate = engine.Stop("found no proof that the problem is infeasible")
)

// Certify looks for a Farkas vector among the iterates of the linear program
// that minimizes the violation of the problem's sign conditions.
func (s *Solver) Certify() error {
	const tolerance, negligible = 1e-14, 1e-10
	// This is about a second's work.
	const vertexWork = 1e9
	n, program, candidate := s.Problem.N, newFeasibilityProgram(s.Ctx, s.Problem), newProof(s)
	inner := s.auxiliary(&program.Problem)
	ctx := &stoppable{Context: s.Ctx}
	var verdict error
	inner.OnIteration = func(_ string, _, step, smoothing float64) {
		if verdict != nil {
			return
		}
		if step > 0 {
			s.Iterations++
			verdict = s.Notify(s.Best.Residual, step, smoothing)
		}
		if candidate.extract(inner.At.X[n:], program.rowScale) {
			s.Farkas, verdict = candidate.y, errCertified
		}
		if verdict != nil {
			ctx.stopped.Store(true)
		}
	}
	if err := inner.Start(ctx, tolerance); err != nil {
		return err
	}
	_ = inner.Stage("", engine.Unlimited, inner.InteriorPoint) // Only the iterates matter, and the outer budget bounds them.
	// A vertex is a sharper candidate than any interior point, if there is a violation to prove.
	if verdict == nil && -vec.Dot(inner.Best.X[n:], inner.Best.F[n:]) > negligible {
		effort := Effort{Pivots: pivot.Budget(program.N), Idle: engine.Unlimited, Work: vertexWork}
		_ = inner.Stage("", engine.Unlimited, func() error { return inner.Lemke(effort, false) })
	}
	return cmp.Or[error](verdict, errNoCertificate)
}

// A stoppable passes each poll on to its parent. One from context.WithCancel would not,
// and the C library looks for an interrupt only when its context is polled.
type stoppable struct {
	context.Context
	stopped atomic.Bool
}

func (c *stoppable) Err() error {
	if c.stopped.Load() {
		return context.Canceled
	}
	return c.Context.Err()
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
