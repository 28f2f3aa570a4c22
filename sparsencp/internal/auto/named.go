package auto

import (
	"slices"

	"github.com/sparsencp/ncp/sparsencp/internal/engine"
)

// A Method is one that a caller can choose by name. They are declared above this package.
type Method int

// The methods.
const (
	Continuation Method = iota
	PenalizedNewton
	SmoothingLM
	TrustRegion
	PiecewiseBroyden
	ActiveSet
	InteriorPoint
	Lemke
)

// A Stage is a method on one run.
type Stage struct {
	Name   string
	Budget int
	Body   func() error
}

// Named returns a method with its defaults, as it runs on r.
type Named func(m Method, r *engine.Run) Stage

// asByName runs each method on a linear problem just as its name would: unscaled, from the
// caller's start and with its own budget. So whatever one of them solves is solved.
func (s *Strategy) asByName(methods ...Method) error {
	start := slices.Clone(s.X0)
	if start == nil {
		start = s.defaultStart()
	}
	for _, m := range methods {
		r := s.Child(s.Problem, func(dst, x []float64) { copy(dst, x) })
		if err := r.MoveTo(start); err != nil {
			return err
		}
		stage := s.named(m, r)
		if err := r.Stage(stage.Name, stage.Budget, stage.Body); s.IsFinal(err) {
			return err
		}
	}
	return errExhausted
}

// p0Methods runs the two published methods that are made for P0 problems.
func (s *Strategy) p0Methods() error { return s.asByName(Continuation, PenalizedNewton) }

func (s *Strategy) otherMethods() error {
	return s.asByName(ActiveSet, InteriorPoint, TrustRegion, SmoothingLM, PiecewiseBroyden, Lemke)
}
