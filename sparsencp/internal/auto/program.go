package auto

import (
	"slices"

	"github.com/sparsencp/ncp/internal/units"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/nonlinear"
)

// This file holds the conditions and makers for problems that are the optimality conditions of a program.

func isProgram(s *Strategy) bool {
	_, err := unitless(s, s.start)
	return err == nil && s.unitless.Multipliers != nil
}

func newFilter(s *Strategy, r *engine.Run) engine.Algorithm {
	m := nonlinear.NewFilter(r)
	return tuned{m, func() { m.Multipliers = s.unitless.Multipliers }}
}

func isQuadraticProgram(s *Strategy) bool { return s.presolved && quadraticMultipliers(s) != nil }

func newQuadraticFilter(s *Strategy, r *engine.Run) engine.Algorithm {
	m := nonlinear.NewFilter(r)
	return tuned{m, func() { m.Multipliers = quadraticMultipliers(s) }}
}

// quadraticMultipliers marks those of the reduced problem. It is nil unless that is symmetric but for their signs.
func quadraticMultipliers(s *Strategy) []bool {
	const slack = 0.01 // A row whose weight is further than this from 1 differs by more than a sign.
	a := s.reduction.Problem.Linear().M
	e := units.AsWritten(a.Rows)
	if m := e.Mirror(a); e.Misfits(m, a) == 0 && !slices.ContainsFunc(m.Weights, func(w float64) bool { return w < 1-slack || w > 1+slack }) {
		return m.Multipliers
	}
	return nil
}
