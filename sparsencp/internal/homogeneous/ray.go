// Package homogeneous finds the rays along which a map only changes its scale, as
// an equilibrium model does when all prices and incomes are multiplied by one number.
// Every point on the ray through a solution is one too, so nothing sets their scale.
package homogeneous

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// A Ray says that multiplying each of Variables by t to its degree multiplies each row of F by some power of t.
type Ray struct {
	Variables []int     // Those that move along the ray.
	Degrees   []float64 // One for each of them.
	// Nominal lists the variables of degree 1, of which there are at least two. Numeraires lists those of them
	// whose own row, like a market's, does not change along the ray. It is Nominal if there are none.
	Nominal, Numeraires []int
	// Open says that the scale zero is outside the bounds or F's domain, as it is where demand divides by a price.
	Open bool

	part *part
}

// Move moves x along the ray by the factor t, and then within the bounds.
func (r *Ray) Move(p *mcp.Problem, x []float64, t float64) (within bool) {
	within = true
	for k, j := range r.Variables {
		scaled := x[j] * math.Pow(t, r.Degrees[k])
		x[j] = p.Clamp(j, scaled)
		within = within && x[j] == scaled
	}
	return within
}

// Scale returns the median size of the nominal variables that are not zero, or zero if all are.
func (r *Ray) Scale(x []float64) float64 {
	var sizes []float64
	for _, j := range r.Nominal {
		if x[j] != 0 {
			sizes = append(sizes, math.Abs(x[j]))
		}
	}
	if sizes == nil {
		return 0
	}
	slices.Sort(sizes)
	return sizes[len(sizes)/2]
}

// findOpen decides Open from F at x with the variables of positive degree at zero.
func findOpen(ctx context.Context, p *mcp.Problem, rays []*Ray, x []float64) {
	_, closed := evaluateMoved(ctx, p, rays, x, func(r *Ray, x []float64) (within bool) {
		r.Open, within = true, true
		for k, j := range r.Variables {
			if r.Degrees[k] > 0 {
				x[j], within = 0, within && p.Clamp(j, 0) == 0
			}
		}
		return within
	})
	for _, r := range closed {
		r.Open = false
	}
}

// Pinned reports whether a bound other than zero holds x at its place on the ray.
func (r *Ray) Pinned(p *mcp.Problem, x []float64) bool {
	return slices.ContainsFunc(r.Variables, func(j int) bool {
		lower, upper := p.Bounds(j)
		return x[j] != 0 && (x[j] == lower || x[j] == upper)
	})
}

// Holding returns the rays along which F is homogeneous near x, and at x's scale.
func Holding(ctx context.Context, p *mcp.Problem, rays []*Ray, x []float64) (holding []*Ray) {
	for _, batch := range batches(rays) {
		verified, _ := verify(ctx, p, batch, x)
		holding = append(holding, verified...)
	}
	return holding
}

// FailingAtOne returns the rays whose rows miss the tolerance once x is moved to the scale 1.
func FailingAtOne(ctx context.Context, p *mcp.Problem, rays []*Ray, x []float64, tolerance float64) (failing []*Ray) {
	for _, batch := range batches(rays) {
		pt, defined := evaluateMoved(ctx, p, batch, x, func(r *Ray, moved []float64) bool {
			r.Move(p, moved, 1/r.Scale(x))
			return true
		})
		failing = append(failing, without(batch, slices.DeleteFunc(defined, func(r *Ray) bool {
			return slices.ContainsFunc(r.part.members, func(i int) bool { return p.Violation(i, pt.X[i], pt.F[i]) > tolerance })
		}))...)
	}
	return failing
}

// verify evaluates F at three points in geometric progression along each ray of a batch, where each row must
// be in geometric progression too. It returns the rays that pass, and marks their rows that stay constant.
func verify(ctx context.Context, p *mcp.Problem, batch []*Ray, x []float64) (verified []*Ray, constant []bool) {
	// At a solution the rows are rounding noise, which is in no progression.
	var base mcp.Point
	if len(batch) == 0 || !sample(ctx, p, &base, x, rand.New(rand.NewPCG(3, 4))) {
		return nil, nil
	}
	along := func(rays []*Ray, t float64) (*mcp.Point, []*Ray) {
		return evaluateMoved(ctx, p, rays, base.X, func(r *Ray, x []float64) bool { return r.Move(p, x, t) })
	}
	constant = make([]bool, p.N)
	for _, t := range [...]float64{2, 0.5, 1.05} {
		first, defined := along(batch, t)
		second, defined := along(defined, t*t)
		for _, r := range defined {
			if r.progresses(base.F, first.F, second.F, constant) {
				verified = append(verified, r)
			}
		}
		batch = without(batch, defined)
	}
	return verified, constant
}

// progresses reports whether the rows of the ray's part are in geometric progression, and marks those that are constant.
func (r *Ray) progresses(f0, f1, f2 []float64, constant []bool) bool {
	tolerance := 1e-8
	if slices.ContainsFunc(r.Degrees, func(d float64) bool { return d != math.Round(d) }) {
		tolerance = 1e-5 // These are known only to a few digits.
	}
	for _, i := range r.part.members {
		if math.Abs(f0[i]*f2[i]-f1[i]*f1[i]) > tolerance*f1[i]*f1[i] || f0[i]*f1[i] < 0 || (f0[i] == 0) != (f2[i] == 0) {
			return false
		}
		constant[i] = math.Abs(f1[i]-f0[i]) <= math.Sqrt(tolerance)*math.Abs(f0[i])
	}
	return true
}

// sample evaluates F with each component of x changed by a random factor, as far as the bounds
// and F's domain allow, and reports whether it could.
func sample(ctx context.Context, p *mcp.Problem, pt *mcp.Point, x []float64, random *rand.Rand) bool {
	p.Reserve(pt)
	for _, spread := range [...]float64{0.5, 0.1, 0.01} {
		for j, v := range x {
			factor := math.Exp(spread * (2*random.Float64() - 1))
			pt.X[j] = v * factor
			if p.Clamp(j, pt.X[j]) != pt.X[j] {
				pt.X[j] = p.Clamp(j, v/factor)
			}
		}
		if p.Evaluate(ctx, pt) == nil {
			return true
		}
	}
	return false
}
