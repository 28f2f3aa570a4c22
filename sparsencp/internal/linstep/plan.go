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

// A plan is the analysis of a sparse factorization. The zero value is none.
type plan struct {
	kind   direct.Kind
	factor *direct.Factor
	flops  float64
	// tooLarge, if not nil, says that the factors would exceed the memory limit. flops is then infinite.
	tooLarge error
	// held marks the variables that the plan leaves out.
	held []bool
}

func (p *plan) isFor(kind direct.Kind) bool { return p.factor != nil && p.kind == kind }

// analyze chooses the plan of the next factorization. Its error wraps direct.ErrMemory if there is none that fits.
func (s *LinearSolver) analyze(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	f, m := &s.factors, &s.matrix
	f.kind, f.chosen = s.kind(), &f.whole
	opts := direct.Options{Threads: s.Config.Threads, MemoryLimit: s.Config.MemoryLimit}
	if f.kind == direct.LDL {
		opts.Signs, opts.PivotFloor = s.signs(), 1e-15
	}
	if !f.whole.isFor(f.kind) {
		if err := s.plan(ctx, &f.whole, m.base, opts); err != nil {
			return err
		}
	}
	if !s.partMayPay() {
		return f.whole.tooLarge
	}
	if !f.part.isFor(f.kind) || !slices.Equal(f.part.held, m.Held) {
		// A Krylov method may go on with the matrix that m has written out, so the part is written elsewhere.
		apart := assembly{Restriction: m.Restriction, base: m.base}
		a := apart.submatrix(0).Clone()
		opts.Ordering, opts.Signs = direct.OrderingMinimumDegree, opts.Signs[:min(len(opts.Signs), a.Rows)]
		if err := s.plan(ctx, &f.part, a, opts); err != nil {
			return err
		}
		f.part.held = slices.Clone(m.Held)
	}
	if f.part.flops < f.whole.flops {
		f.chosen = &f.part
	}
	return f.chosen.tooLarge
}

// partMayPay reports whether the matrix fills in so much that a new analysis for each set of held variables
// is cheap beside it. Half of a random graph fills in hundreds of times less than the whole.
func (s *LinearSolver) partMayPay() bool {
	const flopsPerEntry, leastHeld = 20_000, 0.2
	m := &s.matrix
	if s.factors.whole.flops < flopsPerEntry*float64(len(m.base.Val)) || s.rowSigns() != nil {
		return false
	}
	held := 0
	for _, h := range m.Held {
		held += one(h)
	}
	return float64(held) >= leastHeld*float64(m.base.Rows)
}

func (s *LinearSolver) plan(ctx context.Context, p *plan, a *csr.Matrix, opts direct.Options) error {
	defer charge(&s.Config.Stats.Analyze, time.Now())
	analysis, err := direct.Analyze(ctx, a, s.factors.kind, &opts)
	if err == nil {
		err = s.fits(analysis.Bytes())
	}
	switch *p = (plan{kind: s.factors.kind, factor: direct.NewFactor(analysis)}); {
	case errors.Is(err, direct.ErrMemory):
		p.flops, p.tooLarge = math.Inf(1), err
	case err != nil:
		p.factor = nil
		return err
	default:
		p.flops = analysis.Flops()
	}
	return nil
}
