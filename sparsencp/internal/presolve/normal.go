package presolve

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/structure"
)

// Normal is a linear problem without what means nothing: far limits, slack variables, multipliers that could be
// bounds, the signs of equations, mirrored variables, and units. Problems that differ only in those have about the same normal form.
type Normal struct {
	chain
	// Units holds that of each of the source's variables. It is nil if all are 1.
	Units []float64
	// Interface lists the form's variables that were in constraints. It is nil unless those have replaced the surface of a stiff body.
	Interface []int

	limits *limits
	// keepLimits says that a bound which seemed far has been reached.
	keepLimits bool
}

// Facts tells what is known of a matrix. It spares the passes that the linear step makes anyway.
type Facts interface {
	Structure(mcp.Jacobian) structure.Structure
	Symmetric(mcp.Jacobian) bool
}

// IsSource reports whether the problem was normal already. Restore and Reduce must not be called then.
func (n *Normal) IsSource() bool { return len(n.steps) == 0 }

// HasNewMatrix reports whether the matrix differs from the source's.
func (n *Normal) HasNewMatrix() bool { return n.Problem.Linear() != n.source.Linear() }

// HasDroppedLimits reports whether the form lacks some of the source's bounds.
func (n *Normal) HasDroppedLimits() bool { return n.limits != nil }

// Crossings counts the latest restored points that were all beyond one of those.
func (n *Normal) Crossings() int {
	if n.limits == nil {
		return 0
	}
	return n.limits.crossings
}

// KeepLimits makes this and all later updates keep every bound.
func (n *Normal) KeepLimits() { n.keepLimits, n.source = true, nil }

// String says what has been taken out.
func (n *Normal) String() string {
	var done []string
	if n.limits != nil {
		done = append(done, "dropped far limits")
	}
	if gone := n.source.N - n.Problem.N; gone > 0 {
		done = append(done, fmt.Sprintf("substituted for %d of %d variables", gone, n.source.N))
	}
	if _, scaled := n.steps[len(n.steps)-1].(*scaling); scaled {
		done = append(done, "took out signs and units")
	}
	return strings.Join(done, ", ")
}

// Update makes n the normal form of p. It keeps the matrix work of the last call if only q and the values of the bounds have changed.
func (n *Normal) Update(ctx context.Context, p *mcp.Problem, facts Facts) error {
	if n.fits(p) && (n.limits == nil || n.limits.fits()) {
		return n.update(ctx)
	}
	if facts == nil || n.source != nil && n.matrix != p.Linear().Matrix() {
		facts = plainFacts{} // They may be those of earlier values in the same pattern.
	}
	n.build(ctx, p, facts, nil)
	if n.keepLimits || hasPlainBounds(p) {
		return n.update(ctx)
	}
	// What is far depends on the units, and dropping it can turn variables into slacks.
	if l := n.farLimits(facts); l != nil {
		n.build(ctx, p, facts, l)
	}
	return n.update(ctx)
}

func (n *Normal) build(ctx context.Context, p *mcp.Problem, facts Facts, l *limits) {
	n.begin(p)
	n.limits, n.Units, n.Interface = l, nil, nil
	if l != nil {
		n.add(ctx, l)
	}
	// No substitution gives a linear program a diagonal, and the reduction removes its slacks.
	if (l != nil || slices.Contains(n.classes, free)) && !facts.Structure(p.Linear().Matrix()).Skew {
		n.substitute(ctx)
	}
	last := n.last()
	if last.Linear() != p.Linear() {
		facts = plainFacts{}
	}
	if m := naturalScale(ctx, last, facts); m.row != nil {
		n.add(ctx, newScaling(last, m, true, 1))
	}
	for _, s := range slices.Backward(n.steps) {
		n.Units = s.units(n.Units)
	}
}

// substitute removes the slacks. It removes a large problem's multipliers too if that leaves a whole diagonal, which
// multigrid and the sweeps need, at a modest fill. Otherwise the saddle point is factored as it is.
func (n *Normal) substitute(ctx context.Context) {
	const mostFill = 2 // As a multiple of the matrix's entries.
	if hasWholeDiagonal(n.last().Linear().M) {
		return
	}
	c := takeCensus(n.last())
	if pivots, lone := c.slacks(); len(pivots) > 0 {
		s := newSubstitution(n.last(), pivots)
		s.markLone(lone)
		n.add(ctx, s)
		if hasWholeDiagonal(n.last().Linear().M) {
			return
		}
		c = takeCensus(n.last())
	}
	if !c.isLarge() {
		return
	}
	before, room, stiff := len(n.steps), mostFill*len(c.m.Col), false
	for range mostShared {
		pivots, left, ok := c.multipliers(c.m == n.source.Linear().M)
		for _, p := range pivots {
			room, stiff = room-p.fill(c.m), stiff || c.isStiff(p)
		}
		if !ok || room < 0 {
			break
		}
		n.add(ctx, newSubstitution(n.last(), pivots))
		if left == 0 && hasWholeDiagonal(n.last().Linear().M) {
			if stiff {
				n.Interface = constrained(n.steps[before:])
			}
			return
		}
		c = takeCensus(n.last())
	}
	n.truncate(before)
}
