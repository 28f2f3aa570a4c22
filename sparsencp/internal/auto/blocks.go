package auto

import (
	"context"
	"fmt"
	"slices"

	"github.com/sparsencp/ncp/sparsencp/internal/block"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/presolve"
)

// findBlocks is for the conditions of the rows that solve by blocks. It leaves what it finds for the row.
func (s *Strategy) findBlocks() *presolve.Blocks {
	s.blocks.Find(s.run.Problem)
	return &s.blocks
}

// stronglyCoupled reports whether many entries lie between blocks. Such a matrix is far from monotone, and its factors fill in.
func stronglyCoupled(s *Strategy) bool {
	const strongCoupling = 0.1
	p := s.run.Problem
	if m := s.run.Step.Structure(p.Linear().Matrix()); m.Narrow || m.Diffusive || m.Nodes != nil || m.Skew {
		return false // It is cheap as a whole, or has no such entries.
	}
	// Only entries without a mirror image can couple blocks, and they are quicker to count.
	return presolve.OneWayExceeds(p.Linear().M, strongCoupling/2) && s.findBlocks().Coupling(p) >= strongCoupling
}

// weaklyCoupled reports whether there are blocks that have not been tried. Single variables beside one that is nearly all cannot be why the whole has failed.
func weaklyCoupled(s *Strategy) bool {
	n, b := s.run.Problem.N, s.findBlocks()
	return b.Len() > 1 && (b.Largest+b.Len()-1 < n || !isNearlyAll(b.Largest, n)) && !stronglyCoupled(s)
}

// isNearlyAll reports whether a block of that size is much the same problem as the whole.
func isNearlyAll(size, whole int) bool {
	const share = 0.9
	return float64(size) > share*float64(whole)
}

// blockShare is the share of the tolerance that a block gets. The rest is for rounding in the sums of whole rows.
const blockShare = 0.1

// newBlocks returns the stage that solves the blocks that its row's condition has found, in order. The whole is one iteration.
func newBlocks(s *Strategy, r *engine.Run) engine.Algorithm {
	return once(func() error {
		substitution := block.Substitution{
			Problem: r.Problem, Blocks: &s.blocks, Tolerance: blockShare * r.Tolerance(), Threads: r.Config.LongThreads(), General: s.solveBlock,
		}
		if r.Config.Custom != nil || r.Config.CustomPrecond != nil {
			substitution.Threads = 1 // A caller's solver serves one system at a time.
		}
		r.Problem.Project(r.Trial.X, best(s))
		failure := substitution.Solve(r.Ctx(), r.Trial.X)
		r.Config.Stats.RecordExact("substitution")
		if err := r.FullStep(); err != nil {
			return err
		}
		if failure != nil {
			return engine.Stop(failure.Error())
		}
		return engine.Stop(fmt.Sprintf("solved each of %d blocks, and rounding leaves the whole short", substitution.Blocks.Len()))
	})
}

// solveBlock runs the linear stages on a block. One that is nearly the whole problem gets only the quick
// ones. The others would take as long as on the whole, where the log shows them and their best point is kept.
func (s *Strategy) solveBlock(ctx context.Context, p *mcp.Problem, x []float64) bool {
	config := *s.run.Config
	config.Stats, config.Progress = new(linstep.Stats), nil
	session, stages := engine.NewSession(p, &config, true), s.tables.linear
	session.MaxIterations, session.Judge.Accurate, session.Judge.Relative = s.session.MaxIterations, s.session.Judge.Accurate, s.session.Judge.Relative
	if s.session.X0 != nil {
		session.X0 = slices.Clone(x)
	}
	if session.Start(ctx, blockShare*s.run.Tolerance()) != nil {
		return false
	}
	if isNearlyAll(p.N, s.run.Problem.N) {
		stages = s.tables.monotone
	}
	_ = s.auxiliary(session).follow(stages) // The judge knows how it went.
	found := session.Judge.Best()
	copy(x, found.X)
	return found.Solved || found.Limited
}
