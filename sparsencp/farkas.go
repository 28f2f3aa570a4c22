package sparsencp

import (
	"context"
	"math"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/model"
	"github.com/sparsencp/ncp/sparsencp/internal/presolve"
)

var errNoCertificate = stalled("found no proof that the problem is infeasible")

// certify looks for a Farkas vector of r's linear problem among the iterates of
// the linear program that minimizes the violation of its sign conditions.
func certify(r *run) error {
	program := newFeasibilityProgram(r.ctx, r.p)
	inner := r.nested(&program.Problem)
	candidate := newProof(r)
	ctx, stop := context.WithCancel(r.ctx)
	defer stop()
	var verdict error
	inner.settings.OnIteration = func(it Iteration) {
		if verdict != nil {
			return
		}
		if it.Step > 0 {
			r.result.Iterations++
			verdict = r.notify(r.result.Residual, it.Step, it.Smoothing)
		}
		if candidate.extract(inner.root.at.X[r.p.N:], program.rowScale) {
			r.result.Farkas, verdict = candidate.y, errCertified
		}
		if verdict != nil {
			stop()
		}
	}
	if err := inner.restart(ctx, 1e-14); err != nil {
		return err
	}
	_ = inner.root.stage("", r.deadline, InteriorPoint{}.iterate) // Only the iterates matter.
	// A vertex is a sharper candidate, if there is any violation to prove.
	violation := -vec.Dot(inner.result.X[r.p.N:], inner.result.F[r.p.N:])
	if verdict == nil && violation > 1e-10 && r.p.N <= largestPivoted/2 {
		_ = inner.root.stage("", r.deadline, Lemke{}.iterate)
	}
	if verdict == nil {
		return errNoCertificate
	}
	return verdict
}

// feasibilityProgram holds the optimality conditions of that program, for the
// equilibrated problem. They are skew-symmetric, and always have a solution:
//
//	−Mᵀy ⟂ x within its bounds,   M·x + q ⟂ y within [−1, 1] and of a Farkas vector's signs.
type feasibilityProgram struct {
	model.Problem
	rowScale, columnScale []float64
}

// restore sets x to the point that the program's variables stand for.
func (f *feasibilityProgram) restore(x, xy []float64) { vec.Mul(x, f.columnScale, xy[:len(x)]) }

func newFeasibilityProgram(ctx context.Context, p *model.Problem) *feasibilityProgram {
	n, f := p.N, p.Linear()
	m, rowScale, columnScale := presolve.Equilibrate(ctx, f.M)
	q, lower, upper := make([]float64, 2*n), make([]float64, 2*n), make([]float64, 2*n)
	b := csr.NewBuilder(2*n, 2*n)
	var units model.Units
	units.MeasureAt(f.Matrix(), f.Q)
	size := p.DataSize(ctx, units.Row, new(model.Point)) / vec.MaxAbs(columnScale)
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
	program := model.Problem{N: 2 * n, F: &model.Affine{M: b.Matrix(), Q: q, Threads: f.Threads}, Lower: lower, Upper: upper}
	return &feasibilityProgram{program, rowScale, columnScale}
}
