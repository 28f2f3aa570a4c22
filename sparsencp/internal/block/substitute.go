// Package block solves a linear problem in block triangular form by substitution: each block is a problem of
// its own once those that it depends on are solved. For a P-matrix that always gives the solution.
package block

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"slices"

	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/presolve"
)

// A Substitution is one solve of a problem by its blocks.
type Substitution struct {
	Problem *mcp.Problem
	Blocks  *presolve.Blocks
	// Tolerance bounds the residual of each block, with its rows equilibrated or as they are.
	Tolerance float64
	// Threads bounds the blocks that are solved at once.
	Threads int
	// General solves a block that is large, or that pivoting has failed on. It moves x to its best point, and reports
	// whether that is a solution. Calls run at once, and the problem is valid only during one.
	General func(ctx context.Context, p *mcp.Problem, x []float64) bool

	ctx     context.Context
	x       []float64
	workers []worker
	// place holds the position of each variable in its block.
	place  []int32
	states []state
	// batches cuts the present wavefront into the tasks of a parallel loop.
	batches [][]int32
}

// state is what is known of a block.
type state struct {
	// depth is the length of the longest chain of blocks that it depends on.
	depth int32
	// choice picks one of its solutions.
	choice choice
	// shortfall is zero if it is solved, and otherwise about how far its q is from having a solution.
	shortfall float64
}

// Solve moves x, block by block, to a solution. If it fails, the blocks that it has not reached are as they were.
func (s *Substitution) Solve(ctx context.Context, x []float64) error {
	s.ctx, s.x, s.workers = ctx, x, make([]worker, s.Threads)
	recovery := recovery{Substitution: s}
	for _, wavefront := range s.wavefronts() {
		s.cut(wavefront)
		parallel.For(ctx, s.Threads, len(s.batches), s)
		for _, b := range wavefront {
			variables := s.Blocks.Variables(int(b))
			if s.states[b].shortfall > 0 && len(variables) <= maxPivoted {
				s.workers[0].solve(s, b, true)
			}
			if s.states[b].shortfall > 0 && !recovery.repair(b) {
				around := s.Problem.Names.InResult(int(slices.Min(variables)))
				return cmp.Or(ctx.Err(), fmt.Errorf("found no solution for the block of %d around %s", len(variables), around))
			}
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

// wavefronts returns the blocks of each depth. The blocks of one wavefront do not depend on each other.
func (s *Substitution) wavefronts() (wavefronts [][]int32) {
	s.place, s.states = make([]int32, s.Problem.N), make([]state, s.Blocks.Len())
	for b := range int32(len(s.states)) {
		slices.Sort(s.Blocks.Variables(int(b))) // That keeps a band a band, and the rows of the block sorted.
		for k, i := range s.Blocks.Variables(int(b)) {
			s.place[i] = int32(k)
		}
		depth := &s.states[b].depth
		for earlier := range s.inputs(b) {
			*depth = max(*depth, s.states[earlier].depth+1)
		}
		if int(*depth) == len(wavefronts) {
			wavefronts = append(wavefronts, nil)
		}
		wavefronts[*depth] = append(wavefronts[*depth], b)
	}
	return wavefronts
}

// inputs yields the blocks that b depends on, some of them more than once.
func (s *Substitution) inputs(b int32) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for _, i := range s.Blocks.Variables(int(b)) {
			if lower, upper := s.Problem.Bounds(int(i)); lower == upper {
				continue
			}
			col, val := s.Problem.Linear().M.Row(int(i))
			for k, j := range col {
				if other := s.Blocks.Of[j]; other != b && val[k] != 0 && !yield(other) {
					return
				}
			}
		}
	}
}

// cut divides a wavefront into batches.
func (s *Substitution) cut(wavefront []int32) {
	// So many variables repay handing a batch to another thread.
	const batchSize = 256
	s.batches = s.batches[:0]
	first, size := 0, 0
	for k, b := range wavefront {
		size += len(s.Blocks.Variables(int(b)))
		if size >= batchSize || k == len(wavefront)-1 {
			s.batches, first, size = append(s.batches, wavefront[first:k+1]), k+1, 0
		}
	}
}

// Run implements parallel.Task.
func (s *Substitution) Run(batch, worker int) {
	for _, b := range s.batches[batch] {
		s.workers[worker].solve(s, b, false)
	}
}
