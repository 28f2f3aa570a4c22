package linstep

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/sparsencp/ncp/direct"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/precond"
)

// root preconditions HᵀH + μI by CᵀC, where C is the LU factorization of H + √μ·I. That leaves out only
// √μ·(H + Hᵀ), and neither forms HᵀH nor squares the condition. C is incomplete if it would fill in.
type root struct {
	shifted csr.Matrix
	// analyzed says that complete is settled: nil if it would cost too much.
	analyzed   bool
	complete   *direct.Factor
	incomplete precond.OrderedILUT
	// exact says which of the two is in use.
	exact bool
	work  []float64
}

// setup factors for h, which stores its diagonal and keeps its pattern from call to call.
func (r *root) setup(ctx context.Context, c *Config, h *csr.Matrix, mu float64) error {
	defer charge(&c.Stats.Factor, time.Now())
	r.shift(h, math.Sqrt(mu))
	if !r.analyzed {
		analysis, err := direct.Analyze(ctx, &r.shifted, direct.LU, &direct.Options{Threads: c.Threads, MemoryLimit: c.MemoryLimit})
		if err != nil {
			return err
		}
		r.analyzed, r.work = true, make([]float64, h.Rows)
		if costOf(analysis.Flops(), h) <= thoroughCost {
			r.complete = direct.NewFactor(analysis)
		}
	}
	if r.complete != nil {
		err := r.complete.Factorize(ctx, &r.shifted)
		if r.exact = err == nil; r.exact || !errors.Is(err, direct.ErrSingular) && !errors.Is(err, direct.ErrMemory) {
			return err
		}
	}
	return r.incomplete.Setup(ctx, &r.shifted)
}

// shift moves each diagonal entry away from zero.
func (r *root) shift(h *csr.Matrix, by float64) {
	val := append(r.shifted.Val[:0], h.Val...)
	r.shifted = *h
	r.shifted.Val = val
	for i := range h.Rows {
		k := h.Find(i, i)
		val[k] += math.Copysign(by, val[k])
	}
}

func (r *root) name() string {
	if r.exact {
		return kindNames[direct.LU]
	}
	return ilut
}

// Apply implements krylov.Preconditioner.
func (r *root) Apply(dst, v []float64) {
	if !r.exact {
		r.incomplete.ApplyTrans(r.work, v)
		r.incomplete.Apply(dst, r.work)
	} else if r.complete.SolveTrans(r.work, v) != nil || r.complete.Solve(dst, r.work) != nil {
		vec.Fill(dst, math.NaN()) // The Krylov method reports it.
	}
}
