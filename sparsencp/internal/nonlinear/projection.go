package nonlinear

import (
	"math"

	"github.com/sparsencp/ncp/sparsencp/internal/smooth"
)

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
	above, aboveByY, aboveByS := smooth.Ramp(y-lower, 2*s)
	beyond, beyondByY, beyondByS := smooth.Ramp(y-upper, 2*s)
	return min(max(lower+(above-beyond)/2, lower), upper), (aboveByY - beyondByY) / 2, aboveByS - beyondByS
}
