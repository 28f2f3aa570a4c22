package auto

import (
	"cmp"
	"slices"

	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/homogeneous"
	"github.com/sparsencp/ncp/sparsencp/internal/judge"
)

// scaleWasOpen reports whether the series has needed a numeraire, or the start was refused for its scale.
func scaleWasOpen(s *Strategy) bool { return s.lastHeld != nil || s.session.Judge.Suspect() != nil }

// holdNumeraires is for a homogeneous F. It holds one variable of each ray, and solves for the rest. The judge still
// checks that variable's row. In an economy it is a price, whose market then clears by Walras's law.
func (s *Strategy) holdNumeraires() error {
	// A variable that is zero at the solution cannot be held, so a few are tried.
	const mostNumeraires = 3
	j := &s.session.Judge
	if !s.isRoot() || j.LooseRays() == nil {
		return nil
	}
	// Where the scale zero is allowed, only a collapse is a reason to look for another.
	open := slices.ContainsFunc(j.Rays(), func(ray *homogeneous.Ray) bool { return ray.Open })
	if !open && !scaleWasOpen(s) {
		return nil
	}
	reached, suspect := slices.Clone(best(s)), j.Suspect()
	if suspect != nil {
		reached = suspect
	}
	j.SettleScale()

	var first *normalized
	spent := make([]bool, s.run.Problem.N)
	for range mostNumeraires {
		n := s.normalize(reached, spent)
		if n == nil {
			break
		}
		first = cmp.Or(first, n)
		if err := n.solve(func() error { return n.tryNewton(reached) }); s.run.IsFinal(err) {
			return err
		}
		reached = slices.Clone(best(s))
	}
	// The suspect may be a solution at the scale zero, or at one that a bound sets.
	if suspect != nil && !judge.Outgrows(suspect, s.start) {
		err := s.measureFromStart()
		if err == nil && s.run.MoveTo(suspect) == nil {
			err = s.session.Stage("numeraire", s.run, func() error { return engine.Stop("the point that passed without one is no solution") })
		}
		if s.run.IsFinal(err) {
			return err
		}
	}
	if first != nil && open {
		if err := first.solve(func() error { return first.follow(s.tables.global) }); s.run.IsFinal(err) {
			return err
		}
	}
	return s.measureFromStart()
}

// measureFromStart moves to the start, and has the judge's guards compare later points with it. It returns nil unless the solve has ended.
func (s *Strategy) measureFromStart() error {
	s.session.Judge.Remeasure()
	err := s.run.MoveTo(s.start)
	if err == nil {
		_, err = s.run.Consider(&s.run.At)
	}
	if s.run.IsFinal(err) {
		return err
	}
	return nil
}
