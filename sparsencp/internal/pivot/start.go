package pivot

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// Start begins on the primary ray. cover draws the positive entries of the covering vector, or is nil for all ones.
func (p *Path) Start(ctx context.Context, cover func() float64) error {
	// The upper bounds are not relaxed, so that a problem in a box has no ray to end in.
	clear(p.column)
	for i := range p.expand.Cols {
		p.column[i] = -1
		if cover != nil {
			p.column[i] = -cover()
		}
	}
	p.setCover()
	return p.startEmpty(ctx, p.n, 1)
}

// RandomCover returns a cover for Start whose entries span a few orders of magnitude, so that paths differ.
func RandomCover(random *rand.Rand) func() float64 {
	const spread = 3
	return func() float64 { return math.Exp(spread * random.NormFloat64()) }
}

// StartGame begins as Lemke and Howson do, with the z of the pair label in the place of t. That suits a bimatrix
// game, whose zero diagonal ends any other path at once: its first two pivots each make one player's rows feasible.
func (p *Path) StartGame(ctx context.Context, label int) error { return p.startEmpty(ctx, label, 2) }

func (p *Path) startEmpty(ctx context.Context, missing, restoring int) error {
	p.variables = p.variables[:0]
	for i := range p.n {
		p.variables = append(p.variables, i)
	}
	if _, err := p.basis.Factor(ctx, p.n, p.variables, 0); err != nil {
		return err
	}
	copy(p.value, p.q)
	p.begin(missing, restoring)
	return nil
}

func (p *Path) begin(missing, restoring int) {
	p.entering, p.tAt, p.missing, p.restoring, p.loop = p.n+missing, -1, missing, restoring, loopFinder{}
	for i := range p.drift {
		p.drift[i] = p.drawDrift()
	}
}

// setCover makes p.column the column of t.
func (p *Path) setCover() {
	p.cover.Reset()
	p.columns[p.n] = p.cover.Pack(p.column)
}

// StartAt begins with the active set of an evaluated point. The covering vector is the change of q that makes the point a solution
// for t = 1, once its basic variables have been raised by a small share of the residual: Dirkse and Ferris, The PATH solver (1995).
func (p *Path) StartAt(ctx context.Context, pt *mcp.Point) error {
	const insetShare = 0.01
	at, inset := p.scratch, insetShare*p.problem.Residual(pt)
	p.pair(at[p.n:], at[:p.n], pt)
	if err := p.crash(ctx, at); err != nil {
		return err
	}
	clear(p.value)
	p.refine()
	for position, v := range p.value {
		if v > -p.tolerance { // Rounding error must not make a path out of an active set that is right.
			p.value[position] = max(v, 0)
		}
	}
	copy(p.column, p.q)
	for _, variable := range p.basis.Variable {
		p.basis.AddColumn(p.column, -max(at[variable], inset*p.drawDrift()), variable)
	}
	p.setCover()
	p.begin(p.n, 1)
	return nil
}

// crash factors the complementary basis that has the larger variable of each pair. Any z that would make it singular gives way to its w.
func (p *Path) crash(ctx context.Context, at []float64) error {
	// A column is dependent if elimination leaves no more than this share of it.
	const floor = 1e-7
	// Dropping a pair takes its row too, which can make further columns dependent. After so many rounds little of the start is left.
	const rounds = 3
	p.variables = vec.Resize(p.variables, p.n)
	for i := range p.variables {
		p.variables[i] = i
		if at[p.n+i] > max(at[i], p.tolerance) {
			p.variables[i] += p.n
		}
	}
	for range rounds {
		rank, err := p.basis.Factor(ctx, p.n, p.variables, floor)
		if err != nil || rank == p.n {
			return err
		}
		kept := slices.Sorted(slices.Values(p.basis.Variable))
		for i, variable := range p.variables {
			if _, found := slices.BinarySearch(kept, variable); !found {
				p.variables[i] = i
			}
		}
	}
	return ErrSingular
}
