package linstep

import (
	"cmp"
	"context"
	"math"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
)

// normalEquations is the backend that minimizes ‖H·x − b‖² + μ‖x‖² iteratively, where H is the matrix.
// It multiplies by H and Hᵀ in turn, and forms HᵀH only for a preconditioner that the caller has chosen.
type normalEquations struct {
	*matrix
	mu    float64
	h, ht product

	// inner iterates, with a preconditioner that is set up for standIn. That holds the Gram matrix, or H for shiftedLU.
	inner   iterative
	standIn matrix
	// reusable says that the last solve took few iterations, and stale that its shiftedLU is still in use.
	reusable, stale bool
	work, rhs       []float64
}

// fewIterations is the most that a solve may take if its shiftedLU is to serve the next matrix, and the most that it gets there.
const fewIterations = 12

func newNormalEquations(m *matrix) *normalEquations {
	e := &normalEquations{matrix: m, work: make([]float64, m.base.Rows), rhs: make([]float64, m.base.Rows)}
	e.standIn.config, e.standIn.reason, e.inner.matrix, e.inner.normal = m.config, m.reason, &e.standIn, e
	e.h.Threads, e.ht.Threads, e.ht.A = m.config.Threads, m.config.Threads, new(csr.Matrix)
	return e
}

func (e *normalEquations) Setup(ctx context.Context) error {
	e.h.A = e.fullSize(ctx, e.config.Threads, nil, 0)
	e.h.A.TransposeTo(e.ht.A)
	switch {
	case e.config.Solver == LSMR:
		e.inner.precondName = cmp.Or(e.config.Precond, Jacobi) // scaledLSMR brings its own.
		return nil
	case !e.config.hasPreconditioner():
		e.standIn.base, e.stale = e.h.A, e.reusable
	case e.standIn.base == nil && !e.formGramPattern(ctx) || !e.fillGram(ctx):
		return ctx.Err()
	}
	if e.stale {
		return nil
	}
	return e.inner.Setup(ctx)
}

// MulVec sets dst = (HᵀH + μI)·x.
func (e *normalEquations) MulVec(dst, x []float64) {
	e.h.MulVec(e.work, x)
	e.ht.MulVec(dst, e.work)
	vec.Axpy(dst, e.mu, x)
}

// Solve starts from zero, and stops once ‖H·x − b‖ ≤ tol·‖b‖ or once it is near the minimum. A small gradient
// alone shows neither if H is ill-conditioned, so the gradient is reduced in rounds, for as long as they pay.
func (e *normalEquations) Solve(ctx context.Context, x, b []float64, tol float64, limit int) (bool, error) {
	const perRound = 1e-4  // Each round after the first reduces the gradient by this factor.
	const tightest = 1e-14 // No round aims below this.
	const paying = 0.98    // A round pays if it leaves at most this share of the objective.
	e.h.ctx, e.ht.ctx = ctx, ctx
	clear(x)
	stats, size := e.config.Stats, vec.Norm(b)
	began, previous := stats.Iterations, size
	for goal := tol; ; goal *= perRound {
		converged, err := e.reduceGradient(ctx, x, b, max(goal, tightest), limit)
		stats.Tolerance = tol
		e.h.MulVec(e.work, x)
		vec.Axpy(e.work, -1, b)
		left := vec.Norm(e.work)
		objective := math.Hypot(left, math.Sqrt(e.mu)*vec.Norm(x))
		if !converged || left <= tol*size || goal <= tightest || goal < tol && objective > paying*previous {
			e.measured, e.reusable = left/max(size, math.SmallestNonzeroFloat64), converged && stats.Iterations-began <= fewIterations
			return converged, err
		}
		previous = objective
	}
}

func (e *normalEquations) reduceGradient(ctx context.Context, x, b []float64, tol float64, limit int) (bool, error) {
	if e.config.Solver == LSMR {
		return e.inner.run(ctx, LSMR, e, x, b, tol, limit)
	}
	e.ht.MulVec(e.rhs, b)
	if e.stale {
		if converged, err := e.inner.run(ctx, e.config.Solver, e, x, e.rhs, tol, fewIterations); converged || err != nil {
			return converged, err
		}
		e.stale = false
		if err := e.inner.Setup(ctx); err != nil {
			return false, err
		}
	}
	return e.inner.run(ctx, e.config.Solver, e, x, e.rhs, tol, limit)
}

// isDenseRow reports whether row i of H adds only to the diagonal of the Gram matrix. A row of k entries
// would otherwise put k² there. Every row counts as dense for a preconditioner that needs no more.
func (e *normalEquations) isDenseRow(i int) bool {
	const maxEntries = 64
	c := e.config
	return e.h.A.Start[i+1]-e.h.A.Start[i] > maxEntries || c.CustomPrecond == nil && (c.Precond == None || c.Precond == Jacobi)
}

// rowsPerPoll is the number of rows of the Gram matrix between two looks at the context.
const rowsPerPoll = 1024

// formGramPattern gives standIn the pattern of HᵀH + μI. It reports false if ctx ends.
func (e *normalEquations) formGramPattern(ctx context.Context) bool {
	h, gram := e.h.A, new(csr.Matrix)
	var sum csr.Accumulator
	sum.Reset(h.Cols)
	gram.Reset(h.Cols, h.Cols, len(h.Col))
	for i := range h.Cols {
		if i%rowsPerPoll == 0 && ctx.Err() != nil {
			return false
		}
		rows, weights := e.ht.A.Row(i)
		for k, row := range rows {
			if !e.isDenseRow(row) {
				sum.AddRows(h, rows[k:k+1], weights[k:k+1])
			}
		}
		sum.AppendTo(gram)
	}
	e.standIn.base = gram.WithDiagonal()
	return true
}

// fillGram gives standIn the values of HᵀH + μI. It reports false if ctx ends.
func (e *normalEquations) fillGram(ctx context.Context) bool {
	gram, sum := e.standIn.base, e.work
	clear(sum)
	for i := range gram.Rows {
		if i%rowsPerPoll == 0 && ctx.Err() != nil {
			return false
		}
		sum[i] = e.mu
		rows, weights := e.ht.A.Row(i)
		for k, row := range rows {
			if e.isDenseRow(row) {
				sum[i] += weights[k] * weights[k]
				continue
			}
			col, val := e.h.A.Row(row)
			for p, j := range col {
				sum[j] += weights[k] * val[p]
			}
		}
		col, val := gram.Row(i)
		for k, j := range col {
			val[k], sum[j] = sum[j], 0
		}
	}
	return true
}
