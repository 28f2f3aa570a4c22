package nl

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/algebra/match"
	"github.com/sparsencp/ncp/internal/csr"
)

// A pairing gives a function to each variable that the solver has to find.
type pairing struct {
	*Model
	roles []role // by variable
	pairs []pair // by variable, for those that are paired
	// helpers are the variables that were substituted out.
	helpers []helper
	// spent marks the equations that define a helper or have joined a pair.
	spent []bool

	// columns is the transpose of the linear terms, and inExpression marks the
	// variables that also occur elsewhere.
	columns      *csr.Matrix
	inExpression []bool
}

type role uint8

const (
	unpaired role = iota
	paired
	substituted
	held // fixed by its bounds, or in no row
)

// A pair's function complements its variable within bounds. The variable's own
// bounds hold as well, and may be tighter. An equation is a pair without bounds.
type pair struct {
	function
	bounds interval
}

// pairUp returns the pairing of a square model. Where the matching depends on
// derivatives, it takes them near start.
func (m *Model) pairUp(start []float64) (*pairing, error) {
	p := &pairing{Model: m, roles: make([]role, m.variables), pairs: make([]pair, m.variables), spent: make([]bool, m.rows),
		columns: m.linear.Transpose(), inExpression: m.tape.Used(m.expression)}
	for i, c := range m.constraints {
		if c.partner != none {
			p.roles[c.partner], p.pairs[c.partner] = paired, pair{function{i, 1, 0}, m.pairBounds(i)}
		}
	}
	for j, b := range m.bounds {
		if rows, _ := p.columns.Row(j); p.roles[j] == unpaired && (b.point() || len(rows) == 0 && !p.inExpression[j]) {
			p.roles[j] = held
		}
	}
	p.substituteHelpers()
	return p, p.matchEquations(start)
}

// having returns the variables with any of the roles, in order.
func (p *pairing) having(roles ...role) []int {
	variables := make([]int, 0, len(p.roles))
	for j, r := range p.roles {
		if slices.Contains(roles, r) {
			variables = append(variables, j)
		}
	}
	return variables
}

// openEquations returns the equations that are not spent.
func (p *pairing) openEquations() (rows []int) {
	for i, c := range p.constraints {
		if c.equation() && !p.spent[i] {
			rows = append(rows, i)
		}
	}
	return rows
}

// equation returns the function that is zero where an equation holds.
func (m *Model) equation(row int) function { return function{row, 1, -m.constraints[row].lower} }

// withoutHelpers returns x within the bounds, and with each helper at zero, which
// leaves the helpers out of every function.
func (p *pairing) withoutHelpers(x []float64) []float64 {
	point := make([]float64, len(x))
	for j, b := range p.bounds {
		if p.roles[j] != substituted {
			point[j] = b.clamp(x[j])
		}
	}
	return point
}

// matchEquations pairs the open equations with the unpaired variables. One
// equation may be left over for each held variable, as when a price is fixed
// and its market still has to clear.
func (p *pairing) matchEquations(start []float64) error {
	equations, variables := p.openEquations(), p.having(unpaired)
	if len(equations) == 0 && len(variables) == 0 {
		return nil
	}
	unknowns := p.having(paired, unpaired)
	var functions []function
	var partner []int
	for _, i := range equations {
		functions, partner = append(functions, p.equation(i)), append(partner, match.Open)
	}
	for k, j := range unknowns {
		if p.roles[j] == paired {
			functions, partner = append(functions, p.pairs[j].function), append(partner, k)
		}
	}
	s := newSystem(p.Model, functions, unknowns, p.withoutHelpers(start))
	if err := s.findPattern(); err != nil {
		return err
	}
	s.differentiate(p.genericPoint(unknowns, s.point))
	for k, v := range s.jacobian.Val {
		if math.IsNaN(v) {
			s.jacobian.Val[k] = 0
		}
	}
	sign := match.Complete(s.jacobian, partner)
	for e, i := range equations {
		if partner[e] != match.Open {
			j := unknowns[partner[e]]
			p.roles[j], p.pairs[j], p.spent[i] = paired, pair{functions[e].scaled(sign[e], 0), unbounded()}, true
		}
	}

	// Each helper took an equation along, and the file still has both.
	extra := len(p.helpers)
	if p.hubs != nil {
		extra -= len(p.hubs.nodes)
	}
	counts := counted(len(equations)+extra, "equation") + " for " + counted(len(variables)+extra, "variable")
	const notSquare = "the model is not square: apart from its complementarity pairs it has %s; no %s is left for %s. %s"
	if left := p.having(unpaired); len(left) > 0 {
		return refusal(notSquare, counts, "equation", list(left, p.Name),
			"Give each such variable an equation or a complementarity condition, or fix it. A plain inequality is no partner")
	}
	if left := p.openEquations(); len(left) > len(p.having(held)) {
		return refusal(notSquare, counts, "variable", list(left, p.rowName),
			"Remove each such row, or free a variable for it. If you fixed a variable, deactivate its complementarity condition too")
	}
	return nil
}

// genericPoint moves the unknowns a little off start, where derivatives often
// vanish or blow up: all variables at zero, or on their bounds.
func (p *pairing) genericPoint(unknowns []int, start []float64) []float64 {
	x := make([]float64, len(unknowns))
	for k, j := range unknowns {
		b := p.bounds[j]
		step := min(0.01*(1+math.Abs(start[j])), (b.upper-b.lower)/2)
		x[k] = start[j] + step
		if x[k] >= b.upper {
			x[k] = start[j] - step
		}
	}
	return x
}
