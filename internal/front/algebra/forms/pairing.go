package forms

import (
	"context"
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/front/algebra"
	"github.com/sparsencp/ncp/internal/front/algebra/match"
	"github.com/sparsencp/ncp/internal/front/algebra/tape"
	"github.com/sparsencp/ncp/sparsencp"
)

// A pairing gives a function to each variable that the solver has to find.
type pairing struct {
	// Model is the caller's, with its hubs as variables and its products as pairs. In stated, the products are still equations.
	*algebra.Model
	stated   *algebra.Model
	hubs     *hubs
	products []product
	// isLinear says that every row is.
	isLinear bool
	// start is where the first attempt on each form begins.
	start []float64

	// roles and pairs are indexed by variable. Only a variable that is paired has a pair.
	roles []role
	pairs []pair
	// statedIn holds the row in which the model states each pair.
	statedIn []int
	// auxiliaries are the variables that were substituted out.
	auxiliaries []auxiliary
	// used marks the equations that define an auxiliary variable, have joined a pair or have become a market.
	used []bool
	// markets are the conditions of the variables that the modeller has fixed.
	markets []market
	// held lists the variables that are in some row, and keep their starts for want of an equation.
	held []int
	// undetermined is the underdetermined part that the model has if those are not held.
	undetermined match.Part
	// onTrial says that the model has one equation too many, which may follow from the others.
	onTrial bool
	// squareness is the refusal that stands if holding variables, or the trial, comes to nothing.
	squareness error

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
	fixed                   // It keeps its start, because its bounds are equal, or it is in no row, or it is held.
)

// A pair's function complements its variable within bounds. The variable's own
// bounds hold as well, and may be tighter. An equation is a pair without bounds.
type pair struct {
	function algebra.Function
	bounds   algebra.Interval
}

// pairUp returns the pairing of the model, or refuses it as not square. Where the matching depends on
// derivatives, it takes them near start. The settings are for a linear solve.
func (s *Solver) pairUp(ctx context.Context, start []float64, settings *sparsencp.Settings) (*pairing, error) {
	if s.hubs == nil {
		s.hubs = findHubs(s.model)
	}
	stated := s.hubs.model()
	start = s.hubs.complete(start)
	products := findProducts(stated, start)
	m := withProductsAsPairs(stated, products)
	p := &pairing{Model: m, stated: stated, hubs: s.hubs, products: products,
		roles: make([]role, len(m.Bounds)), pairs: make([]pair, len(m.Bounds)), used: make([]bool, len(m.Rows)),
		statedIn: make([]int, len(m.Bounds)), columns: m.Linear.Transpose(), inExpression: m.Tape.Used(m.Expression)}
	p.isLinear = !slices.ContainsFunc(m.Expression, func(x tape.Node) bool { return !m.Tape.Linear(x) })
	for i, c := range m.Rows {
		if c.Partner != none {
			p.roles[c.Partner], p.pairs[c.Partner], p.statedIn[c.Partner] = paired, pair{algebra.Body(i), m.PairBounds(i)}, i
		}
	}
	for j, b := range m.Bounds {
		if p.roles[j] == unpaired && (b.Point() || p.inNoRow(j)) {
			p.roles[j] = fixed
		}
	}
	p.substituteAuxiliaries()
	p.start = p.startFrom(start)
	// The counts are the modeller's: with each auxiliary variable and its equation, and without the hubs.
	extra := len(p.auxiliaries) - len(p.hubs.nodes)
	equations, variables := len(p.openEquations())+extra, len(p.having(unpaired))+extra
	spare := p.findMarkets()
	if err := p.matchEquations(ctx, &s.matching, settings); err != nil {
		return nil, err
	}
	return p, p.makeSquare(equations, variables, spare)
}

func (p *pairing) inNoRow(j int) bool {
	rows, _ := p.columns.Row(j)
	return len(rows) == 0 && !p.inExpression[j]
}

// startFrom returns x within the bounds, and with each auxiliary variable at zero, which leaves it out of
// every function. A hub that is undefined is zero too: its own row will report the fault.
func (p *pairing) startFrom(x []float64) []float64 {
	start := make([]float64, len(x))
	for j, b := range p.Bounds {
		if p.roles[j] != substituted && algebra.Finite(x[j]) {
			start[j] = b.Clamp(x[j])
		}
	}
	return start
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

// A matching is the answer of [match.Complete] to a question. It serves again when only numbers have changed, since any matching states the same equations.
type matching struct {
	question, partner []int
	sign              []float64
}

// matchEquations pairs the open equations with the unpaired variables, until either run out.
func (p *pairing) matchEquations(ctx context.Context, kept *matching, settings *sparsencp.Settings) error {
	equations := p.openEquations()
	if len(equations) == 0 || !slices.Contains(p.roles, unpaired) {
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
	if question := slices.Concat(equations, unknowns, partner); !slices.Equal(question, kept.question) {
		jacobian, err := p.genericJacobian(functions, unknowns)
		if err != nil {
			return err
		}
		redundant := none
		if jacobian.Rows == jacobian.Cols+1 && !slices.ContainsFunc(equations, p.isConstant) {
			redundant = mostRedundant(ctx, jacobian, len(equations), settings)
		}
		*kept = matching{question, partner, matchWithout(jacobian, partner, redundant)}
	}
	for e, i := range equations {
		if k := kept.partner[e]; k != match.Open {
			p.assign(unknowns[k], i, pair{functions[e].Scaled(kept.sign[e], 0), algebra.Unbounded()})
		}
	}
	return nil
}

// assign makes an equation the pair of variable j.
func (p *pairing) assign(j, equation int, as pair) {
	p.roles[j], p.pairs[j], p.statedIn[j], p.used[equation] = paired, as, equation, true
}

// genericJacobian returns the Jacobian near the start, with zero for each undefined entry.
func (p *pairing) genericJacobian(functions []algebra.Function, unknowns []int) (*csr.Matrix, error) {
	jacobian, err := jacobianAt(algebra.NewSystem(p.Model, functions, unknowns, p.start), p.genericPoint(unknowns))
	if err != nil {
		return nil, err
	}
	for k, v := range jacobian.Val {
		if math.IsNaN(v) {
			jacobian.Val[k] = 0
		}
	}
	return jacobian, nil
}

// jacobianAt returns that of a system which may have no pattern yet.
func jacobianAt(s *algebra.System, x []float64) (*csr.Matrix, error) {
	if err := s.FindPattern(); err != nil {
		return nil, err
	}
	return s.Jacobian(x), nil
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
