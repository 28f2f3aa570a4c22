package pivot

import (
	"errors"
	"math"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/basis"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// Tableau follows Lemke's path for a small problem, with the inverse of the basis in dense storage. It needs no analysis, and
// takes bounds as they are. It never factors anew, so its caller needs another method in reserve.
//
// The equations are w − M·x − cover·t = q. Of n pairs, w_i is variable i, x_i is variable n+i, and t is variable 2n.
// The zero value is ready for Solve, and keeps its storage from one problem to the next.
type Tableau struct {
	problem *mcp.Problem
	n       int
	inverse basis.Inverse
	// value, lower and upper are those of the basic variable at each position, and column is that of the entering one.
	value, lower, upper, column []float64
	// drift is the derivative of value by ε, under a change of q that is ε times an irregular vector. It breaks ties, as in Path.
	drift []float64
	// x holds the bound that each nonbasic x_i is at, and side the direction in which it can leave that, or zero.
	x, side []float64
	// tolerance is how far a basic variable may pass its bound.
	tolerance float64
	tied      []int
}

// ErrWork ends a path that has taken the work that it was allowed.
var ErrWork = errors.New("the path is too long to follow in dense storage")

// Solve sets pt.X to a solution, or returns why it has found none within so many multiply-adds. units holds those
// of the rows. If start is not nil, the path begins with its active set.
//
// An equation counts as the inequality that it breaks, until its free variable enters the basis for good. One
// that is left on its other side takes another path, from the end of the last.
func (b *Tableau) Solve(p *mcp.Problem, units, start []float64, work int, pt *mcp.Point) error {
	const arrived = 1e-12 // A t that is down to this share is rounding error.
	const pivotWork = 8   // Beside the update, a pivot costs this for each variable.
	b.load(p, start, pt)
	b.crash(start)
	t, negligible := 2*b.n, 0.0
	for entering, sign, ok := t, 0.0, true; ok; {
		tAt, first := b.cover(units)
		if first <= negligible {
			break
		}
		negligible = max(negligible, arrived*first)
		b.land(tAt, -1)
		for entering, sign = b.complement(b.exchange(tAt, t, first)); ok && entering != t; entering, sign, ok = b.pivot(entering, sign) {
			if work -= b.n * (pivotWork + b.inverse.Stored()); work < 0 {
				return ErrWork
			}
		}
		if !ok && b.value[tAt] > negligible { // Otherwise rounding has hidden the tie at which the path ended.
			return ErrRay
		}
	}
	b.refine(pt)
	return nil
}

func (b *Tableau) isX(variable int) bool { return b.n <= variable && variable < 2*b.n }

// setBounds gives a position those of a variable. A w has the sign of its side.
func (b *Tableau) setBounds(position, variable int) {
	lower, upper := math.Inf(-1), math.Inf(1)
	switch {
	case b.isX(variable):
		lower, upper = b.problem.Bounds(variable - b.n)
	case variable == 2*b.n || b.side[variable] > 0:
		lower = 0
	case b.side[variable] < 0:
		upper = 0
	}
	b.lower[position], b.upper[position] = lower, upper
}

// pivot moves a variable in the direction of sign until another reaches a bound. It returns the next to enter, or t at the end of the path.
func (b *Tableau) pivot(entering int, sign float64) (next int, nextSign float64, ok bool) {
	b.column = b.inverse.Column(entering)
	lower, upper := b.problem.Bounds(entering % b.n)
	room := math.Inf(1)
	if entering >= b.n {
		room = upper - lower
	}
	position, step := b.blocking(sign, room)
	switch {
	case position >= 0:
		b.land(position, sign)
		next, nextSign = b.complement(b.exchange(position, entering, sign*step))
	case math.IsInf(room, 1):
		return 0, 0, false
	default: // The entering x reaches its other bound first.
		vec.Axpy(b.value, -sign*room, b.column)
		b.x[entering-b.n], b.side[entering-b.n] = upper, -sign
		if sign < 0 {
			b.x[entering-b.n] = lower
		}
		next, nextSign = b.complement(entering)
	}
	return next, nextSign, true
}

// complement returns the partner of a variable that has left, and the direction in which that can move. That of t is t.
func (b *Tableau) complement(leaving int) (entering int, sign float64) {
	if leaving == 2*b.n {
		return leaving, 0
	}
	return (leaving + b.n) % (2 * b.n), b.side[leaving%b.n]
}

// land puts an x that is about to leave a position on the bound that it has reached.
func (b *Tableau) land(position int, sign float64) {
	if leaving := b.inverse.Variable[position]; b.isX(leaving) {
		b.x[leaving-b.n], b.side[leaving-b.n] = b.reached(position, sign), math.Copysign(1, sign*b.column[position])
	}
}

// reached returns the bound that the variable at a position moves towards.
func (b *Tableau) reached(position int, sign float64) float64 {
	if sign*b.column[position] > 0 {
		return b.lower[position]
	}
	return b.upper[position]
}

// blocking returns the position that reaches a bound within a step of longest, or −1. Among those that tie within the
// tolerance, as in Harris (1973), t comes first and then the least drift.
func (b *Tableau) blocking(sign, longest float64) (position int, step float64) {
	floor := pivotShare * vec.MaxAbs(b.column)
	value, lower, upper := b.value[:len(b.column)], b.lower[:len(b.column)], b.upper[:len(b.column)]
	b.tied = b.tied[:0]
	for i, c := range b.column {
		if v := value[i] - longest*sign*c; (v <= lower[i] || v >= upper[i]) && math.Abs(c) > floor {
			if bound := b.reached(i, sign); !math.IsInf(bound, 0) {
				b.tied, longest = append(b.tied, i), min(longest, max(0, (value[i]-bound)/(sign*c))+b.tolerance/math.Abs(c))
			}
		}
	}
	position, least := -1, math.Inf(1)
	for _, i := range b.tied {
		ratio := max(0, (value[i]-b.reached(i, sign))/(sign*b.column[i]))
		if ratio > longest {
			continue
		}
		if b.inverse.Variable[i] == 2*b.n {
			return i, ratio
		}
		if drift := b.drift[i] / (sign * b.column[i]); position < 0 || drift < least {
			position, step, least = i, ratio, drift
		}
	}
	return position, step
}

// exchange changes the entering variable by step, puts it at the position, and returns the one that was there.
func (b *Tableau) exchange(position, entering int, step float64) (leaving int) {
	drift := b.drift[position] / b.column[position]
	vec.Axpy(b.value, -step, b.column)
	vec.Axpy(b.drift, -drift, b.column)
	b.value[position], b.drift[position] = step, drift
	if b.isX(entering) {
		b.value[position] += b.x[entering-b.n]
	}
	leaving = b.inverse.Variable[position]
	b.inverse.Replace(position, entering)
	b.setBounds(position, entering)
	return leaving
}

// refine sets pt.X to the point of the basis, after a step of iterative refinement. It overwrites pt.F.
func (b *Tableau) refine(pt *mcp.Point) {
	b.setBasic()
	f := b.problem.Linear()
	f.M.MulVec(pt.F, b.x)
	vec.Axpy(pt.F, 1, f.Q)
	b.inverse.AddNonbasic(b.value, pt.F)
	b.setBasic()
	b.problem.Project(b.x, b.x)
}

func (b *Tableau) setBasic() {
	for position, variable := range b.inverse.Variable {
		if b.isX(variable) {
			b.x[variable-b.n] = b.value[position]
		}
	}
}
