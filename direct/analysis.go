package direct

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/parallel"
)

// An Analysis is the plan for factorizing the matrices of one pattern.
type Analysis struct {
	kind    Kind
	opts    Options    // with Threads and Layout resolved
	pattern csr.Matrix // without values

	flops, bytes float64
	lower, upper int         // bandwidths
	sparse       *sparsePlan // for the simplicial and supernodal layouts
}

// Analyze plans the factorization of matrices with the pattern of a. It takes
// nearly linear time and memory, however large the factors would be.
//
// The pattern is the stored entries of a sparse matrix, zeros included, and the
// nonzero entries of any other. The Analysis may share its indices with a, so
// they must not change while it is in use; the values may.
func Analyze(ctx context.Context, a mat.Matrix, kind Kind, opts *Options) (*Analysis, error) {
	if err := kind.check(); err != nil {
		return nil, err
	}
	an := &Analysis{kind: kind}
	m, err := read(a, kind, &an.pattern)
	if err != nil {
		return nil, err
	}
	if opts != nil {
		an.opts = *opts
	}
	if err := an.opts.check(kind, m.Rows); err != nil {
		return nil, err
	}
	an.opts.Threads = parallel.Threads(an.opts.Threads)
	if err := an.plan(ctx, m); err != nil {
		return nil, err
	}
	an.pattern = csr.Matrix{Rows: m.Rows, Cols: m.Cols, Start: m.Start, Col: m.Col}
	return an, nil
}

// Flops predicts the floating-point operations of one factorization. Pivoting
// can make those of a sparse LU more.
func (an *Analysis) Flops() float64 { return an.flops }

// Bytes predicts the memory that a Factor keeps. Pivoting can make that of an LU more.
func (an *Analysis) Bytes() int64 { return int64(min(an.bytes, 1<<62)) }

// Layout returns the layout that was chosen.
func (an *Analysis) Layout() Layout { return an.opts.Layout }

func (an *Analysis) plan(ctx context.Context, a *csr.Matrix) error {
	an.lower, an.upper = bandwidths(a)
	if an.kind != LU {
		an.lower = max(an.lower, an.upper)
		an.upper = an.lower
	}
	n, entries := float64(a.Rows), float64(len(a.Col))
	if an.opts.Layout == LayoutAuto {
		switch band := an.lower + an.upper + 1; {
		case an.tridiagonal():
			an.opts.Layout = LayoutBanded
		case n <= 32 || entries >= n*n/4:
			an.opts.Layout = LayoutDense
		case band <= 9 || band <= 17 && n*float64(band) <= 2*entries:
			an.opts.Layout = LayoutBanded
		}
	}
	switch an.opts.Layout {
	case LayoutBanded:
		an.flops, an.bytes = an.bandCost(n)
	case LayoutDense:
		an.flops, an.bytes = an.kind.triangles()*n*n*n/3, 8*n*(n+10)
	default:
		if n+2*entries > math.MaxInt32/4 {
			return fmt.Errorf("direct: %d rows and %d entries are too many to order", a.Rows, len(a.Col))
		}
		return an.planSparse(ctx, a)
	}
	return nil
}

// triangles returns the number of triangular factors that are computed.
func (k Kind) triangles() float64 {
	if k == LU {
		return 2
	}
	return 1
}

// bandwidths returns how far a reaches below and above its diagonal.
func bandwidths(a *csr.Matrix) (lower, upper int) {
	lo := 0
	for i, hi := range a.Start[1:] {
		if lo < hi {
			lower, upper = max(lower, i-a.Col[lo]), max(upper, a.Col[hi-1]-i)
		}
		lo = hi
	}
	return lower, upper
}

func (an *Analysis) tridiagonal() bool { return an.lower <= 1 && an.upper <= 1 }

func (an *Analysis) bandCost(n float64) (flops, bytes float64) {
	lower, upper := float64(an.lower), float64(an.upper)
	switch {
	case an.tridiagonal():
		return 4 * n, 8 * n * (1 + an.kind.triangles())
	case an.kind == LU:
		return 2 * n * (lower + 1) * (upper + 1), bandLUBytes(n, lower, upper)
	}
	return n * (upper + 1) * (upper + 1), 8 * n * (upper + 1)
}
