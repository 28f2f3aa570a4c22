package forms

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/front/algebra"
	"github.com/sparsencp/ncp/internal/front/algebra/match"
	"github.com/sparsencp/ncp/internal/phrase"
)

// A pairing gives a function to each variable that the solver has to find.
type pairing struct {
	// Model is the caller's, with its hubs as variables.
	*algebra.Model
	hubs hubs
	// start is where the first attempt on each form begins.
	start []float64

	// roles and pairs are indexed by variable. Only a variable that is paired has a pair.
	roles []role
	pairs []pair
	// statedIn holds the row in which the model states each pair.
	statedIn []int
	// auxiliaries are the variables that were substituted out.
	auxiliaries []auxiliary
	// used marks the equations that define an auxiliary variable or have joined a pair.
	used []bool

	// columns is the transpose of the linear terms.
	columns *csr.Matrix
	// inExpression marks the variables that occur in an expression.
	inExpression []bool
}

// A role says how a variable gets its value.
type role uint8

const (
	unpaired    role = iota // It has no function yet.
	paired                  // The solver finds it.
	substituted             // It is auxiliary, and follows from the others.
	fixed                   // It keeps its start, because its bounds are equal or it is in no row.
)

// A pair's function complements its variable within bounds. The variable's own
// bounds hold as well, and may be tighter. An equation is a pair without bounds.
type pair struct {
	function algebra.Function
	bounds   algebra.Interval
}

// pairUp returns the pairing of a model, or refuses it as not square. Where the matching depends on
// derivatives, it takes them near start.
func pairUp(base *algebra.Model, start []float64) (*pairing, error) {
	hubs := findHubs(base)
	m := hubs.model()
	p := &pairing{Model: m, hubs: hubs, roles: make([]role, len(m.Bounds)), pairs: make([]pair, len(m.Bounds)), used: make([]bool, len(m.Rows)),
		statedIn: make([]int, len(m.Bounds)), columns: m.Linear.Transpose(), inExpression: m.Tape.Used(m.Expression)}
	for i, c := range m.Rows {
		if c.Partner != none {
			p.roles[c.Partner], p.pairs[c.Partner], p.statedIn[c.Partner] = paired, pair{algebra.Body(i), m.PairBounds(i)}, i
		}
	}
	for j, b := range m.Bounds {
		if rows, _ := p.columns.Row(j); p.roles[j] == unpaired && (b.Point() || len(rows) == 0 && !p.inExpression[j]) {
			p.roles[j] = fixed
		}
	}
	p.substituteAuxiliaries()
	p.start = p.startFrom(hubs.complete(start))
	return p, p.matchEquations()
}

// startFrom returns x within the bounds, and with each auxiliary variable at zero, which leaves it out of
// every function. A hub that is undefined is zero too: its own row will report the fault.
func (p *pairing) startFrom(x []float64) []float64 {
	start := make([]float64, len(x))
	for j, b := range p.Bounds {
		if p.roles[j] != substituted && finite(x[j]) {
			start[j] = b.Clamp(x[j])
		}
	}
	return start
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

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

// open reports whether a row is an equation that is not used yet.
func (p *pairing) open(row int) bool { return p.Rows[row].Equation() && !p.used[row] }

func (p *pairing) openEquations() (rows []int) {
	for i := range p.Rows {
		if p.open(i) {
			rows = append(rows, i)
		}
	}
	return rows
}

// equation returns the function that is zero where an equation holds.
func (p *pairing) equation(row int) algebra.Function {
	return algebra.Body(row).Scaled(1, -p.Rows[row].Lower)
}

// matchEquations pairs the open equations with the unpaired variables. One
// equation may be left over for each fixed variable, as when a price is fixed
// and its market still has to clear.
func (p *pairing) matchEquations() error {
	equations, variables := p.openEquations(), p.having(unpaired)
	if len(equations) == 0 && len(variables) == 0 {
		return nil
	}
	unknowns := p.having(paired, unpaired)
	var functions []algebra.Function
	var partner []int
	for _, i := range equations {
		functions, partner = append(functions, p.equation(i)), append(partner, match.Open)
	}
	for k, j := range unknowns {
		if p.roles[j] == paired {
			functions, partner = append(functions, p.pairs[j].function), append(partner, k)
		}
	}
	s := algebra.NewSystem(p.Model, functions, unknowns, p.start)
	if err := s.FindPattern(); err != nil {
		return err
	}
	jacobian := s.Jacobian(p.genericPoint(unknowns))
	for k, v := range jacobian.Val {
		if math.IsNaN(v) {
			jacobian.Val[k] = 0
		}
	}
	sign := match.Complete(jacobian, partner)
	for e, i := range equations {
		if partner[e] != match.Open {
			j := unknowns[partner[e]]
			p.roles[j], p.pairs[j], p.used[i] = paired, pair{functions[e].Scaled(sign[e], 0), algebra.Unbounded()}, true
			p.statedIn[j] = i
		}
	}
	return p.checkSquare(len(equations), len(variables))
}

// checkSquare refuses a model in which the matching of that many equations and variables has left some over.
func (p *pairing) checkSquare(equations, variables int) error {
	// The counts are the modeller's: with each auxiliary variable and its equation, and without the hubs.
	extra := len(p.auxiliaries) - len(p.hubs.nodes)
	counts := phrase.Plural(equations+extra, "equation") + " for " + phrase.Plural(variables+extra, "variable")
	const notSquare = "the model is not square: apart from its complementarity pairs it has %s; no %s is left for %s. %s"
	if left := p.having(unpaired); len(left) > 0 {
		return algebra.Refuse(notSquare, counts, "equation", phrase.List(left, algebra.Listed, p.Names.Variable),
			"Give each such variable an equation or a complementarity condition, or fix it. A plain inequality is no partner")
	}
	if left := p.openEquations(); len(left) > len(p.having(fixed)) {
		return algebra.Refuse(notSquare, counts, "variable", phrase.List(left, algebra.Listed, p.Names.Row),
			"Remove each such row, or free a variable for it. If you fixed a variable, deactivate its complementarity condition too")
	}
	return nil
}

// genericPoint moves the unknowns a little off the start. Derivatives often vanish or
// blow up at the start itself, where all variables may be zero or on their bounds.
func (p *pairing) genericPoint(unknowns []int) []float64 {
	const relativeStep = 0.01
	const leastStep = 1e-5 // A zero has no unit, and a step that is long in its real one can change the signs of the derivatives.
	x := make([]float64, len(unknowns))
	for k, j := range unknowns {
		b := p.Bounds[j]
		step := min(leastStep+relativeStep*math.Abs(p.start[j]), (b.Upper-b.Lower)/2)
		x[k] = p.start[j] + step
		if x[k] >= b.Upper {
			x[k] = p.start[j] - step
		}
	}
	return x
}
