package linstep

import (
	"cmp"
	"context"
	"math"
	"time"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/krylov"
)

// transpose keeps the transpose of a matrix whose pattern is fixed.
type transpose struct {
	*csr.Matrix
	cursor []int
}

func newTranspose(a *csr.Matrix) *transpose { return &transpose{a.Transpose(), make([]int, a.Cols)} }

func (m *transpose) refill(a *csr.Matrix) {
	copy(m.cursor, m.Start)
	for k, j := range a.Col {
		m.Val[m.cursor[j]] = a.Val[k]
		m.cursor[j]++
	}
}

// normalEquations minimizes ‖H·x − b‖² + μ‖x‖² iteratively. It multiplies by H
// and Hᵀ in turn, and forms HᵀH only for a preconditioner that the caller names, without the dense rows.
type normalEquations struct {
	config    *Config
	transpose *transpose
	mu        float64

	h, ht     product
	gram      *csr.Matrix
	iteration iteration
	root      root
	// stale says that root belongs to an earlier matrix, and reusable that it has kept the iterations few.
	stale, reusable bool
	work, rhs       []float64
	stacked         stacked
	lsmr            krylov.LSMR
}

func (e *normalEquations) set(ctx context.Context, h *csr.Matrix, mu float64) error {
	c := e.config
	e.transpose.refill(h)
	e.mu, e.work, e.rhs = mu, vec.Resize(e.work, h.Rows), vec.Resize(e.rhs, h.Rows)
	e.h.A, e.ht.A = h, e.transpose.Matrix
	e.h.Threads, e.ht.Threads = c.Threads, c.Threads
	if c.Solver == LSMR {
		e.stacked.set(e)
		return nil
	}
	if c.Precond == "" && c.CustomPrecond == nil {
		if e.stale = e.reusable; e.stale {
			return nil
		}
		return e.refresh(ctx)
	}
	if e.gram == nil {
		e.gram = e.gramPattern(ctx)
	}
	if e.gram == nil || !e.fillGram(ctx) {
		return ctx.Err()
	}
	e.iteration.forget()
	return e.iteration.setup(ctx, c, e.gram, IC, true)
}

// refresh factors the present matrix for the preconditioner.
func (e *normalEquations) refresh(ctx context.Context) error {
	err := e.root.setup(ctx, e.config, e.h.A, e.mu)
	e.stale, e.reusable, e.iteration.name, e.iteration.applied = false, false, e.root.name(), &e.root
	return err
}

// An old preconditioner is tried if the last solve took at most fewIterations, and for no more than that.
const fewIterations = 12

// isDenseRow reports whether row i of H is too long to take part in the Gram
// matrix beyond its diagonal: a row of k entries would put k² there.
func (e *normalEquations) isDenseRow(i int) bool {
	const longest = 64
	c := e.config
	return e.h.A.Start[i+1]-e.h.A.Start[i] > longest || c.CustomPrecond == nil && (c.Precond == None || c.Precond == Jacobi)
}

// rowsPerPoll is the rows of the Gram matrix between two looks at the context.
const rowsPerPoll = 1024

// gramPattern returns nil if ctx ends.
func (e *normalEquations) gramPattern(ctx context.Context) *csr.Matrix {
	h, gram := e.h.A, new(csr.Matrix)
	var sum csr.Accumulator
	sum.Reset(h.Cols)
	gram.Reset(h.Cols, h.Cols, len(h.Col))
	for i := range h.Cols {
		if i%rowsPerPoll == 0 && ctx.Err() != nil {
			return nil
		}
		rows, weights := e.transpose.Row(i)
		for k, row := range rows {
			if !e.isDenseRow(row) {
				sum.AddRows(h, rows[k:k+1], weights[k:k+1])
			}
		}
		sum.AppendTo(gram)
	}
	return gram.WithDiagonal()
}

func (e *normalEquations) fillGram(ctx context.Context) (done bool) {
	sum := e.work
	clear(sum)
	for i := range e.gram.Rows {
		if i%rowsPerPoll == 0 && ctx.Err() != nil {
			return false
		}
		sum[i] = e.mu
		rows, weights := e.transpose.Row(i)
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
		col, val := e.gram.Row(i)
		for k, j := range col {
			val[k], sum[j] = sum[j], 0
		}
	}
	return true
}

// MulVec sets dst = (HᵀH + μI)·x.
func (e *normalEquations) MulVec(dst, x []float64) {
	e.h.MulVec(e.work, x)
	e.ht.MulVec(dst, e.work)
	vec.Axpy(dst, e.mu, x)
}

// solve stops once ‖H·x − b‖ ≤ tol·‖b‖, or once it is near the minimum. A small
// gradient alone shows neither if H is ill-conditioned, so the gradient is
// reduced in rounds, for as long as they pay.
func (e *normalEquations) solve(ctx context.Context, x, b []float64, tol float64) (relative float64, converged bool, err error) {
	const perRound, tightest, paying = 1e-4, 1e-14, 0.98
	e.h.ctx, e.ht.ctx = ctx, ctx
	clear(x)
	began := e.config.Stats.Iterations
	defer func() { e.reusable = converged && e.config.Stats.Iterations-began <= fewIterations }()
	size := vec.Norm(b)
	last := size
	for goal := tol; ; goal *= perRound {
		converged, err = e.reduceGradient(ctx, x, b, max(goal, tightest))
		e.config.Stats.Tolerance = tol
		e.h.MulVec(e.work, x)
		vec.Axpy(e.work, -1, b)
		left := vec.Norm(e.work)
		objective := math.Hypot(left, math.Sqrt(e.mu)*vec.Norm(x))
		if !converged || left <= tol*size || goal <= tightest || goal < tol && objective > paying*last {
			return left / max(size, math.SmallestNonzeroFloat64), converged, err
		}
		last = objective
	}
}

func (e *normalEquations) reduceGradient(ctx context.Context, x, b []float64, tol float64) (converged bool, err error) {
	c := e.config
	if c.Solver != LSMR {
		e.ht.MulVec(e.rhs, b)
		if e.stale {
			if _, converged, err = e.iteration.run(ctx, c, cmp.Or(c.Solver, CG), e, x, e.rhs, tol, fewIterations); converged || err != nil {
				return converged, err
			}
			if err := e.refresh(ctx); err != nil {
				return false, err
			}
		}
		_, converged, err = e.iteration.run(ctx, c, cmp.Or(c.Solver, CG), e, x, e.rhs, tol, mostIterations)
		return converged, err
	}
	defer charge(&c.Stats.Solve, time.Now())
	c.Stats.Solver, c.Stats.Precond = LSMR, cmp.Or(c.Precond, Jacobi)
	copy(e.stacked.rhs, b)
	for i, scale := range e.stacked.scale {
		x[i] /= scale
	}
	result, err := e.lsmr.Solve(ctx, &e.stacked, x, e.stacked.rhs, &krylov.Settings{Tolerance: tol, MaxIterations: mostIterations, Progress: c.Progress})
	c.Stats.Iterations += result.Iterations
	vec.Mul(x, x, e.stacked.scale)
	return err == nil, ctx.Err()
}

// stacked is [H; √μ·I] with its columns scaled to length one, which is LSMR's
// form of a Jacobi preconditioner.
type stacked struct {
	*normalEquations
	scale, rhs []float64
}

func (s *stacked) set(e *normalEquations) {
	n := len(e.work)
	s.normalEquations, s.scale, s.rhs = e, vec.Resize(s.scale, n), vec.Resize(s.rhs, 2*n)
	for j := range n {
		_, column := e.transpose.Row(j)
		s.scale[j] = 1
		if length := math.Hypot(vec.Norm(column), math.Sqrt(e.mu)); length > 0 && e.config.Precond != None {
			s.scale[j] = 1 / length
		}
	}
}

func (s *stacked) MulVec(dst, x []float64) {
	n := len(x)
	vec.Mul(s.work, s.scale, x)
	s.h.MulVec(dst[:n], s.work)
	vec.Scale(dst[n:], math.Sqrt(s.mu), s.work)
}

func (s *stacked) MulTransVec(dst, y []float64) {
	n := len(dst)
	s.ht.MulVec(dst, y[:n])
	vec.Axpy(dst, math.Sqrt(s.mu), y[n:])
	vec.Mul(dst, dst, s.scale)
}
