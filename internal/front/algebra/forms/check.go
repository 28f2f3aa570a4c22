package forms

import (
	"cmp"
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/front/algebra"
	"github.com/sparsencp/ncp/internal/phrase"
	"github.com/sparsencp/ncp/sparsencp"
)

// check gives the hubs and the auxiliary variables their values at point, and tests every row and bound
// of the model there. It sets the X, F, Residual and Violations of res. Any system of the model serves as s.
func (p *pairing) check(res *sparsencp.Result, s *algebra.System, point []float64, tolerance float64) {
	x := p.hubs.complete(point)
	bodies := s.Bodies(x)
	gaps := p.restoreAuxiliaries(x, bodies)
	res.X, res.F, res.Residual, res.Violations = x, bodies, 0, nil
	note := func(j, row int, residual float64) {
		if math.IsNaN(residual) {
			residual = math.Inf(1)
		}
		res.Residual = max(res.Residual, residual)
		if residual > tolerance {
			p.noteViolation(res, j, row, residual)
		}
	}
	for i, r := range p.Rows {
		switch j := r.Partner; {
		case j != none:
			b := p.PairBounds(i)
			note(j, i, math.Abs(min(x[j]-b.Lower, max(x[j]-b.Upper, gaps[i]))))
		case r.Equation():
			note(none, i, math.Abs(gaps[i]))
		case r.Inequality():
			note(none, i, r.Distance(gaps[i]))
		}
	}
	for j, b := range p.Bounds {
		if b != algebra.Unbounded() { // A hub may be NaN, and its row reports that.
			note(j, none, b.Distance(x[j]))
		}
	}
}

// noteViolation keeps the violation if it is among the worst few.
func (p *pairing) noteViolation(res *sparsencp.Result, j, row int, residual float64) {
	worst := res.Violations
	if len(worst) == algebra.Listed && residual <= worst[len(worst)-1].Residual {
		return
	}
	v := sparsencp.Violation{Index: j, Residual: residual}
	switch {
	case j == none:
		v.Name, v.F = "row "+p.Names.Row(row), res.F[row]
	case row == none:
		v.Name, v.X = "bounds of "+p.Names.Variable(j), res.X[j]
	default:
		v.Name, v.X, v.F = p.Names.Variable(j)+" with row "+p.Names.Row(row), res.X[j], res.F[row]
	}
	worst = append(worst, v)
	slices.SortStableFunc(worst, func(v, w sparsencp.Violation) int { return cmp.Compare(w.Residual, v.Residual) })
	res.Violations = worst[:min(len(worst), algebra.Listed)]
}

// conflict names the rows that a Farkas vector of f combines, in the order of their weights.
func (p *pairing) conflict(f *form, farkas []float64) string {
	weight := make([]float64, len(p.Rows))
	var rows []int
	for k, y := range farkas {
		row := f.functions[k].Row
		if y != 0 && weight[row] == 0 {
			rows = append(rows, row)
		}
		weight[row] += math.Abs(y)
	}
	slices.SortStableFunc(rows, func(i, j int) int { return cmp.Compare(weight[j], weight[i]) })
	return "No point within the bounds satisfies these rows together: " + phrase.List(rows, algebra.Listed, p.Names.Row) + "."
}
