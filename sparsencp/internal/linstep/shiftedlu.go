package linstep

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/direct"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/precond"
)

// shiftedLU preconditions HᵀH + μI by CᵀC, where C is the LU factorization of H + √μ·I. That leaves out only
// √μ·(H + Hᵀ), and neither forms HᵀH nor squares the condition number. C is incomplete if it would fill in.
type shiftedLU struct {
	of      *normalEquations
	shifted csr.Matrix
	// complete is nil if its analysis predicted a high cost.
	complete   *direct.Factor
	incomplete precond.OrderedILUT
	// exact says that complete is the one in use.
	exact bool
	work  []float64
}

func newShiftedLU(it *iterative) Preconditioner { return &shiftedLU{of: it.normal} }

// Setup takes H, which stores its diagonal and keeps its pattern from call to call.
func (p *shiftedLU) Setup(ctx context.Context, a mat.Matrix) error {
	h, c := a.(*csr.Matrix), p.of.config
	val := append(p.shifted.Val[:0], h.Val...)
	p.shifted = *h
	p.shifted.Val = val
	for i := range h.Rows {
		k := h.Find(i, i)
		val[k] += math.Copysign(math.Sqrt(p.of.mu), val[k]) // Each entry moves away from zero.
	}
	if p.work == nil {
		analysis, err := direct.Analyze(ctx, &p.shifted, direct.LU, &direct.Options{Threads: c.LongThreads(), MemoryLimit: c.MemoryLimit})
		if err != nil {
			return err
		}
		p.work = make([]float64, h.Rows)
		if p.of.iterationsFor(analysis.Flops()) <= highCost {
			p.complete = direct.NewFactor(analysis)
		}
	}
	if p.complete != nil {
		err := p.complete.Factorize(ctx, &p.shifted)
		p.exact = err == nil
		if !errors.Is(err, direct.ErrSingular) && !errors.Is(err, direct.ErrMemory) {
			return err
		}
	}
	return p.incomplete.Setup(ctx, &p.shifted)
}

func (p *shiftedLU) String() string {
	if p.exact {
		return "lu"
	}
	return "ilut"
}

func (p *shiftedLU) Apply(dst, r []float64) {
	if !p.exact {
		p.incomplete.ApplyTrans(p.work, r)
		p.incomplete.Apply(dst, p.work)
	} else if p.complete.SolveTrans(p.work, r) != nil || p.complete.Solve(dst, p.work) != nil {
		vec.Fill(dst, math.NaN()) // The Krylov method reports it.
	}
}
