package auto

import (
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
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

// startsCold reports whether a large problem is like a linear program without a start: most variables
// are on a bound, and are not in their own rows. Each linearization would then take a whole path.
func startsCold(s *Strategy) bool {
	const large = 1000
	r := s.run
	if r.Problem.N < large || s.session.Resumed || jacobianFree(s) || r.Differentiate() != nil {
		return false
	}
	cold := 0
	for i, x := range r.At.X {
		if lower, upper := r.Problem.Bounds(i); (x == lower) != (x == upper) && r.JF.At(i, i) == 0 {
			cold++
		}
	}
	return 2*cold > r.Problem.N
}

// newLeastSquares returns the Levenberg-Marquardt method for as long as each step halves the merit.
func newLeastSquares(r *engine.Run) engine.Algorithm { return merit.NewLevenberg(r, 0.5, 1) }

// leastSquaresEnd is where that stage has stopped. Its few steps take out the roughest errors of a start, which send Newton's steps astray.
func leastSquaresEnd(s *Strategy) []float64 {
	if k := s.keptBy("least-squares"); k.ending == engine.ErrNoProgress {
		return s.pointOf(s.view.base, k.run.At.X)
	}
	return s.start
}

// furthest is where the homotopy came nearest to its end. A path that turns back
// there, as when a generator meets a limit, has still found a far better start.
func furthest(s *Strategy) []float64 {
	if h, ran := s.keptBy("homotopy").algorithm.(*nonlinear.Homotopy); ran && len(h.Furthest) > 0 {
		return s.pointOf(h.Run, h.Furthest)
	}
	return nil
}

func homotopyGained(s *Strategy) bool { return furthest(s) != nil }

// nearSolution reports whether a stage has left a new best point from which a few Newton steps may finish.
func nearSolution(s *Strategy) bool {
	const near = 1e-3
	b, polished := s.session.Judge.Best(), s.polished
	s.polished = b.Residual
	if !s.isRoot() || jacobianFree(s) || !(b.Residual < polished) {
		return false
	}
	r, err := unitless(s, b.X)
	return err == nil && r.Problem.Residual(&r.At) < near
}
