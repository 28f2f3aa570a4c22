package linstep

import "math"

// Forcing gives the relative tolerances of inexact Newton steps, by choice 2 of
// Eisenstat and Walker, Choosing the forcing terms in an inexact Newton method
// (1996). The zero value starts a sequence.
type Forcing struct {
	first, last float64 // The norms at the first point and at the latest.
	eta, steps  float64 // The latest term, and the number of steps since the first point.
}

// Next returns the forcing term at a point whose residual has the given norm,
// where the method would stop at a norm of goal.
func (f *Forcing) Next(norm, goal float64) float64 {
	const gamma = 0.9
	const loosest = 0.1
	const tightest = 1e-12
	eta := loosest
	if f.last > 0 {
		ratio := norm / f.last
		// The second term keeps one lucky step from tightening the next too far.
		eta = max(gamma*ratio*ratio, gamma*f.eta*f.eta)
		// Slow progress may be due to rough steps, so the terms tighten in any case.
		f.steps++
		eta = min(eta, loosest/f.steps, math.Sqrt(norm/f.first))
	} else {
		f.first = norm
	}
	if norm > 0 {
		eta = max(eta, min(loosest*goal/norm, f.eta))
	}
	f.last, f.eta = norm, max(eta, tightest)
	return f.eta
}
