package auto

import (
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/judge"
	"github.com/sparsencp/ncp/sparsencp/internal/merit"
	"github.com/sparsencp/ncp/sparsencp/internal/nonlinear"
)

// This file holds the short conditions, starts and makers of the nonlinear tables.

func jacobianFree(s *Strategy) bool { return s.session.Root.Problem.JacobianFree() }

func hasMatrix(s *Strategy) bool { return !jacobianFree(s) }

func newSmoothingNewton(r *engine.Run) engine.Algorithm {
	const smoothingShare = 0.1
	return merit.NewNewton(r, 0, smoothingShare)
}

func variant(v nonlinear.Variant) maker {
	return func(_ *Strategy, r *engine.Run) engine.Algorithm { return nonlinear.NewInteriorPoint(r, v) }
}

// furthest is where the homotopy came nearest to its end. A path that turns back
// there, as when a generator meets a limit, has still found a far better start.
func furthest(s *Strategy) []float64 {
	if h, ran := s.keptBy("homotopy").algorithm.(*nonlinear.Homotopy); ran {
		return h.Furthest
	}
	return nil
}

func homotopyGained(s *Strategy) bool { return len(furthest(s)) > 0 }

// nearSolution reports whether a stage has left a new best point from which a few Newton steps may
// finish, as when its budget ended one step short. From far out, the steps would follow an asymptote.
func nearSolution(s *Strategy) bool {
	const near = 1e-3
	b, polished := s.session.Judge.Best(), s.polished
	s.polished = b.Residual
	return s.isRoot() && hasMatrix(s) && b.Residual < min(near, polished) && !judge.Outgrows(b.X, s.start)
}
