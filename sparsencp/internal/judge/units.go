package judge

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// leeway is how many tolerances a point may be off by in other units than the caller's.
const leeway = 100

// A lower bound such as 1e-22 stands for zero, and only keeps a logarithm defined. Rows that need its variable to be zero can never
// hold in so small a unit, so in other rows than its own it has at least traceUnit.
const traceUnit = 1e-12

// checkOwnUnits asks that the point still pass with each variable in its own unit: the change that moves no row by
// more than 1, or than the size of its terms. For example, a price of 1e-10 that sets a demand is not negligible.
func (j *Judge) checkOwnUnits(c *candidate) error {
	p, jf, m := j.State.Problem, j.State.JF, &j.measures
	if p.JacobianFree() {
		return nil
	}
	m.own = vec.Resize(m.own, p.N)
	own := m.own
	for k, x := range c.X {
		own[k] = max(1, math.Abs(x))
	}
	for i, f := range c.F {
		terms := max(1, m.f.Slope[i]*m.reach[i], math.Abs(f))
		col, val := jf.Row(i)
		for k, v := range col {
			if slope := math.Abs(val[k]); slope*own[v] > terms {
				own[v] = terms / slope
			}
		}
	}
	if !slices.ContainsFunc(own, func(unit float64) bool { return unit < 1.0/leeway }) {
		return nil
	}
	unit := func(of mcp.Jacobian, i int) (largest float64) {
		col, val := of.Row(i)
		for k, v := range col {
			unit := own[v]
			if lower, _ := p.Bounds(v); v != i && p.G == nil && 0 < lower && lower < mcp.Epsilon {
				unit = max(unit, traceUnit)
			}
			largest = max(largest, math.Abs(val[k])*unit)
		}
		return largest
	}
	for i, f := range c.F {
		unitF, unitG := unit(jf, i), own[i]
		if p.G != nil {
			unitG = unit(j.State.JG, i)
		}
		// checkSteps has judged a pair whose units are near the plain ones, or no smaller than 1.
		shrunk := unitF < min(1, m.f.Row[i]/leeway) || unitG < min(1, m.g.Row[i]/leeway)
		if shrunk && unitF > 0 && unitG > 0 && p.Violation(i, c.G[i], f/unitF*unitG) > leeway*j.tolerance*unitG {
			return errRefused
		}
	}
	return nil
}
