package nl

import (
	"cmp"
	"math"
	"slices"

	"github.com/sparsencp/ncp/sparsencp"
)

// An answer is a point in the file's terms, judged by the file's conditions.
type answer struct {
	x, bodies  []float64
	residual   float64
	violations []sparsencp.Violation
}

func (a answer) into(res *sparsencp.Result) {
	res.X, res.F, res.Residual, res.Violations = a.x, a.bodies, a.residual, a.violations
}

// judge completes the point x of system s with its hubs and helpers, and checks every
// row and bound of the model there.
func (p *pairing) judge(s *system, x []float64, tolerance float64) answer {
	s.moveTo(x)
	if p.hubs != nil {
		s.point = p.hubs.settle(s.point)
		s.evaluator.Evaluate(&s.team, s.threads, s.point)
	}
	a := answer{x: slices.Clone(s.point), bodies: make([]float64, p.rows)}
	// gap is the body, less an equation's right side. Helpers are added to it
	// last, so that a large one cancels exactly.
	gap := make([]float64, p.rows)
	for i, c := range p.constraints {
		a.bodies[i] = s.value(function{i, 1, 0})
		gap[i] = a.bodies[i]
		if c.equation() {
			gap[i] -= c.lower
		}
	}
	for _, h := range p.helpers {
		value := s.value(h.value)
		if math.IsNaN(value) || math.IsInf(value, 0) {
			continue // its equation is violated, and x stays fit to be written
		}
		a.x[h.variable] = value
		rows, vals := p.columns.Row(h.variable)
		for k, i := range rows {
			a.bodies[i] += vals[k] * value
			gap[i] += vals[k] * value
		}
	}

	note := func(j, row int, residual float64) {
		if math.IsNaN(residual) {
			residual = math.Inf(1)
		}
		a.residual = max(a.residual, residual)
		if residual > tolerance {
			p.noteViolation(&a, j, row, residual)
		}
	}
	for i, c := range p.constraints {
		switch j := c.partner; {
		case j != none:
			b := p.pairBounds(i)
			note(j, i, math.Abs(min(a.x[j]-b.lower, max(a.x[j]-b.upper, gap[i]))))
		case c.equation():
			note(none, i, math.Abs(gap[i]))
		case c.inequality():
			note(none, i, c.distance(gap[i]))
		}
	}
	for j, b := range p.bounds {
		if b == unbounded() {
			continue
		}
		note(j, none, b.distance(a.x[j]))
	}
	return a
}

// noteViolation keeps the violation if it is among the worst few.
func (m *Model) noteViolation(a *answer, j, row int, residual float64) {
	const kept = 5
	if len(a.violations) == kept && residual <= a.violations[kept-1].Residual {
		return
	}
	v := sparsencp.Violation{Index: j, Residual: residual}
	switch {
	case j == none:
		v.Name, v.F = "row "+m.rowName(row), a.bodies[row]
	case row == none:
		v.Name, v.X = "bounds of "+m.Name(j), a.x[j]
	default:
		v.Name, v.X, v.F = m.Name(j)+" with row "+m.rowName(row), a.x[j], a.bodies[row]
	}
	a.violations = append(a.violations, v)
	slices.SortStableFunc(a.violations, func(v, w sparsencp.Violation) int { return cmp.Compare(w.Residual, v.Residual) })
	a.violations = a.violations[:min(len(a.violations), kept)]
}
