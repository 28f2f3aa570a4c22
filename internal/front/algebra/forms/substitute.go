package forms

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/front/algebra"
	"github.com/sparsencp/ncp/sparsencp"
)

// An auxiliary variable only stands for a function of other variables. The comments here call it h.
type auxiliary struct {
	variable int
	value    algebra.Function
}

// substituteAuxiliaries removes the variables that modelling languages add to state "A complements B"
// as a row and a variable. Pyomo always puts one in the place of A. Both Pyomo and AMPL put one in the
// place of B, unless B is a variable already.
//
// An auxiliary variable occurs in one equation, which it uses up. So its value never depends on another's.
func (p *pairing) substituteAuxiliaries() {
	partners := p.having(paired)
	p.auxiliaries = make([]auxiliary, 0, len(partners))
	for _, j := range partners {
		p.substituteRow(j)
	}
	for _, j := range partners {
		p.substitutePartner(j)
	}
}

// substituteRow turns h ⟂ x, h = A into A ⟂ x.
func (p *pairing) substituteRow(x int) {
	f := p.pairs[x].function
	h, slope, offset := p.soleVariable(f, none)
	if h == none || p.Bounds[h] != algebra.Unbounded() {
		return
	}
	if a, ok := p.definition(h, f.Row); ok {
		p.substitute(h, a)
		p.pairs[x].function = a.Scaled(slope, offset)
	}
}

// substitutePartner turns A ⟂ h, h = B into a pair on x, if either A or B is
// ±x plus a constant. Any other slope would rescale the residual.
func (p *pairing) substitutePartner(h int) {
	a, bounds := p.pairs[h].function, p.pairs[h].bounds
	b, ok := p.definition(h, none)
	if !ok || bounds != p.Bounds[h] {
		return
	}
	x, slope, offset := p.soleVariable(b, h)
	if x == none || math.Abs(slope) != 1 {
		// With one bound, the two sides of a pair can change places.
		if bounds.HasLower() == bounds.HasUpper() {
			return
		}
		x, slope, offset = p.soleVariable(a, none)
		if x == none || math.Abs(slope) != 1 {
			return
		}
		if bounds.HasLower() {
			a, bounds.Lower = b.Scaled(1, -bounds.Lower), 0
		} else {
			a, bounds.Upper = b.Scaled(1, -bounds.Upper), 0
		}
	}
	// Now a complements slope·x + offset within bounds.
	lower, upper := slope*(bounds.Lower-offset), slope*(bounds.Upper-offset)
	bounds = algebra.Interval{Lower: min(lower, upper) + 0, Upper: max(lower, upper) + 0} // The sums turn −0 into 0.
	if math.Abs(offset) < sparsencp.InfiniteBound && !bounds.Intersect(p.Bounds[x]).Empty() {
		p.substitute(h, b)
		p.roles[x], p.pairs[x], p.statedIn[x] = paired, pair{a.Scaled(slope, 0), bounds}, p.statedIn[h]
	}
}

func (p *pairing) substitute(h int, value algebra.Function) {
	p.roles[h], p.used[value.Row] = substituted, true
	p.auxiliaries = append(p.auxiliaries, auxiliary{h, value})
}

// soleVariable returns x if f is slope·x + offset for an unpaired x, and otherwise none.
// It ignores the auxiliary variables, and the variable except.
func (p *pairing) soleVariable(f algebra.Function, except int) (x int, slope, offset float64) {
	constant, ok := p.Tape.ConstantValue(p.Expression[f.Row])
	x = none
	cols, vals := p.Linear.Row(f.Row)
	for k, j := range cols {
		if j == except || p.roles[j] == substituted {
			continue
		}
		if !ok || x != none || p.roles[j] != unpaired {
			return none, 0, 0
		}
		x, slope = j, f.Weight*vals[k]
	}
	return x, slope, f.Weight*(constant+p.ShiftOf(f.Row)) + f.Shift
}

// definition returns the value of h if, apart from the row except, h occurs
// only as a linear term of one open equation.
func (p *pairing) definition(h, except int) (value algebra.Function, ok bool) {
	rows, vals := p.columns.Row(h)
	for k, i := range rows {
		if i == except {
			continue
		}
		if ok || vals[k] == 0 || p.inExpression[h] || !p.open(i) {
			return algebra.Function{}, false
		}
		value, ok = p.equation(i).Scaled(-1/vals[k], 0), true
	}
	return value, ok
}

// restoreAuxiliaries gives the auxiliary variables their values in x, where they are zero, and adds their
// terms to the bodies. It also returns the gaps, which are the bodies less the right sides of the equations.
// A gap gets these terms last, so that a large one cancels exactly.
func (p *pairing) restoreAuxiliaries(x, bodies []float64) (gaps []float64) {
	gaps = slices.Clone(bodies)
	for i, r := range p.Rows {
		if r.Equation() {
			gaps[i] -= r.Lower
		}
	}
	for _, h := range p.auxiliaries {
		value := h.value.Weight*bodies[h.value.Row] + h.value.Shift
		if !algebra.Finite(value) {
			continue // Its equation then counts as violated, and x stays fit to be written.
		}
		x[h.variable] = value
		rows, vals := p.columns.Row(h.variable)
		for k, i := range rows {
			bodies[i] += vals[k] * value
			gaps[i] += vals[k] * value
		}
	}
	return gaps
}
