package judge

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// leeway is how many tolerances a point may be off by in other units than the caller's.
const leeway = 100

// checkOwnUnits asks that the point still pass with each variable in its own unit: the change that moves no row by
// more than 1, or than the size of its terms. For example, a price of 1e-10 that sets a demand is not negligible.
func (j *Judge) checkOwnUnits(c *candidate) error {
	p, jf, m := j.State.Problem, j.State.JF, &j.measures
	if p.JacobianFree() {
		return nil
	}
	m.own = j.State.OwnUnits(m.own, c.Point)
	own := m.own
	if !slices.ContainsFunc(own, func(unit float64) bool { return unit < 1.0/leeway }) {
		return nil
	}
	unit := func(of mcp.Jacobian, i int) (largest float64) {
		col, val := of.Row(i)
		for k, v := range col {
			largest = max(largest, math.Abs(val[k])*own[v])
		}
		return largest
	}
	var refusal error
	for i, f := range c.F {
		unitF, unitG := unit(jf, i), own[i]
		if p.G != nil {
			unitG = unit(j.State.JG, i)
		}
		// checkSteps has judged a pair whose units are near the plain ones, or no smaller than 1.
		shrunk := unitF < min(1, m.f.Row[i]/leeway) || unitG < min(1, m.g.Row[i]/leeway)
		if shrunk && unitF > 0 && unitG > 0 && p.Violation(i, c.G[i], f/unitF*unitG) > leeway*j.tolerance*unitG {
			refusal = errRefused
			j.offerBound(c, i)
		}
	}
	return refusal
}

// offerBound puts variable i on the bound that F drives it to, in the nearer point, if it is within the tolerance of that already.
// A path that stays inside can end at 1e-20 where the bound is 1e-22, and a logarithm tells those apart.
func (j *Judge) offerBound(c *candidate, i int) {
	bound, upper := j.State.Problem.Bounds(i)
	if c.F[i] < 0 {
		bound = upper
	}
	if gap := math.Abs(c.X[i] - bound); j.State.Problem.G == nil && gap > 0 && gap <= j.tolerance && math.Abs(c.F[i]) > j.tolerance {
		if c.nearer == nil {
			c.nearer = slices.Clone(c.X)
		}
		c.nearer[i] = bound
	}
}
