package forms

import (
	"fmt"
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/front/algebra"
	"github.com/sparsencp/ncp/internal/front/algebra/match"
	"github.com/sparsencp/ncp/internal/phrase"
)

// makeSquare deals with what the matching has left over, of so many equations and variables. It holds variables at
// their starts if the rest is sound, and allows the spare equations. It takes one more on trial, since a numeraire
// need leave no trace: Pyomo puts its value in its place. Otherwise it refuses the model.
func (p *pairing) makeSquare(equations, variables, spare int) error {
	refuse := func(lacking, left, advice string) error {
		counts := phrase.Plural(equations, "equation") + " for " + phrase.Plural(variables, "variable")
		return algebra.Refuse("the model is not square: apart from its complementarity pairs it has %s; no %s is left for %s. %s.%s",
			counts, lacking, left, advice, p.describe(p.parts()))
	}
	if left := p.openEquations(); len(left) > spare {
		p.squareness = refuse("variable", p.listRows(left), "Remove each such row, or free a variable for it. If you fixed a variable, remove its condition too")
		if p.onTrial = len(left) == spare+1; !p.onTrial {
			return p.squareness
		}
	}
	if p.held = p.having(unpaired); len(p.held) == 0 {
		return nil
	}
	p.squareness = refuse("equation", p.listVariables(p.held), "Give each such variable an equation or a complementarity condition, or fix it. A plain inequality is no partner")
	// An inequality on such a variable was likely meant as its partner.
	var inRow []int32
	for i, r := range p.Rows {
		if r.Inequality() {
			inRow = p.Variables(inRow, i)
			if slices.ContainsFunc(inRow, func(j int32) bool { return p.roles[j] == unpaired }) {
				return p.squareness
			}
		}
	}
	_, p.undetermined = p.parts()
	for _, j := range p.held {
		p.roles[j] = fixed
	}
	if _, under := p.parts(); under.Columns != nil {
		return p.squareness
	}
	return nil
}

func (p *pairing) listRows(rows []int) string { return phrase.List(rows, algebra.Listed, p.Names.Row) }

func (p *pairing) listVariables(variables []int) string {
	return phrase.List(variables, algebra.Listed, p.Names.Variable)
}

// parts returns the overdetermined and the underdetermined part of the pairs and the open equations, in the model's own numbers.
func (p *pairing) parts() (over, under match.Part) {
	variables := slices.DeleteFunc(append(p.having(paired), p.having(unpaired)...), func(j int) bool { return p.Bounds[j].Point() })
	column := slices.Repeat([]int{none}, len(p.Bounds))
	var rows []int
	for k, j := range variables {
		column[j] = k
		if p.roles[j] == paired {
			rows = append(rows, p.pairs[j].function.Row)
		}
	}
	pairs := len(rows)
	rows = append(rows, p.openEquations()...)
	pattern := csr.NewBuilder(len(rows), len(variables))
	var inRow []int32
	for k, i := range rows {
		inRow = p.Variables(inRow, i)
		for _, j := range inRow {
			if column[j] != none {
				pattern.Add(k, column[j], 1)
			}
		}
		// A pair can also determine its variable by putting it on a bound.
		if k < pairs && p.pairs[variables[k]].bounds != algebra.Unbounded() {
			pattern.Add(k, k, 1)
		}
	}
	over, under = match.Parts(pattern.Matrix())
	for _, part := range [...]match.Part{over, under} {
		renumber(part.Rows, rows)
		renumber(part.Columns, variables)
	}
	return over, under
}

func renumber(indices, number []int) {
	for k, i := range indices {
		indices[k] = number[i]
	}
	slices.Sort(indices)
}

// describe returns a sentence for each part that is not empty, with a space before it.
func (p *pairing) describe(over, under match.Part) (text string) {
	count := func(indices []int, noun string, list func([]int) string) string {
		if indices == nil {
			return "no " + noun
		}
		return fmt.Sprintf("%s (%s)", phrase.Plural(len(indices), noun), list(indices))
	}
	if over.Rows != nil {
		text += fmt.Sprintf(" Overdetermined: %s for %s.", count(over.Rows, "row", p.listRows), count(over.Columns, "variable", p.listVariables))
	}
	if under.Columns != nil {
		text += fmt.Sprintf(" Underdetermined: %s in %s.", count(under.Columns, "variable", p.listVariables), count(under.Rows, "row", p.listRows))
	}
	return text
}

// structuralNote says, in one note or none, that no values could make the Jacobian regular.
func (p *pairing) structuralNote() []string {
	if over, under := p.parts(); under.Columns != nil {
		return []string{"The model is structurally singular." + p.describe(over, under)}
	}
	return nil
}
