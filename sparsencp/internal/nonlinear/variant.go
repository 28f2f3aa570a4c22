package nonlinear

import (
	"math"
	"math/rand/v2"

	"github.com/sparsencp/ncp/sparsencp/internal/engine"
)

// A Variant is one way to run the interior-point method. Unless F is monotone, they lead to different places.
type Variant struct {
	// Inset is how far the start moves inside the bounds, as a share of their size.
	Inset float64
	// Barrier is the least product of a slack and its multiplier at the start.
	Barrier float64
	// Weight is the first weight of the proximal term.
	Weight float64
	// Descend treats F as optimality conditions, and steps only where their curvature is positive.
	Descend bool
	// Track sets a multiplier to F wherever it is not well above it. One that lags
	// behind lets a concave cost draw its variable off to infinity.
	Track bool
	// Wary shortens a step at whose end F is far from linear. A high power would otherwise send the iterates far out.
	Wary bool
}

// The variants that have each solved models on which the others fail.
var (
	// Near keeps close to the start.
	Near = Variant{Inset: 0.1, Barrier: 0.1, Weight: 1, Track: true, Wary: true}
	// Downhill keeps off the saddle points of games and nonconvex programs.
	Downhill = Variant{Inset: 0.1, Barrier: 0.1, Weight: 1, Track: true, Wary: true, Descend: true}
	// Central starts well inside, which suits a monotone F and a start that says little.
	Central = Variant{Inset: 1, Barrier: 100, Weight: 1e-4, Track: true}
	// Plain suits wide bounds, where tracking F would keep the gap large.
	Plain = Variant{Inset: 1, Barrier: 100, Weight: 1e-4}
)

// RandomVariant draws one from the range that the named variants span, and a little beyond.
func RandomVariant(random *rand.Rand) Variant {
	between := func(least, most float64) float64 { return least * math.Pow(most/least, random.Float64()) }
	return Variant{Inset: between(0.01, 1), Barrier: between(0.01, 100), Weight: between(1e-4, 10), Descend: random.IntN(2) == 0, Track: random.IntN(4) > 0}
}

// EachVariant tries the named variants in turn, from the same start.
type EachVariant struct {
	method *InteriorPoint
	start  []float64
	left   []Variant
}

// NewEachVariant returns the method on r.
func NewEachVariant(r *engine.Run) *EachVariant {
	return &EachVariant{method: NewInteriorPoint(r, Variant{})}
}

// Start puts the variant for monotone problems first, since they are what the method is chosen for.
func (e *EachVariant) Start() error {
	e.start, e.left = append(e.start[:0], e.method.At.X...), []Variant{Central, Near, Downhill, Plain}
	return nil
}

// Iterate runs the next variant to its end.
func (e *EachVariant) Iterate() error {
	const budget = 500
	m := e.method
	m.Variant, e.left = e.left[0], e.left[1:]
	err := m.MoveTo(e.start)
	if err == nil {
		err = m.Attempt(m, budget)
	}
	if m.IsFinal(err) || len(e.left) == 0 {
		return err
	}
	return nil
}
