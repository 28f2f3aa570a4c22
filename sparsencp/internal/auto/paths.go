package auto

import (
	"slices"

	"github.com/sparsencp/ncp/sparsencp/internal/nonlinear"
)

// pathBudget is that of a stage which follows a path. Those that succeed take 20 to 150 iterations.
const pathBudget = 200

// stageFrom runs a stage from x, unless the Jacobian is no matrix.
func (s *Strategy) stageFrom(x []float64, name string, budget int, body func() error) error {
	if err := s.DifferentiateAt(x); err != nil || s.JF.Matrix == nil {
		return err
	}
	return s.Stage(name, budget, body)
}

// course returns the stage that runs the interior-point method on F itself from start.
func (s *Strategy) course(start []float64, c nonlinear.Course) func() error {
	return func() error {
		return s.stageFrom(start, "interior-point", pathBudget, func() error { return nonlinear.InteriorPoint(s.Run, c) })
	}
}

// homotopy returns the stage that follows Newton's homotopy from start. A path that turns back near
// its end, as when a generator meets a limit, has still found a far better start for the interior-point method.
func (s *Strategy) homotopy(start []float64) func() error {
	return func() error {
		furthest := slices.Clone(start)
		err := s.stageFrom(start, "homotopy", pathBudget, func() error { return nonlinear.Homotopy(s.Run, furthest) })
		if s.IsFinal(err) || slices.Equal(furthest, start) {
			return err
		}
		return s.course(furthest, nonlinear.Near)()
	}
}
