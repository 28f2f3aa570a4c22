package auto

import (
	"fmt"
	"slices"

	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// valuesOnly returns the caller's maps that supply neither a Jacobian nor its pattern.
func valuesOnly(s *Strategy) []*mcp.Nonlinear {
	return slices.DeleteFunc(slices.Collect(s.session.Root.Problem.Functions), func(f *mcp.Nonlinear) bool { return !f.Detects() })
}

func detectsPattern(s *Strategy) bool {
	const largest = 100_000 // Detection takes a few evaluations for each variable.
	return len(valuesOnly(s)) > 0 && s.session.Root.Problem.N <= largest
}

func patternHasGrown(s *Strategy) bool { return s.patternGrown }

// newPatternDetection returns the stage that detects the Jacobian's pattern at the current point. Newton's method may
// have failed because Jacobian-free GMRES was too weak, or because the first pattern missed terms that vanish at the start.
func newPatternDetection(s *Strategy, r *engine.Run) engine.Algorithm {
	entries := func() int {
		if r.Differentiate() != nil || r.JF.Matrix == nil {
			return 0
		}
		return len(r.JF.Col)
	}
	return once(func() error {
		before := entries()
		var free []*mcp.Nonlinear
		for _, f := range valuesOnly(s) {
			f.Forget()
			if f.Free {
				f.Free, free = false, append(free, f)
			}
		}
		r.Differentiated = false
		if err := r.Differentiate(); err != nil {
			for _, f := range free {
				f.Free = true
			}
			return err
		}
		s.patternGrown = entries() > before
		s.unitless.measured = s.unitless.measured && !s.patternGrown
		return engine.Stop(fmt.Sprintf("detected %d entries of the Jacobian, where %d were known", entries(), before))
	})
}

// avoidsPattern reports whether F has a pattern, and is differentiated by products all the same.
func avoidsPattern(s *Strategy) bool {
	f, ok := s.given.Problem.F.(*mcp.Nonlinear)
	return ok && s.isRoot() && f.Free && !f.Detects()
}

// whileCheaper is Jacobian-free Newton for a problem with a pattern. It may spend about as many evaluations as a solve
// with the pattern would. From then on each step has to cost less than a Jacobian, and halve the residual.
type whileCheaper struct {
	engine.Algorithm
	run *engine.Run
	f   *mcp.Nonlinear
}

func newWhileCheaper(s *Strategy, r *engine.Run) engine.Algorithm {
	return whileCheaper{newSmoothingNewton(r), r, s.given.Problem.F.(*mcp.Nonlinear)}
}

func (w whileCheaper) Iterate() error {
	const jacobians = 4 // Few solves by Newton's method take fewer.
	calls, residual := w.f.Calls, w.run.Problem.Residual(&w.run.At)
	if err := w.Algorithm.Iterate(); err != nil {
		return err
	}
	pays := w.f.Calls-calls < w.f.Width && w.run.Problem.Residual(&w.run.At) < residual/2
	if !pays && w.f.Calls > jacobians*w.f.Width {
		return engine.Stop("differences along the pattern would be cheaper")
	}
	return nil
}

// takePattern begins again with the pattern. Later solves use it at once.
func (s *Strategy) takePattern() error {
	r := s.given
	r.Problem.F.(*mcp.Nonlinear).Free, r.Differentiated = false, false
	if err := r.MoveTo(s.start); err != nil {
		return err
	}
	if err := s.takeStart(); err != nil {
		return err
	}
	s.beginUnits()
	return engine.Stop("the pattern is in use")
}
