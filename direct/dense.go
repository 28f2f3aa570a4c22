package direct

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/dense"
	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/internal/vec"
)

// Dense is a dense factorization that needs no analysis. The order, pattern and
// kind may change from call to call, and storage is allocated only for an order
// larger than any before. The zero value is ready to use.
type Dense struct {
	full   full
	valid  bool
	rule   pivotRule
	header csr.Matrix
}

// Factorize is like [Factor.Factorize], on at most the given number of threads.
// Zero means every core.
func (d *Dense) Factorize(ctx context.Context, a mat.Matrix, kind Kind, threads int) error {
	d.valid = false
	opts := Options{Threads: threads}
	if err := kind.check(); err != nil {
		return err
	}
	if err := opts.check(kind, 0); err != nil {
		return err
	}
	m, err := read(a, kind, &d.header)
	if err != nil {
		return err
	}
	if n := float64(m.Rows); 8*n*n > addressSpace {
		return fmt.Errorf("direct: %w: order %d is too large for a dense matrix", ErrMemory, m.Rows)
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	d.rule.start(m, kind, &opts)
	d.full.kind, d.full.threads, d.full.rule = kind, parallel.Threads(threads), &d.rule
	err = d.full.factorize(ctx, m)
	d.valid = err == nil
	return err
}

// Solve sets x = A⁻¹·b.
func (d *Dense) Solve(x, b []float64) error {
	if !d.valid {
		return errNoFactors
	}
	return solve(&d.full, d.full.a.Rows, x, b, false)
}

// full is the dense layout. It factorizes Aᵀ, whose columns are the stored rows.
type full struct {
	kind    Kind
	threads int
	rule    *pivotRule

	a          dense.Matrix
	rows, cols []int32 // of Aᵀ, in the order of their pivots
	work       []float64
	engine     dense.Engine
	pool       dense.Pool

	// These hold during a factorization.
	ctx    context.Context
	source *csr.Matrix
}

func (f *full) factorize(ctx context.Context, a *csr.Matrix) error {
	// A thread needs this many columns to be of use.
	const colsPerThread = 500
	f.resize(a.Rows)
	f.ctx, f.source = ctx, a
	return f.pool.Run(ctx, max(1, min(f.threads, a.Rows/colsPerThread)), f)
}

// Run copies one thread's share of the matrix.
func (f *full) Run(block, _ int) {
	const rowsPerPoll = 256
	n, blocks := f.a.Rows, f.pool.Threads()
	for i := block * n / blocks; i < (block+1)*n/blocks; i++ {
		if i%rowsPerPoll == rowsPerPoll-1 && f.ctx.Err() != nil {
			return
		}
		f.rows[i], f.cols[i] = int32(i), int32(i)
		dst := f.a.Col(i)
		if col, val := f.source.Row(i); len(col) == n {
			copy(dst, val)
		} else {
			clear(dst)
			for k, j := range col {
				dst[j] = val[k]
			}
		}
	}
}

// Lead implements dense.Leader.
func (f *full) Lead() error {
	f.pool.For(f.pool.Threads(), f)
	if err := f.ctx.Err(); err != nil {
		return err
	}
	f.engine.Start(f.ctx, &f.pool)
	if f.kind != LU {
		return f.engine.LDL(f.a, dense.Matrix{}, f.rows, f.rule)
	}
	_, err := f.engine.LU(f.a, f.a.Rows, f.rows, f.cols)
	return luError(err)
}

func (f *full) resize(n int) {
	stride := n
	if n > 64 {
		// An odd number of cache lines aligns the columns and spreads them over the cache.
		stride = ((n+7)/8 | 1) * 8
	}
	data := f.a.Data
	if cap(data) < stride*n {
		// Orders that creep upwards should not allocate every time.
		data = dense.Allocate[float64](max(stride*n, min(2*cap(data), addressSpace/8)))
	}
	f.a = dense.Matrix{Rows: n, Cols: n, Stride: stride, Data: data[:stride*n]}
	f.rows, f.cols, f.work = vec.Resize(f.rows, n), vec.Resize(f.cols, n), vec.Resize(f.work, n)
}

func (f *full) solve(x []float64, transposed bool) {
	switch {
	case f.kind != LU:
		dense.SolveLower(&f.a, x)
		dense.SolveDiagonal(&f.a, x)
		dense.SolveLowerTrans(&f.a, x)
	case transposed:
		gather(f.work, x, f.rows)
		dense.SolveLower(&f.a, f.work)
		dense.SolveUpper(&f.a, f.work)
		scatter(x, f.work, f.cols)
	default:
		gather(f.work, x, f.cols)
		dense.SolveUpperTrans(&f.a, f.work)
		dense.SolveLowerTrans(&f.a, f.work)
		scatter(x, f.work, f.rows)
	}
}

// gather sets dst[k] = x[index[k]].
func gather(dst, x []float64, index []int32) {
	dst = dst[:len(index)]
	for k, i := range index {
		dst[k] = x[i]
	}
}

// scatter sets x[index[k]] = src[k].
func scatter(x, src []float64, index []int32) {
	src = src[:len(index)]
	for k, i := range index {
		x[i] = src[k]
	}
}
