// Package presolve restates a linear complementarity problem: in its normal form, reduced and equilibrated, renumbered, or by blocks.
package presolve

import (
	"context"
	"math"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// A step restates a source problem in x as one in y. It is built for one matrix and one class of each variable.
type step interface {
	// result is the problem in y. Its q and its bounds are those of the latest update.
	result() *mcp.Problem
	update(ctx context.Context) error
	restore(x, y []float64)
	// restoreProof takes a Farkas vector of the result to one of the source.
	restoreProof(ofSource, ofResult []float64)
	// reduce is linear, so it serves for directions as well as points.
	reduce(y, x []float64)
	// units returns those of x, given those of y. Nil stands for ones.
	units(ofY []float64) []float64
}

// A chain is steps in a row, each on the result of the one before. With no steps it is the problem itself.
type chain struct {
	// Problem is the result of the last step. Its address stays the same when the chain is rebuilt.
	Problem mcp.Problem

	steps []step
	// between holds a point of each step's result but the last.
	between [][]float64
	// The chain was built for the problem source, when that had this matrix and these classes.
	source  *mcp.Problem
	matrix  mcp.Jacobian
	classes []class
}

type class int8

const (
	bounded class = iota
	fixed
	free
)

func classOf(p *mcp.Problem, i int) class {
	switch lower, upper := p.Bounds(i); {
	case lower == upper:
		return fixed
	case math.IsInf(lower, 0) && math.IsInf(upper, 0):
		return free
	}
	return bounded
}

// fits reports whether only q and the values of the bounds have changed since the chain was begun.
func (c *chain) fits(p *mcp.Problem) bool {
	if c.source != p || c.matrix != p.Linear().Matrix() || len(c.classes) == 0 != hasPlainBounds(p) {
		return false
	}
	for i, was := range c.classes {
		if was != classOf(p, i) {
			return false
		}
	}
	return true
}

func hasPlainBounds(p *mcp.Problem) bool { return p.N == 0 || p.Lower == nil && p.Upper == nil }

// begin empties the chain, for steps on p.
func (c *chain) begin(p *mcp.Problem) {
	c.source, c.matrix, c.steps, c.between, c.classes = p, p.Linear().Matrix(), nil, nil, c.classes[:0]
	if !hasPlainBounds(p) {
		c.classes = vec.Resize(c.classes, p.N)
	}
	for i := range c.classes {
		c.classes[i] = classOf(p, i)
	}
}

// last is the problem that the next step would work on.
func (c *chain) last() *mcp.Problem {
	if len(c.steps) == 0 {
		return c.source
	}
	return c.steps[len(c.steps)-1].result()
}

// add appends a step, and updates it so that the next can read its bounds. After a failure the chain fits nothing.
func (c *chain) add(ctx context.Context, s step) {
	if len(c.steps) > 0 {
		c.between = append(c.between, make([]float64, c.last().N))
	}
	c.steps = append(c.steps, s)
	if s.update(ctx) != nil {
		c.matrix = mcp.Jacobian{}
	}
}

// truncate keeps so many of the steps.
func (c *chain) truncate(steps int) {
	c.steps, c.between = c.steps[:steps], c.between[:max(0, steps-1)]
}

// update takes q and the bounds from the source as it now stands.
func (c *chain) update(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		c.source = nil // A step may be unfinished.
		return err
	}
	for _, s := range c.steps {
		if err := s.update(ctx); err != nil {
			return err
		}
	}
	c.Problem = *c.last()
	c.Problem.Workers = c.source.Workers
	return nil
}

// Restore sets x to the point of the source that y stands for.
func (c *chain) Restore(x, y []float64) { c.back(step.restore, x, y) }

// RestoreProof sets dst to the Farkas vector of the source that y, one of Problem, stands for.
func (c *chain) RestoreProof(dst, y []float64) { c.back(step.restoreProof, dst, y) }

// back takes y through the steps in reverse.
func (c *chain) back(through func(s step, x, y []float64), x, y []float64) {
	for k := len(c.steps) - 1; k > 0; k-- {
		through(c.steps[k], c.between[k-1], y)
		y = c.between[k-1]
	}
	through(c.steps[0], x, y)
}

// Reduce sets y to the point or direction that stands for x.
func (c *chain) Reduce(y, x []float64) {
	for k, next := range c.between {
		c.steps[k].reduce(next, x)
		x = next
	}
	c.steps[len(c.steps)-1].reduce(y, x)
}

// restated returns a problem with the matrix of f, whose q and bounds are yet to be filled in.
func restated(source *mcp.Problem, f *mcp.Affine) mcp.Problem {
	n := f.M.Rows
	f.Q, f.Threads = make([]float64, n), source.Linear().Threads
	return mcp.Problem{N: n, F: f, Lower: make([]float64, n), Upper: make([]float64, n)}
}
