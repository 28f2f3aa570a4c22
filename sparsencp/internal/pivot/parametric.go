package pivot

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"github.com/sparsencp/ncp/sparsencp/internal/basis"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// ErrNotMonotone ends a parametric path that would have to turn back.
var ErrNotMonotone = errors.New("a pivot shows that the matrix is not monotone")

// Parametric follows the solution of a monotone problem while q and the bounds move, from values that the start solves at t = 1 to
// their own at t = 0. That is parametric principal pivoting (Cottle, 1972). On a linear program it is Dantzig's self-dual simplex method.
//
// The start need not be a vertex. A variable between its bounds that the basis has no room for is superbasic: it stays where
// it is for as long as its w is zero. So the crossover is done only for the variables that the change reaches.
//
// The zero value is ready for Start, and keeps its storage and its basis from one problem to the next.
type Parametric struct {
	problem *mcp.Problem
	basis   basis.Principal
	// matrix is the one that the basis holds.
	matrix mcp.Jacobian
	// basic holds the basic variable of each pair, and x the value of each z that is not basic.
	basic []variable
	x     []float64
	t     float64
	// ended says that the path has reached t = 0, and that x is the whole point there. resumed says that it began with the basis of the last.
	ended, resumed bool

	// units holds the largest entry of each row, and size is that of x.
	units []float64
	size  float64
	// precision is the share of its unit by which a basic variable may end outside its range.
	precision float64
	// violated lists the pairs that end outside, and some that did. listed marks them.
	violated []int32
	listed   []bool

	random   rand.PCG
	tied     []tie
	residual []float64
}

// A variable has the value end + t·rate, which must stay between lower − t·play and upper + t·play.
// Only the w of a superbasic variable has play. Without it, all of those would block at t = 1.
type variable struct {
	end, rate, lower, upper, play float64
}

func (v *variable) at(t float64) float64 { return v.end + t*v.rate }

// violation is how far outside its range the variable ends.
func (v *variable) violation() float64 {
	switch {
	case v.end < v.lower:
		return v.lower - v.end
	case v.end > v.upper:
		return v.end - v.upper
	}
	return 0
}

// Resumed reports whether the path has begun with the basis of the last one.
func (p *Parametric) Resumed() bool { return p.resumed }

// Work returns the work since Start, in multiply-adds with a sparse matrix.
func (p *Parametric) Work() int64 { return p.basis.Work }

// FactorWork returns that of the latest factorization.
func (p *Parametric) FactorWork() int64 { return p.basis.FactorWork }

// T returns the share of the way that is left.
func (p *Parametric) T() float64 { return p.t }

// Violated returns the number of pairs that ended outside their ranges at the latest pivot.
func (p *Parametric) Violated() int { return len(p.violated) }

// Pivot goes on to the next change of the basis and makes it, unless it reports that the path has reached t = 0.
func (p *Parametric) Pivot(ctx context.Context) (done bool, err error) {
	const flat = 1e-9    // An entry counts as zero up to this share of its column's largest,
	const concave = 1e-6 // and a negative one on the diagonal up to this share.
	p.ended = false
	if p.basis.Stale() {
		if err := p.refactor(ctx); err != nil {
			return false, err
		}
	}
	i := p.advance()
	if i < 0 {
		return true, nil
	}
	// The nonbasic variable of the pair rises if the basic one is about to fall out of its range.
	sign, limit := 1.0, p.basic[i].lower
	if p.basic[i].end > limit {
		sign, limit = -1, p.basic[i].upper
	}
	first := entering{pair: i, column: p.basis.Column(i), limit: limit}
	diagonal, size := p.basis.At(first.column, i), largest(first.column)
	switch {
	case diagonal > flat*size:
		p.exchange(first, entering{pair: i}, basis.Block{II: diagonal, JJ: 1})
		return false, nil
	case diagonal < -concave*size:
		return false, ErrNotMonotone
	}
	// Without curvature it moves at a fixed t, until it reaches a bound of its own or another variable blocks it.
	j, step := p.blocking(first, sign, flat*size)
	if p.flips(first, sign, step) {
		return false, nil
	}
	if j < 0 {
		return false, ErrRay
	}
	first.step = sign * step
	second := entering{pair: j, column: p.basis.Column(j), limit: p.basic[j].lower}
	block := basis.Block{II: diagonal, IJ: p.basis.At(second.column, i), JI: p.basis.At(first.column, j), JJ: p.basis.At(second.column, j)}
	if sign*block.JI > 0 {
		second.limit = p.basic[j].upper
	}
	if !(block.Determinant() > 0) {
		return false, ErrNotMonotone
	}
	p.exchange(first, second, block)
	return false, nil
}

// entering is the nonbasic variable of a pair, on its way into the basis.
type entering struct {
	pair   int
	column []basis.Entry
	// limit is the value at which the basic variable of the pair leaves, and step is how far this one moves at the present t.
	limit, step float64
}

// flips moves a z to the bound that it is heading for, if that is within the step, and reports whether it has.
func (p *Parametric) flips(e entering, sign, step float64) bool {
	i := e.pair
	bound, upper := p.problem.Bounds(i)
	if sign > 0 {
		bound = upper
	}
	if p.basis.Free[i] || math.IsInf(bound, 0) || math.Abs(bound-p.x[i]) > step {
		return false
	}
	p.move(e.column, bound-p.x[i], 0)
	p.x[i] = bound
	p.setRange(i)
	return true
}

// exchange makes a principal pivot on two pairs, or on one if the second has no column.
func (p *Parametric) exchange(first, second entering, block basis.Block) {
	i, j := first.pair, second.pair
	endI, endJ := block.Solve(first.limit-p.basic[i].end, second.limit-p.basic[j].end)
	p.move(first.column, endI, (first.step-endI)/p.t)
	p.move(second.column, endJ, -endJ/p.t)
	p.basis.Exchange(i, j, block, first.column, second.column)
	p.enter(first, endI)
	if j != i {
		p.enter(second, endJ)
	}
}

// move adds multiples of a column to the ends and the rates.
func (p *Parametric) move(column []basis.Entry, end, rate float64) {
	for _, e := range column {
		v := &p.basic[e.Pair]
		v.end += end * e.Value
		v.rate += rate * e.Value
		p.note(int(e.Pair))
	}
	p.basis.Work += int64(3 * len(column))
}

// enter records a variable that has become basic, given how far it has moved at t = 0.
func (p *Parametric) enter(e entering, end float64) {
	i, v := e.pair, &p.basic[e.pair]
	v.end, v.rate = end, (e.step-end)/p.t
	if p.basis.Free[i] {
		v.end += p.x[i]
	} else {
		p.x[i] = e.limit
	}
	p.setRange(i)
	p.note(i)
}

// setRange gives the basic variable of pair i its range.
func (p *Parametric) setRange(i int) {
	v := &p.basic[i]
	lower, upper := p.problem.Bounds(i)
	v.lower, v.upper, v.play = lower, upper, 0
	if p.basis.Free[i] {
		return
	}
	v.lower, v.upper = 0, 0
	if p.x[i] == lower {
		v.upper = math.Inf(1)
	}
	if p.x[i] == upper {
		v.lower = math.Inf(-1)
	}
}

// unit is the size of the basic variable of pair i.
func (p *Parametric) unit(i int) float64 {
	if p.basis.Free[i] {
		return p.size
	}
	return p.size * p.units[i]
}

func largest(column []basis.Entry) (size float64) {
	for _, e := range column {
		if v := math.Abs(e.Value); v > size {
			size = v
		}
	}
	return size
}
