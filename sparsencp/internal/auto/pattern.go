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
