package homogeneous

import (
	"context"
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/structure"
)

// mayBePrice reports whether variable j starts above zero and has no negative bound. Optimality
// conditions have rays too, often of multipliers that start at zero, and holding those is no use.
func mayBePrice(p *mcp.Problem, start []float64, j int) bool {
	lower, upper := p.Bounds(j)
	return start[j] > 0 && lower < upper && (lower >= 0 || math.IsInf(lower, 0))
}

// MayBeOpen reports whether F may have a ray that is Open. It takes one evaluation, with all possible prices at zero.
func MayBeOpen(ctx context.Context, p *mcp.Problem, start []float64) bool {
	// A bound below this share of the start is there to keep a price from zero. A higher one is an obstacle, or sets the scale itself.
	const floor = 0.1
	x, prices, floors := slices.Clone(start), 0, 0
	for j := range x {
		if lower, _ := p.Bounds(j); mayBePrice(p, start, j) && lower <= floor*start[j] {
			x[j], prices = 0, prices+1
			if lower > 0 {
				floors++
			}
		}
	}
	return prices >= 2 && (floors > 0 || p.Evaluate(ctx, p.NewPoint(x)) != nil)
}

// Balances reports whether a ray of prices may pass through the solution pt, where F has the Jacobian j. It
// evaluates nothing, and rules out most problems. Along such a ray, the terms J·x of its variables cancel
// in every row that is zero, so a variable whose term outweighs all of the other sign is not on one.
func Balances(p *mcp.Problem, j *csr.Matrix, pt *mcp.Point, start []float64, tolerance float64) bool {
	// An economy's quantities are struck out in a few sweeps. What goes on longer is spreading from a fixed scale.
	const sweeps = 8
	const slack = 1e-3
	// On a fine mesh the terms of every row nearly cancel.
	if p.N >= structure.MinIterative && structure.IsDiffusive(j) {
		return false
	}
	scaled, prices := make([]float64, p.N), 0
	for c, x := range pt.X {
		if lower, upper := p.Bounds(c); lower < x && x < upper && x != 0 {
			scaled[c] = x
			if mayBePrice(p, start, c) {
				prices++
			}
		}
	}
	for sweep := 0; sweep < sweeps && prices >= 2; sweep++ {
		settled := true
		for i := 0; i < p.N && prices >= 2; i++ {
			if math.Abs(pt.F[i]) > tolerance {
				continue
			}
			var rising, falling float64
			col, val := j.Row(i)
			for k, c := range col {
				rising, falling = rising+max(0, val[k]*scaled[c]), falling+max(0, -val[k]*scaled[c])
			}
			for k, c := range col {
				if term := val[k] * scaled[c]; term > (1+slack)*falling+tolerance || -term > (1+slack)*rising+tolerance {
					scaled[c], settled = 0, false
					if mayBePrice(p, start, c) {
						prices--
					}
				}
			}
		}
		if settled {
			return true
		}
	}
	return false
}
