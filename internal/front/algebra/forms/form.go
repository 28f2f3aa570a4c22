package forms

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/front/algebra"
)

// A form is a complementarity problem that stands for a model. Every solution of the model solves
// each form, so a form without a solution proves the model infeasible.
type form struct {
	kind      int // natural, relaxed or exact, from 0
	functions []algebra.Function
	// unknowns holds the model's variable for each function, or none for a variable that only the form has.
	unknowns     []int
	lower, upper []float64
	// exact says that each solution of the form solves the model.
	exact bool
	// start holds all the model's variables, where the next attempt on the form begins.
	start []float64
	// tolerance, if not zero, takes the place of the caller's.
	tolerance float64
}

// forms returns the forms to try, in order. Most models have no side conditions, and so only the first.
func (p *pairing) forms() (forms []*form) {
	fromBounds := p.boundConditions()
	sides := slices.Concat(fromBounds, p.marketConditions(), p.rowConditions())
	for kind, row := range [formKinds]struct {
		applies bool
		bounds  func(variable int) algebra.Interval
		sides   []pair
	}{
		// The natural form has the pairs alone, and keeps each variable within all its bounds.
		// At a bound that is not its pair's, it wrongly allows a function that is not zero.
		{true, p.allBounds, nil},
		// The relaxed form errs the other way: it lets a variable cross such a bound.
		{len(fromBounds) > 0, p.relaxedBounds, nil},
		// The exact form adds the side conditions. They make the Jacobian singular, so it comes last.
		{len(sides) > 0, p.allBounds, sides},
	} {
		if row.applies {
			forms = append(forms, p.newForm(row.bounds, row.sides))
			forms[len(forms)-1].kind = kind
		}
	}
	forms[len(forms)-1].exact = true
	return forms
}

const formKinds = 3

func (p *pairing) allBounds(j int) algebra.Interval { return p.pairs[j].bounds.Intersect(p.Bounds[j]) }

func (p *pairing) relaxedBounds(j int) algebra.Interval {
	if p.Bounds[j].Point() {
		return p.Bounds[j]
	}
	return p.pairs[j].bounds
}

func (p *pairing) newForm(bounds func(variable int) algebra.Interval, sides []pair) *form {
	variables := p.having(paired)
	n := len(variables) + len(sides)
	f := &form{start: p.start, functions: make([]algebra.Function, 0, n), unknowns: make([]int, 0, n), lower: make([]float64, 0, n), upper: make([]float64, 0, n)}
	for _, j := range variables {
		f.add(p.pairs[j].function, j, bounds(j))
	}
	for _, side := range sides {
		f.add(side.function, none, side.bounds)
	}
	return f
}

func (f *form) add(g algebra.Function, variable int, b algebra.Interval) {
	f.functions, f.unknowns = append(f.functions, g), append(f.unknowns, variable)
	f.lower, f.upper = append(f.lower, b.Lower), append(f.upper, b.Upper)
}

// pick restates a vector over the model's variables for the unknowns. An unknown that v lacks gets zero.
func pick(v []float64, unknowns []int) []float64 {
	picked := make([]float64, len(unknowns))
	for k, j := range unknowns {
		if j != none && j < len(v) {
			picked[k] = v[j]
		}
	}
	return picked
}

// boundConditions returns the signs that functions must keep at the bounds that are not their pairs'. Those of a fixed variable are its market.
func (p *pairing) boundConditions() (sides []pair) {
	for j, pr := range p.pairs {
		if p.roles[j] == paired && !p.Bounds[j].Point() {
			sides = require(sides, pr.function, p.Bounds[j].Upper < pr.bounds.Upper, p.Bounds[j].Lower > pr.bounds.Lower)
		}
	}
	return sides
}

// rowConditions returns the inequalities, and the equations that no variable was left for.
func (p *pairing) rowConditions() (sides []pair) {
	for i, r := range p.Rows {
		if r.Inequality() {
			sides = require(sides, algebra.Body(i).Scaled(1, -r.Lower), r.HasLower(), false)
			sides = require(sides, algebra.Body(i).Scaled(1, -r.Upper), false, r.HasUpper())
		} else if p.open(i) {
			sides = require(sides, p.equation(i), true, true)
		}
	}
	return sides
}

// require appends a side condition on the sign of f, if there is any. The condition is a pair with a
// new variable z that occurs nowhere: f is nonnegative if it complements z ≥ 0, and zero if z is free.
func require(sides []pair, f algebra.Function, nonnegative, nonpositive bool) []pair {
	switch {
	case nonnegative && nonpositive:
		return append(sides, pair{f, algebra.Unbounded()})
	case nonnegative:
		return append(sides, pair{f, algebra.Interval{Upper: math.Inf(1)}})
	case nonpositive:
		return append(sides, pair{f, algebra.Interval{Lower: math.Inf(-1)}})
	}
	return sides
}
