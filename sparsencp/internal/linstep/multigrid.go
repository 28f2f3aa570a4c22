package linstep

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/internal/aggregate"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/krylov"
	"github.com/sparsencp/ncp/precond"
)

// multigrid is scalar algebraic multigrid that keeps its coarse levels from one matrix to the next while they work.
type multigrid struct {
	precond.AMG
	it *iterative
	// rate is the iterations that a digit took right after the last full set-up.
	rate float64
	// worksFor is the Jacobian whose latest solve kept near that rate, or nil.
	worksFor *csr.Matrix
}

func newMultigrid(it *iterative) Preconditioner { return &multigrid{it: it} }

func (g *multigrid) Setup(ctx context.Context, a mat.Matrix) error {
	it := g.it
	known := aggregate.Known{Matrix: a.(*csr.Matrix), Symmetric: it.symmetric(), Level: it.coarsening}
	g.Threads, it.coarsening = it.config.Threads, nil
	// A shift can change the diagonal by orders of magnitude.
	if g.worksFor != nil && g.worksFor == it.J.Matrix && it.Shift == nil && known.Level == nil {
		return g.Refresh(ctx, known)
	}
	g.rate, g.worksFor = 0, nil
	return g.AMG.Setup(ctx, known)
}

// observe decides from a solve whether the next set-up may keep the coarse levels.
func (g *multigrid) observe(last krylov.Result, converged bool) {
	const setupCost = 12 // A full set-up takes as long as so many iterations.
	const goodRate = 1.5 // A healthy multigrid takes so many iterations for a digit.
	digits := max(-math.Log10(last.Residual+1e-16), 0.5)
	if g.rate == 0 {
		g.rate = max(float64(last.Iterations)/digits, goodRate)
	}
	g.worksFor = nil
	if converged && float64(last.Iterations)-g.rate*digits < setupCost {
		g.worksFor = g.it.J.Matrix
	}
}
