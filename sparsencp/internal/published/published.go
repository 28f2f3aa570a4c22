// Package published holds the five published methods, one to a file. With the paper open beside it, a reader finds each step
// in order under the paper's numbers: Step 0 in start, and the others in the function that it returns. Each change is marked "Departure:".
//
// A method's type holds its parameters, which package sparsencp documents. New fills in their defaults.
package published

import (
	"cmp"
	"math"

	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/merit"
)

// A method is the algorithm that a paper's steps make. It keeps the workspace of Φ between solves.
type method struct {
	f       *merit.Merit
	start   func(*merit.Merit) (iterate func() error)
	iterate func() error
}

func newMethod(r *engine.Run, start func(*merit.Merit) func() error) *method {
	return &method{f: merit.New(r), start: start}
}

func (m *method) Start() error {
	m.iterate = m.start(m.f)
	return nil
}

func (m *method) Iterate() error { return m.iterate() }

// kappaOr returns the given κ or, for zero, the least that the papers' theory allows.
func kappaOr(r *engine.Run, given float64) float64 {
	least := math.Sqrt(2 * float64(r.Problem.N))
	r.Assume(given == 0 || given >= least, "kappa ≥ √(2n)")
	return cmp.Or(given, least)
}

func pointerTo(v float64) *float64 { return &v }

func square(x float64) float64 { return x * x }
