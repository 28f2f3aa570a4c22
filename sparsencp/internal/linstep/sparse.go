package linstep

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/sparsencp/ncp/direct"
	"github.com/sparsencp/ncp/internal/csr"
)

// sparseFactors is a sparse or banded factorization, by the cheaper of two plans.
type sparseFactors struct {
	// whole keeps the pattern, with zeros where held. part leaves out the variables in partHeld.
	whole, part plan
	partHeld    []bool
	// chosen is the plan that the next factorization follows, and nil before any analysis.
	chosen *plan
	// kind and negated are what the plans are for. negated holds the signs of the rows, if LDLᵀ needs any to be −1.
	kind    direct.Kind
	negated []int8
}

// A plan is the analysis of a sparse factorization, with room for its factors. The zero value is no plan.
type plan struct {
	factor  *direct.Factor
	flops   float64
	entries int
	// tooLarge, if not nil, says that the factors would exceed the memory limit. flops is then infinite.
	tooLarge error
}

func (f *sparseFactors) usesPart() bool { return f.chosen == &f.part }

// Cost makes the plans that are missing, and chooses one.
func (f *sparseFactors) Cost(ctx context.Context, m *matrix, kind direct.Kind) (float64, error) {
	var negated []int8
	if kind == direct.LDL {
		negated, _ = m.rowSigns()
	}
	if kind != f.kind || !slices.Equal(negated, f.negated) {
		*f = sparseFactors{kind: kind, negated: negated}
	}
	f.chosen = &f.whole
	brokenUp, err := m.isBrokenUp(), ctx.Err()
	if err == nil && f.whole.factor == nil && !brokenUp {
		f.whole, err = f.analyze(ctx, m.config, m.base, direct.OrderingAuto)
	}
	if err == nil && (brokenUp || f.partMayPay(m)) {
		if f.part.factor == nil || !slices.Equal(f.partHeld, m.Held) {
			f.partHeld = slices.Clone(m.Held)
			f.part, err = f.analyze(ctx, m.config, m.freePart(), direct.OrderingMinimumDegree)
		}
		if f.whole.factor == nil || f.part.flops < f.whole.flops {
			f.chosen = &f.part
		}
	}
	cost := m.iterationsFor(f.chosen.flops)
	if brokenUp { // The iterations too pass over the part alone.
		cost *= float64(len(m.base.Val)) / float64(f.part.entries+1)
	}
	return cost, err
}

// freePart returns the matrix of the variables that are not held, in storage of its own. A Krylov method may go on with the one that m has written out.
func (m *matrix) freePart() *csr.Matrix {
	apart := new(assembly)
	apart.Restriction, apart.base = m.Restriction, m.base
	return apart.submatrix(0).Clone()
}

// partMayPay reports whether the matrix fills in so much that a new analysis for each set of held variables
// is cheap beside it. Half of a random graph fills in hundreds of times less than the whole.
func (f *sparseFactors) partMayPay(m *matrix) bool {
	const minFlopsPerEntry = 20_000
	return f.whole.flops >= minFlopsPerEntry*float64(len(m.base.Val)) && f.negated == nil && m.holdsMany()
}

// isBrokenUp reports whether the matrix is a rough one, off a mesh, whose free variables are far cheaper to analyse than all.
func (m *matrix) isBrokenUp() bool {
	if !m.Rough || m.IsMesh() || !m.holdsMany() {
		return false
	}
	negated, _ := m.rowSigns()
	return negated == nil // A part has no plan with signs.
}

func (m *matrix) holdsMany() bool {
	const minShare = 0.2
	held := 0
	for _, h := range m.Held {
		held += one(h)
	}
	return float64(held) >= minShare*float64(m.base.Rows)
}

// analyze returns the plan for a. It is no error if that is too large.
func (f *sparseFactors) analyze(ctx context.Context, c *Config, a *csr.Matrix, ordering direct.Ordering) (plan, error) {
	defer charge(&c.Stats.Analyze, time.Now())
	opts := direct.Options{Threads: c.LongThreads(), MemoryLimit: c.MemoryLimit, Ordering: ordering}
	if f.kind == direct.LDL {
		opts.Signs, opts.PivotFloor = f.negated, 1e-15
		if f.negated == nil {
			opts.Signs = slices.Repeat([]int8{1}, a.Rows)
		}
	}
	analysis, err := direct.Analyze(ctx, a, f.kind, &opts)
	if err != nil {
		return plan{}, err
	}
	if err := c.checkMemory(analysis.Bytes()); err != nil {
		return plan{direct.NewFactor(analysis), math.Inf(1), len(a.Val), err}, nil
	}
	return plan{direct.NewFactor(analysis), analysis.Flops(), len(a.Val), nil}, nil
}

func (f *sparseFactors) Factorize(ctx context.Context, m *matrix, kind direct.Kind) (err error) {
	if _, err := f.Cost(ctx, m, kind); err != nil {
		return err
	}
	defer charge(&m.config.Stats.Factor, time.Now())
	switch {
	case f.chosen.tooLarge != nil:
		return f.chosen.tooLarge
	case f.usesPart():
		err = f.part.factor.Factorize(ctx, m.submatrix(m.Ridge))
	default:
		err = f.whole.factor.Factorize(ctx, m.fullSize(ctx, m.config.Threads, f.negated, m.Ridge))
	}
	if m.config.Solver == "" && errors.Is(err, direct.ErrMemory) {
		f.chosen.flops, f.chosen.tooLarge = math.Inf(1), err // Pivoting took it past the prediction, so the policy must not choose it again.
	}
	return err
}

func (f *sparseFactors) Solve(m *matrix, x, b []float64) error {
	if f.usesPart() {
		return m.solvePacked(f.part.factor.Solve, x, b)
	}
	if f.negated != nil {
		for i, sign := range f.negated {
			x[i] = float64(sign) * b[i]
		}
		b = x
	}
	return f.whole.factor.Solve(x, b)
}
