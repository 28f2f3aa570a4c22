package nl

import (
	"math"
	"slices"
)

// A form is a complementarity problem that stands for a model. Every solution
// of the model solves each form, so a form without a solution proves the model
// infeasible. The converse holds only for an exact form.
type form struct {
	functions    []function
	unknowns     []int
	lower, upper []float64
}

func (f *form) add(g function, variable int, b interval) {
	f.functions, f.unknowns = append(f.functions, g), append(f.unknowns, variable)
	f.lower, f.upper = append(f.lower, b.lower), append(f.upper, b.upper)
}

// pick restates vectors over the file's variables for the form's unknowns. Those that the file lacks get zero.
func (f *form) pick(vectors [][]float64) (picked [][]float64) {
	for _, v := range vectors {
		w := make([]float64, len(f.unknowns))
		for k, j := range f.unknowns {
			if j != none && j < len(v) {
				w[k] = v[j]
			}
		}
		picked = append(picked, w)
	}
	return picked
}

// forms returns the forms to try, in order. The last is exact; for most models
// it is the only one.
func (p *pairing) forms() []*form {
	// The natural form keeps each variable within all its bounds, and so wrongly
	// releases a function at a bound that is not its pair's.
	allBounds := func(j int) interval { return p.pairs[j].bounds.intersect(p.bounds[j]) }
	forms := []*form{p.pairForm(allBounds)}
	sides, ownBounds := p.sideConditions()
	if len(sides) == 0 {
		return forms
	}
	if ownBounds {
		// This one errs the other way: it lets variables leave such bounds.
		forms = append(forms, p.pairForm(func(j int) interval {
			if p.bounds[j].point() {
				return p.bounds[j]
			}
			return p.pairs[j].bounds
		}))
	}
	// A function is nonnegative if it complements a new variable z ≥ 0 that
	// occurs nowhere. That makes the Jacobian singular, so this form comes last.
	exact := p.pairForm(allBounds)
	for _, side := range sides {
		exact.add(side.function, none, side.bounds)
	}
	return append(forms, exact)
}

func (p *pairing) pairForm(bounds func(variable int) interval) *form {
	variables := p.having(paired)
	n := len(variables)
	f := &form{make([]function, 0, n), make([]int, 0, n), make([]float64, 0, n), make([]float64, 0, n)}
	for _, j := range variables {
		f.add(p.pairs[j].function, j, bounds(j))
	}
	return f
}

// sideConditions returns what the natural form leaves out, as pairs for new
// variables, and whether any of it comes from a variable's own bounds.
func (p *pairing) sideConditions() (sides []pair, ownBounds bool) {
	require := func(f function, nonnegative, nonpositive bool) {
		switch {
		case nonnegative && nonpositive:
			sides = append(sides, pair{f, unbounded()})
		case nonnegative:
			sides = append(sides, pair{f, interval{0, math.Inf(1)}})
		case nonpositive:
			sides = append(sides, pair{f, interval{math.Inf(-1), 0}})
		}
	}
	for j, pr := range p.pairs {
		if p.roles[j] == paired {
			require(pr.function, p.bounds[j].upper < pr.bounds.upper, p.bounds[j].lower > pr.bounds.lower)
		}
	}
	ownBounds = len(sides) > 0
	for i, c := range p.constraints {
		if c.inequality() {
			require(function{i, 1, -c.lower}, c.hasLower(), false)
			require(function{i, 1, -c.upper}, false, c.hasUpper())
		} else if c.equation() && !p.spent[i] {
			require(p.equation(i), true, true)
		}
	}
	return sides, ownBounds
}

func (m *Model) isLinear(functions []function) bool {
	return !slices.ContainsFunc(functions, func(f function) bool { return !m.tape.Linear(m.expression[f.row]) })
}
