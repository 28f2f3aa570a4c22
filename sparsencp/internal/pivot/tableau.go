package pivot

import (
	"math"
	"slices"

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
	// x holds the bound that each nonbasic x_i is at.
	x []float64
	// tolerance is how far a basic variable may pass its bound.
	tolerance float64
	tied      []int
}

// Solve sets pt.X to a solution, or returns why it has found none. units holds those of the rows, of which there must be some.
func (b *Tableau) Solve(p *mcp.Problem, units []float64, pt *mcp.Point) error {
	const pivotsPerVariable = 5 // Most paths take less than one.
	const arrived = 1e-12       // A t that is down to this share is rounding error, which can hide a tie.
	b.load(p, pt)
	if err := b.enterFree(); err != nil {
		return err
	}
	t := 2 * b.n
	entering, sign := b.enterT(units)
	tAt := slices.Index(b.inverse.Variable, t)
	for pivots, first := pivotsPerVariable*b.n, b.value[max(tAt, 0)]; entering != t && b.value[tAt] > arrived*first; pivots-- {
		if pivots == 0 {
			return ErrLoop
		}
		var ok bool
		if entering, sign, ok = b.pivot(entering, sign); !ok {
			return ErrRay
		}
	}
	b.refine(pt)
	return nil
}

func (b *Tableau) isX(variable int) bool { return b.n <= variable && variable < 2*b.n }

// load makes every w basic, with each x on a bound, or at zero if it has none.
func (b *Tableau) load(p *mcp.Problem, pt *mcp.Point) {
	b.problem, b.n, b.x = p, p.N, pt.X
	for _, v := range [...]*[]float64{&b.value, &b.lower, &b.upper, &b.drift} {
		*v = vec.Resize(*v, p.N)
	}
	for i := range b.x {
		lower, upper := p.Bounds(i)
		switch {
		case math.Abs(upper) < math.Abs(lower):
			b.x[i] = upper
		case math.IsInf(lower, 0):
			b.x[i] = 0
		default:
			b.x[i] = lower
		}
		b.setBounds(i, i)
	}
	f := p.Linear()
	f.M.MulVec(b.value, b.x)
	vec.Axpy(b.value, 1, f.Q)
	b.tolerance = zeroShare * vec.MaxAbs(b.value)
	b.inverse.Reset(f.M)
}

// setBounds gives a position those of a variable. A w has the sign that the bound of its x asks for.
func (b *Tableau) setBounds(position, variable int) {
	lower, upper := 0.0, math.Inf(1)
	if variable < 2*b.n {
		lower, upper = b.problem.Bounds(variable % b.n)
	}
	if variable < b.n {
		x, ofX := b.x[variable], [2]float64{lower, upper}
		lower, upper = 0, 0
		if x == ofX[0] {
			upper = math.Inf(1)
		}
		if x == ofX[1] {
			lower = math.Inf(-1)
		}
	}
	b.lower[position], b.upper[position] = lower, upper
}

// enterFree exchanges each free x for the w of an equation, by partial pivoting.
func (b *Tableau) enterFree() error {
	const floor = 1e-7 // A column is dependent if the equations have no more than this share of it.
	for j := range b.n {
		if lower, upper := b.problem.Bounds(j); !math.IsInf(lower, 0) || !math.IsInf(upper, 0) {
			continue
		}
		b.column = b.inverse.Column(b.n + j)
		best, size := -1, floor*vec.MaxAbs(b.column)
		for position, c := range b.column {
			if b.lower[position] == b.upper[position] && math.Abs(c) > size {
				best, size = position, math.Abs(c)
			}
		}
		if best < 0 {
			return ErrSingular
		}
		b.exchange(best, b.n+j, b.value[best]/b.column[best])
	}
	return nil
}

// enterT raises t until every w has its sign. It returns what pivot does.
func (b *Tableau) enterT(units []float64) (next int, sign float64) {
	worst, t := -1, 0.0
	b.column = b.inverse.Column(2 * b.n)
	irregular := 0.0
	for i, v := range b.value {
		if b.lower[i] == 0 && b.inverse.Variable[i] == i {
			b.column[i] = -units[i]
		} else if b.upper[i] == 0 && b.inverse.Variable[i] == i {
			b.column[i] = units[i]
		}
		_, irregular = math.Modf(irregular + math.Phi)
		c := b.column[i]
		b.drift[i] = -c * (1 + irregular)
		if c != 0 && (v/c > t || v/c == t && worst >= 0 && b.drift[i]/c > b.drift[worst]/b.column[worst]) {
			worst, t = i, v/c
		}
	}
	if worst < 0 {
		return 2 * b.n, 0
	}
	return b.complement(b.exchange(worst, 2*b.n, t))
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
		leaving := b.inverse.Variable[position]
		if b.isX(leaving) {
			b.x[leaving-b.n] = b.reached(position, sign)
		}
		next, nextSign = b.complement(b.exchange(position, entering, sign*step))
	case math.IsInf(room, 1):
		return 0, 0, false
	default: // The entering x reaches its other bound first.
		vec.Axpy(b.value, -sign*room, b.column)
		b.x[entering-b.n] = upper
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
	entering, i := (leaving+b.n)%(2*b.n), leaving%b.n
	if lower, _ := b.problem.Bounds(i); b.x[i] == lower {
		return entering, 1
	}
	return entering, -1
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
