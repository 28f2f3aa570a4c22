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

// decomposition is what a solve knows of its problem's blocks.
type decomposition struct {
	presolve.Blocks
	found, tried bool
}

// blocksFirst solves by blocks if they are strongly coupled. Such a matrix is far from monotone, and its factors fill in.
func (s *Strategy) blocksFirst() error {
	const strongCoupling = 0.1
	if m := s.Step.Structure(s.Problem.Linear().Matrix()); m.Narrow || m.Diffusive || m.Nodes != nil {
		return nil // It is cheap as a whole.
	}
	if presolve.OneWay(s.Problem.Linear().M) < strongCoupling/2 {
		return nil // Only such entries can couple blocks.
	}
	return s.byBlocks(func(b *presolve.Blocks) bool { return b.Coupling(s.Problem) >= strongCoupling })
}

// blocksNext solves by blocks once the whole has failed, unless all but one are single variables, which cannot be the cause.
func (s *Strategy) blocksNext() error {
	return s.byBlocks(func(b *presolve.Blocks) bool { return b.Largest+b.Len()-1 < s.Problem.N || !s.isNearlyAll(b.Largest) })
}

// isNearlyAll reports whether a block of that size is much the same problem as the whole.
func (s *Strategy) isNearlyAll(size int) bool {
	const share = 0.9
	return float64(size) > share*float64(s.Problem.N)
}

// byBlocks runs that stage if there are several blocks and they suit it, but only once in a solve.
func (s *Strategy) byBlocks(suit func(*presolve.Blocks) bool) error {
	d := &s.decomposition
	if !d.found {
		d.Find(s.Problem)
		d.found = true
	}
	if d.tried || d.Len() == 1 || !suit(&d.Blocks) {
		return nil
	}
	d.tried = true
	return s.Stage("blocks", engine.Unlimited, s.substitute)
}

// blockShare is the share of the tolerance that a block gets. The rest is for rounding in the sums of whole rows.
const blockShare = 0.1

func (s *Strategy) substitute() error {
	substitution := block.Substitution{
		Problem: s.Problem, Blocks: &s.decomposition.Blocks, Tolerance: blockShare * s.Tolerance, Threads: s.Config.Threads, General: s.solveBlock,
	}
	if s.Config.Custom != nil || s.Config.CustomPrecond != nil {
		substitution.Threads = 1 // A caller's solver serves one system at a time.
	}
	s.Problem.Reserve(&s.Trial)
	s.Problem.Project(s.Trial.X, s.BestX())
	failure := substitution.Solve(s.Ctx, s.Trial.X)
	s.Config.Stats.Solver, s.Config.Stats.Precond, s.Config.Stats.Tolerance = "substitution", "", 0
	if err := s.FullStep(); err != nil {
		return err
	}
	if failure != nil {
		return engine.Stop(failure.Error())
	}
	return engine.Stop(fmt.Sprintf("solved each of %d blocks, and rounding leaves the whole short", s.decomposition.Len()))
}

// solveBlock runs the linear stages on a block, in a silent session. One that is nearly the whole problem gets only the
// quick ones. The others would take as long as on the whole, where they are seen and keep their best point.
func (s *Strategy) solveBlock(ctx context.Context, p *mcp.Problem, x []float64) bool {
	config := *s.Config
	config.Stats, config.Progress = new(linstep.Stats), nil
	inner := New(engine.New(p, &config), s.named)
	inner.MaxIterations = s.MaxIterations
	if s.X0 != nil {
		inner.X0 = slices.Clone(x)
	}
	if inner.Start(ctx, blockShare*s.Tolerance) != nil {
		return false
	}
	stages := []func() error{inner.Solve}
	if s.isNearlyAll(p.N) {
		stages = []func() error{inner.activeSet, inner.multilevel, inner.interiorPoint}
	}
	_ = inner.follow(stages...) // The judge knows how it went.
	copy(x, inner.Best.X)
	return inner.Best.Solved || inner.Best.Limited
}
