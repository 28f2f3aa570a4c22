package forms

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/front/algebra"
	"github.com/sparsencp/ncp/internal/front/algebra/match"
	"github.com/sparsencp/ncp/internal/phrase"
)

// addNotes tells what the modeller may not have meant. For a solution it also prepares the derivatives.
func (r *run) addNotes(ctx context.Context) {
	res := r.result
	res.Notes = slices.Concat(res.Notes, r.heldNote(res.X))
	if r.onTrial {
		res.Notes = append(res.Notes, "The model has one equation more than it needs. No variable is left for "+r.listRows(r.openEquations())+", which is only checked.")
	}
	if !usable(res) {
		res.Notes = append(res.Notes, r.diagnosis.structure...)
		return
	}
	res.Notes = append(res.Notes, r.fixedNote(res.X, res.F, r.tolerance().absolute)...)
	r.solver.sensitivity = r.newSensitivity(res, r.tolerance().absolute, r.linearSettings())
	if !r.settings.EvaluateOnly && r.solver.sensitivity.isSingular(ctx) {
		res.Notes = append(res.Notes, "The Jacobian is singular at the solution, which may not be unique.")
		res.Notes = append(res.Notes, r.structuralNote()...)
	}
}

// heldNote names the variables that nothing determines.
func (p *pairing) heldNote(x []float64) []string {
	held := slices.DeleteFunc(p.having(fixed), func(j int) bool { return p.Bounds[j].Point() })
	if len(held) == 0 {
		return nil
	}
	note := "Held at the start, for want of a pair or an equation: " +
		phrase.List(held, algebra.Listed, func(j int) string { return fmt.Sprintf("%s = %.9g", p.Names.Variable(j), x[j]) }) + "."
	if p.undetermined.Rows != nil { // Others could have been held instead.
		note += p.describe(match.Part{}, p.undetermined)
	}
	return []string{note}
}

// fixedNote names the rows that are not zero, and may be so only because the bounds of their variables are equal.
// That is right for a limit, and wrong for a numeraire, which is never fixed at zero.
func (p *pairing) fixedNote(x, bodies []float64, tolerance float64) []string {
	const margin = 100 // A market that clears by Walras's law has the errors of all the others.
	var rows []int
	for i, r := range p.stated.Rows {
		if j := r.Partner; j != none && p.Bounds[j].Point() && x[j] != 0 && math.Abs(bodies[i]) > margin*tolerance && !r.Point() {
			rows = append(rows, i)
		}
	}
	if rows == nil {
		return nil
	}
	name := func(i int) string {
		return fmt.Sprintf("%s = %.3g (for %s)", p.Names.Row(i), bodies[i], p.Names.Variable(p.Rows[i].Partner))
	}
	return []string{"The row of a variable with equal bounds need not be zero, and these are not: " + phrase.List(rows, algebra.Listed, name) +
		". If such a variable is a numeraire, its market does not clear."}
}
