package auto

import "slices"

// refinement goes on from a solution whose variables are tiny and were started so, as prices are beside
// a tiny numeraire. It asks the tolerance of their level, and keeps the solution in hand if that is too much.
func (s *Strategy) refinement() {
	if s.Numeraires != nil {
		return
	}
	level := s.Judge.TinyLevel(s.start)
	if level >= 1 {
		return
	}
	solution, tolerance := s.Best, s.Tolerance
	solution.X, solution.F = slices.Clone(solution.X), slices.Clone(solution.F)
	s.Tolerance, s.Best.Solved = tolerance*level, false
	newton := func() error {
		if err := s.MoveTo(solution.X); err != nil {
			return err
		}
		return s.Stage("refinement", 40, newJosephy(s).iterate)
	}
	_ = s.follow(newton, s.smoothingNewton(s.start)) // The judge knows how it went.
	s.Tolerance = tolerance
	if !s.Best.Solved {
		s.Best = solution
	}
}
