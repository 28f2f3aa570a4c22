package pivot

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/basis"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// The ways in which a path ends without a solution.
var (
	ErrRay      = errors.New("the path ends in a ray")
	ErrLoop     = errors.New("the path returns to a basis that it has left")
	ErrSingular = errors.New("the path meets a basis that is singular to rounding")
)

// Path pivots through the almost complementary bases of w − M·z − cover·t = q,
// as in Cottle, Pang and Stone, The Linear Complementarity Problem, 4.4 and 4.9.
// Of n pairs, w_i is variable i, z_i is variable n+i, and t is variable 2n.
//
// The zero value is ready for Load. A Path keeps its storage from one start, and one problem, to the next.
type Path struct {
	form
	n     int
	basis basis.Basis
	cover basis.Arena
	// value holds the value of the variable at each position. drift holds its derivative by ε, for the right-hand side q + ε·r.
	value, drift []float64
	// tolerance is the size up to which a value counts as zero.
	tolerance float64

	entering int
	// tAt is the position of t, or -1.
	tAt int
	// The path ends when a variable of the missing pair leaves. Pair n is t alone.
	missing int
	// restoring counts the pivots that may still go to making the values feasible.
	restoring int
	loop      loopFinder
	random    *rand.Rand

	column, scratch []float64
	tied, variables []int
}

// PerVariable is a generous number of pivots for each variable.
const PerVariable = 20

// Budget returns the pivots for a path of n variables.
func Budget(n int) int { return 200 + PerVariable*n }

// Load makes p a path for a linear problem, whose factors may take so many bytes. One of the starts must follow.
func (p *Path) Load(ctx context.Context, problem *mcp.Problem, memoryLimit int64) {
	p.load(ctx, problem)
	p.n = len(p.q)
	p.value, p.drift, p.column = vec.Resize(p.value, p.n), vec.Resize(p.drift, p.n), vec.Resize(p.column, p.n)
	p.scratch, p.columns = vec.Resize(p.scratch, 2*p.n+1), append(p.columns, basis.Column{})
	p.basis.Columns, p.basis.MemoryLimit, p.basis.Work = p.columns, memoryLimit, 0
	p.tolerance, p.random = zeroShare*vec.MaxAbs(p.q[:p.expand.Cols]), rand.New(rand.NewPCG(1, 2))
}

// Pairs returns the number of pairs, which bounds and free variables add to.
func (p *Path) Pairs() int { return p.n }

// Work returns the work of all paths since Load, in multiply-adds with a sparse matrix.
func (p *Path) Work() int64 { return p.basis.Work }

// Pivot takes one step along the path, and reports whether it has reached a solution.
func (p *Path) Pivot(ctx context.Context) (done bool, err error) {
	// The passes over the vectors cost this much work for each pair.
	const pairWork = 3
	if p.restoring > 0 && !slices.ContainsFunc(p.value, func(v float64) bool { return v < 0 }) {
		if p.restoring = 0; p.loop.steps == 0 {
			return true, nil
		}
	}
	if err := p.loadColumn(ctx); err != nil {
		return false, err
	}
	p.basis.Work += pairWork * int64(p.n)
	position, step := p.ratioTest()
	if position < 0 {
		return false, ErrRay
	}
	leaving := p.basis.Variable[position]
	p.exchange(position, step)
	if p.restoring > 0 && !p.endRestoring() {
		return false, ErrRay
	}
	if p.ends(leaving) {
		p.refine()
		return true, nil
	}
	if p.loop.closes(p.entering, leaving) {
		return false, ErrLoop
	}
	p.entering = p.complement(leaving)
	return false, nil
}

// endRestoring counts a restoring pivot. After the last it reports whether the values are feasible.
func (p *Path) endRestoring() bool {
	p.restoring--
	return p.restoring > 0 || p.missing == p.n || slices.Min(p.value) >= -p.tolerance
}

func (p *Path) complement(variable int) int { return (variable + p.n) % (2 * p.n) }

// ends reports whether the path ends when the variable leaves the basis.
func (p *Path) ends(variable int) bool {
	return variable == p.n+p.missing || variable == p.missing && p.missing < p.n
}

// exchange puts the entering variable at the position, with the value step.
func (p *Path) exchange(position int, step float64) {
	drift := p.drift[position] / p.column[position]
	vec.Axpy(p.value, -step, p.column)
	vec.Axpy(p.drift, -drift, p.column)
	p.value[position], p.drift[position] = step, drift
	p.basis.Replace(position, p.entering)
	if p.entering == 2*p.n {
		p.tAt = position
	} else if position == p.tAt {
		p.tAt = -1
	}
}

// Point sets x to the current point, in the variables of the problem with bounds.
func (p *Path) Point(x []float64) { p.pointWith(x, 2*p.n, 0) }

// pointWith is Point with one nonbasic variable at the given value.
func (p *Path) pointWith(x []float64, nonbasic int, value float64) {
	clear(p.scratch)
	p.scratch[nonbasic] = value
	for position, variable := range p.basis.Variable {
		p.scratch[variable] = p.value[position]
	}
	p.restore(x, p.scratch[p.n:])
}

// T returns the value of t, which is zero on the path of a game.
func (p *Path) T() float64 {
	if p.tAt < 0 {
		return 0
	}
	return p.value[p.tAt]
}
