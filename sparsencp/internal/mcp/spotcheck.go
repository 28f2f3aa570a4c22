package mcp

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/sparsencp/ncp/jacobian"
)

// SpotCheck looks for an entry of the caller's Jacobian that differences contradict. It does so a little
// off x, since a solve often ends at a kink, or where a wrong term vanishes with its variable.
func (f *Nonlinear) SpotCheck(ctx context.Context, x []float64) (wrong jacobian.Mismatch, found bool) {
	const offset = 1e-2
	const harmless = 1e-2 // Newton's method converges with entries that are off by this share.
	if f.Derivative == nil {
		return wrong, false
	}
	near, random := make([]float64, len(x)), rand.New(rand.NewPCG(1, 2))
	for j, v := range x {
		step := offset * (1 + random.Float64()) * max(math.Abs(v), offset)
		near[j] = v + step
		if f.Domain.G == nil && f.Domain.Clamp(j, near[j]) != near[j] {
			near[j] = f.Domain.Clamp(j, v-step)
		}
	}
	// A caller's Jacobian may rely on the values having been computed at the same point.
	if f.Value(ctx, make([]float64, len(x)), near) != nil {
		return wrong, false
	}
	given, err := f.Derivative(near)
	if err != nil {
		return wrong, false
	}
	lower, upper := f.domain(len(x))
	value := func(dst, x []float64) error { return f.Value(ctx, dst, x) }
	mismatches, err := jacobian.SpotCheck(ctx, value, given, near, lower, upper)
	if err != nil || mismatches == nil {
		return wrong, false
	}
	wrong = mismatches[0]
	return wrong, math.Abs(wrong.Given-wrong.Estimated) > harmless*math.Abs(wrong.Estimated)
}
