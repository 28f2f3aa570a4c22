// Package published holds the five published methods, one to a file. With the paper open beside it, a reader finds each step
// in order under the paper's numbers: Step 0 in Start, and the others in Iterate. Each change is marked "Departure:".
//
// A method's type holds its parameters, which package sparsencp documents. New fills in their defaults.
package published

import (
	"cmp"
	"math"

	"github.com/sparsencp/ncp/sparsencp/internal/engine"
)

// kappaOr returns the given κ or, for zero, the least that the papers' theory allows.
func kappaOr(r *engine.Run, given float64) float64 {
	least := math.Sqrt(2 * float64(r.Problem.N))
	r.Assume(given == 0 || given >= least, "kappa ≥ √(2n)")
	return cmp.Or(given, least)
}

func pointerTo(v float64) *float64 { return &v }

func square(x float64) float64 { return x * x }
