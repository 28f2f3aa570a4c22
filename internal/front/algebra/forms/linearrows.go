package forms

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/front/algebra"
	"github.com/sparsencp/ncp/sparsencp"
)

// refuteLinearRows returns a proof that no point within the bounds gives the linear rows the signs that they must have, or nil.
// With those as A·x + b, it solves the monotone problem x ⟂ −Aᵀy, y ⟂ A·x + b, which ends in a point or a proof.
func (r *run) refuteLinearRows(ctx context.Context) *sparsencp.Result {
	sides, variables := r.linearConditions(), r.having(paired)
	if len(sides) == 0 {
		return nil
	}
	n, f := len(variables), r.newForm(r.allBounds, sides)
	s := algebra.NewSystem(r.Model, f.functions[n:], variables, r.start)
	origin, q := make([]float64, n), make([]float64, len(f.functions))
	if s.FindPattern() != nil || s.Values(q[n:], origin) != nil {
		return nil
	}
	a, skew := s.Jacobian(origin), csr.NewBuilder(len(q), len(q))
	for i := range a.Rows {
		cols, vals := a.Row(i)
		for k, j := range cols {
			skew.Add(n+i, j, vals[k])
			skew.Add(j, n+i, -vals[k])
		}
	}
	res, _ := sparsencp.Solve(ctx, sparsencp.Problem{F: sparsencp.Affine{M: skew.Matrix().CSR(), Q: q}, Lower: f.lower, Upper: f.upper}, r.linearSettings())
	// The rows −Aᵀy hold at y = 0, so the others are a proof by themselves. One within the tolerance would not rule out a solution.
	if res == nil || res.Status != sparsencp.Infeasible || !(shortfall(a, q[n:], res.Farkas[n:], f.lower, f.upper) > r.tolerance().absolute) {
		return nil
	}
	res.Conflict = slices.DeleteFunc(res.Conflict, func(c sparsencp.ConflictRow) bool { return c.Index < n })
	r.restateConflict(f, res)
	return res
}

// linearConditions returns the signs that linear functions have at every solution, as side conditions.
// It leaves out a row without variables, which needs no proof, and has no terms to tell a rounded zero by.
func (p *pairing) linearConditions() []pair {
	sides := slices.Concat(p.boundConditions(), p.marketConditions(), p.rowConditions())
	for _, j := range p.having(paired) {
		b := p.allBounds(j)
		sides = require(sides, p.pairs[j].function, !b.HasUpper(), !b.HasLower())
	}
	var variables []int32
	return slices.DeleteFunc(sides, func(side pair) bool {
		if !p.Tape.Linear(p.Expression[side.function.Row]) {
			return true
		}
		variables = p.Variables(variables, side.function.Row)
		return len(variables) == 0
	})
}

// shortfall returns an amount by which some row of a·x + b fails at any x within the bounds, given a Farkas vector y.
func shortfall(a *csr.Matrix, b, y, lower, upper []float64) float64 {
	slopes := make([]float64, a.Cols)
	a.MulTransVec(slopes, y)
	most := floats.Dot(y, b)
	for j, slope := range slopes {
		bound := lower[j]
		if slope > 0 {
			bound = upper[j]
		}
		if gain := slope * bound; algebra.Finite(gain) { // The proof is verified, so a slope towards an infinite bound is rounding error.
			most += gain
		}
	}
	return -most / floats.Norm(y, 1)
}
