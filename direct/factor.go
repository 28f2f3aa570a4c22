package direct

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
)

// factors is one layout of one kind of factorization.
type factors interface {
	factorize(ctx context.Context, a *csr.Matrix) error
	// solve overwrites x with A⁻¹·x or A⁻ᵀ·x.
	solve(x []float64, transposed bool)
}

// A Factor holds the factors of one matrix at a time, and the space to compute them.
type Factor struct {
	analysis *Analysis
	factors  factors // nil until the first factorization
	valid    bool
	rule     pivotRule
	memory   budget

	header, embedded csr.Matrix
	residual, trial  []float64
}

// NewFactor returns a Factor for the matrices that an describes. Its storage is
// allocated by the first factorization.
func NewFactor(an *Analysis) *Factor { return &Factor{analysis: an} }

// Factorize computes the factors of a, whose entries must lie in the analysed
// pattern. They do not refer to a afterwards.
//
// Later calls reuse the storage of the first, which grows only when the pivoting
// of LU needs more; starting several threads allocates a little too.
//
// The error wraps [ErrSingular], [ErrNotPositiveDefinite] or
// [ErrMemory], is that of ctx, or describes bad input. After an error the Factor
// solves nothing, but can factorize again.
func (f *Factor) Factorize(ctx context.Context, a mat.Matrix) error {
	f.valid = false
	m, err := f.read(a)
	if err != nil {
		return err
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	an := f.analysis
	if f.factors == nil {
		f.memory.limit = an.opts.MemoryLimit
		if err := f.memory.claim(an.bytes); err != nil {
			return err
		}
		f.factors = f.newFactors()
	}
	f.rule.start(m, an.kind, &an.opts)
	err = f.factors.factorize(ctx, m)
	f.valid = err == nil
	return err
}

// read returns a in the analysed pattern.
func (f *Factor) read(a mat.Matrix) (*csr.Matrix, error) {
	if f.analysis == nil || f.analysis.pattern.Start == nil {
		return nil, errors.New("direct: the Factor needs an Analysis from Analyze")
	}
	pattern := &f.analysis.pattern
	m, err := read(a, f.analysis.kind, &f.header)
	if err != nil || m.SamePattern(pattern) {
		return m, err
	}
	if m.Rows != pattern.Rows {
		return nil, fmt.Errorf("direct: the matrix has order %d, but the analysed one has %d", m.Rows, pattern.Rows)
	}
	values := vec.Resize(f.embedded.Val, len(pattern.Col))
	f.embedded = *pattern
	f.embedded.Val = values
	return &f.embedded, embed(&f.embedded, m)
}

func (f *Factor) newFactors() factors {
	switch an := f.analysis; {
	case an.Layout() == LayoutDense:
		return &full{kind: an.kind, threads: an.opts.Threads, rule: &f.rule}
	case an.Layout() == LayoutSimplicial:
		return newSimplicial(an, &f.rule)
	case an.Layout() == LayoutSupernodal:
		return newMultifrontal(an, &f.rule, &f.memory)
	case an.tridiagonal():
		return newTridiagonal(an.pattern.Rows, &f.rule, an.kind, &f.memory)
	case an.kind == LU:
		return newBandLU(an.pattern.Rows, an.lower, an.upper)
	default:
		return newBandLDL(an.pattern.Rows, an.upper, &f.rule)
	}
}

// Perturbed returns the number of pivots that the last factorization replaced,
// as described under [Options].
func (f *Factor) Perturbed() int { return int(f.rule.perturbed.Load()) }

// Solve sets x = A⁻¹·b.
func (f *Factor) Solve(x, b []float64) error { return f.solve(x, b, false) }

// SolveTrans sets x = A⁻ᵀ·b.
func (f *Factor) SolveTrans(x, b []float64) error { return f.solve(x, b, true) }

func (f *Factor) solve(x, b []float64, transposed bool) error {
	if !f.valid {
		return errNoFactors
	}
	return solve(f.factors, f.analysis.pattern.Rows, x, b, transposed)
}

var errNoFactors = errors.New("direct: there are no factors: Factorize has failed or has not been called")

func solve(f factors, n int, x, b []float64, transposed bool) error {
	if err := checkLengths(n, x, b); err != nil || n == 0 {
		return err
	}
	if &x[0] != &b[0] {
		copy(x, b)
	}
	f.solve(x, transposed)
	if i := csr.FirstNotFinite(x); i >= 0 {
		return fmt.Errorf("direct: x[%d] is %v: b is not finite, or %w", i, x[i], ErrSingular)
	}
	return nil
}

func checkLengths(n int, x, b []float64) error {
	if len(x) != n || len(b) != n {
		return fmt.Errorf("direct: x has length %d and b has %d, want %d", len(x), len(b), n)
	}
	return nil
}

// addressSpace is the most bytes that one process can be expected to allocate.
const addressSpace = min(math.MaxInt, 1<<46)

// A budget counts a Factor's bytes against its limit.
type budget struct {
	limit int64 // zero for none
	used  atomic.Int64
}

// claim records more bytes, unless they exceed the limit or the address space.
func (b *budget) claim(bytes float64) error {
	limit := int64(addressSpace)
	if b.limit > 0 {
		limit = min(limit, b.limit)
	}
	claimed := int64(min(bytes, 1<<56))
	if used := b.used.Add(claimed); used > limit {
		b.used.Add(-claimed)
		return fmt.Errorf("direct: %w: they need %d bytes of %d", ErrMemory, used, limit)
	}
	return nil
}
