package auto

import (
	"fmt"

	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// pattern follows the failure of Newton's method on maps that supply values
// only. Jacobian-free GMRES may have been too weak, or the pattern may have
// missed terms that vanish at the start: it tries again with that of the best point.
func (s *Strategy) pattern() error {
	// Detection takes a few evaluations for each variable.
	const largestDetected = 100_000
	var detecting, free []*mcp.Nonlinear
	for _, f := range s.Root.Problem.Nonlinear() {
		if f != nil && f.Detects() {
			detecting = append(detecting, f)
		}
	}
	if detecting == nil || s.Root.Problem.N > largestDetected {
		return nil
	}
	entries := func() int {
		if s.Differentiate() != nil || s.JF.Matrix == nil {
			return 0
		}
		return len(s.JF.Col)
	}
	if err := s.MoveTo(s.BestX()); err != nil {
		return err
	}
	before, after := entries(), 0
	err := s.Stage("pattern", 1, func() error {
		for _, f := range detecting {
			f.Forget()
			if f.Free {
				f.Free, free = false, append(free, f)
			}
		}
		s.Differentiated = false
		if err := s.Differentiate(); err != nil {
			for _, f := range free {
				f.Free = true
			}
			return err
		}
		after = entries()
		return engine.Stop(fmt.Sprintf("detected %d entries of the Jacobian, where %d were known", after, before))
	})
	if s.IsFinal(err) || after <= before {
		return err
	}
	if err := s.MoveTo(s.start); err != nil {
		return err
	}
	return s.linearization()
}
