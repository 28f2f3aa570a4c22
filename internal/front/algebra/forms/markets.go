package forms

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/front/algebra"
	"github.com/sparsencp/ncp/sparsencp"
)

// A market is the condition that a variable had before the modeller fixed it. If the variable is a numeraire, the
// condition follows from the others, by Walras's law. So it is left out of the first form, and checked.
type market struct {
	function                 algebra.Function
	nonnegative, nonpositive bool
	// row is where the model states it.
	row int
}

const walras = "check that incomes balance spending (Walras's law)"

const unbalancedAdvice = "Every condition holds but one that a fixed variable leaves over. If the variable is a numeraire, " + walras +
	". If not, free the variable or remove its condition."

// findMarkets knows three ways to fix a variable: by its bounds, by an equation, and by putting a number in its place.
// It returns how many fixed variables have no market yet. Each of them may leave an equation over.
func (p *pairing) findMarkets() (spare int) {
	for _, j := range p.having(paired) {
		if b := p.Bounds[j]; b.Point() {
			p.setAside(j, b.Lower)
		}
	}
	spare = len(p.having(fixed))
	if len(p.openEquations()) <= len(p.having(unpaired))+spare {
		return spare
	}
	// Two points determine a linear function of one variable.
	zeros, ones := make([]float64, len(p.Bounds)), slices.Repeat([]float64{1}, len(p.Bounds))
	s := algebra.NewSystem(p.Model, nil, nil, zeros)
	atZero, atOne := s.Bodies(zeros), s.Bodies(ones)
	for _, j := range p.having(paired) {
		if f := p.pairs[j].function; len(p.unknownsIn(f.Row)) == 0 {
			spare += p.releaseConstantPair(j, f.Weight*atZero[f.Row]+f.Shift)
		}
	}
	for _, i := range p.openEquations() {
		if variables, slope := p.Variables(nil, i), atOne[i]-atZero[i]; len(variables) == 1 && p.Tape.Linear(p.Expression[i]) && slope != 0 {
			p.fixByEquation(int(variables[0]), i, slope, (p.Rows[i].Lower-atZero[i])/slope)
		}
	}
	return spare
}

// unknownsIn returns the variables of a row that are not auxiliary.
func (p *pairing) unknownsIn(row int) []int32 {
	return slices.DeleteFunc(p.Variables(nil, row), func(j int32) bool { return p.roles[j] == substituted })
}

// setAside makes a market of the pair of variable j, which has the given value.
func (p *pairing) setAside(j int, value float64) {
	if own := p.pairs[j]; value < own.bounds.Upper || value > own.bounds.Lower {
		p.markets = append(p.markets, market{own.function, value < own.bounds.Upper, value > own.bounds.Lower, p.statedIn[j]})
	}
}

// releaseConstantPair handles the pair c ⟂ h, which Pyomo writes with h = F when the variable of x ⟂ F is fixed.
// It returns 1 if there is a market that it cannot find, and otherwise 0.
func (p *pairing) releaseConstantPair(h int, c float64) (spare int) {
	if c == 0 { // The pair says no more than the bounds of h do.
		if p.pairs[h].bounds.Intersect(p.Bounds[h]) == p.Bounds[h] {
			p.roles[h] = unpaired
		}
		return 0
	}
	value, ok := p.definition(h, none)
	if !ok {
		return 1
	}
	p.markets, p.used[value.Row] = append(p.markets, market{p.equation(value.Row), true, true, value.Row}), true
	return 0
}

// fixByEquation gives variable j the equation that sets it to a value, so that the matching does not leave that one over.
func (p *pairing) fixByEquation(j, equation int, slope, value float64) {
	if p.roles[j] == paired && p.Rows[p.statedIn[j]].Partner != none && p.allBounds(j).Distance(value) == 0 && !p.Bounds[j].Point() {
		p.setAside(j, value)
	} else if p.roles[j] != unpaired {
		return
	}
	// With a positive slope, bounds that hold the value change nothing. They then need no side conditions.
	bounds := algebra.Unbounded()
	if p.Bounds[j].Distance(value) == 0 {
		bounds = p.Bounds[j]
	}
	p.assign(j, equation, pair{p.equation(equation).Scaled(math.Copysign(1, slope), 0), bounds})
}

// marketConditions returns the markets as side conditions.
func (p *pairing) marketConditions() (sides []pair) {
	for _, m := range p.markets {
		sides = require(sides, m.function, m.nonnegative, m.nonpositive)
	}
	return sides
}

// onlyMarketsFail reports whether res, which is checked, keeps every condition but the markets and the equations that are left over.
func (p *pairing) onlyMarketsFail(s *algebra.System, res *sparsencp.Result, tol tolerance) bool {
	rows := p.openEquations()
	for _, m := range p.markets {
		rows = append(rows, m.row)
	}
	tol.judged = make([]bool, len(p.Rows))
	for _, i := range rows {
		tol.judged[i] = true
	}
	return rows != nil && p.holds(s, res.X, tol)
}
