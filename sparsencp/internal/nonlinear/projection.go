package nonlinear

import "math"

// project is the smoothed projection of y onto the bounds, with its derivatives by y and by the smoothing s:
// Chen and Mangasarian, A class of smoothing functions for nonlinear and mixed complementarity problems (1996).
func project(y, lower, upper, s float64) (x, byY, byS float64) {
	switch {
	case lower == upper:
		return lower, 0, 0
	case math.IsInf(lower, 0) && math.IsInf(upper, 0):
		return y, 1, 0
	case y-lower > upper-y: // Measuring from the nearer bound keeps the digits of a small slack.
		x, byY, byS = project(-y, -upper, -lower, s)
		return -x, byY, -byS
	}
	above, aboveByY, aboveByS := plus(y-lower, s)
	beyond, beyondByY, beyondByS := plus(y-upper, s)
	return min(max(lower+(above-beyond), lower), upper), aboveByY - beyondByY, aboveByS - beyondByS
}

// plus is max(v, 0), smoothed by s > 0, with its derivatives.
func plus(v, s float64) (p, byV, byS float64) {
	root := math.Hypot(v, 2*s)
	p = 2 * s * s / (root - v)
	if v > 0 {
		p = (v + root) / 2
	}
	return p, p / root, 2 * s / root
}
