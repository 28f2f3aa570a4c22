package auto

import (
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/descent"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/lcp"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
)

// suitsDescent asks for a symmetric matrix, which the caller has not forbidden us to factorize.
func suitsDescent(s *Strategy) bool {
	c := s.run.Config
	return s.presolved && c.Custom == nil && (c.Solver == "" || c.Solver == linstep.Direct) && descent.Suits(s.reduction.Problem.Linear().M)
}

const errIndefinite = engine.Stop("the matrix is symmetric and not semidefinite")

func metNegativeCurvature(s *Strategy) bool {
	return s.keptBy("interior-point").ending == errIndefinite
}

// whileConvex ends an algorithm once one of its steps shows that descent is the better method.
func whileConvex(inner maker) maker {
	return func(s *Strategy, r *engine.Run) engine.Algorithm {
		return &curvatureWatch{Algorithm: inner(s, r), strategy: s, run: r}
	}
}

// A curvatureWatch looks for a step d with dᵀM·d < 0. A path takes one when it nears a saddle point, since its system is singular there.
type curvatureWatch struct {
	engine.Algorithm
	strategy *Strategy
	run      *engine.Run
	watching bool
	d, md    []float64
}

func (w *curvatureWatch) Start() error {
	w.watching = suitsDescent(w.strategy)
	return w.Algorithm.Start()
}

func (w *curvatureWatch) Iterate() error {
	if !w.watching {
		return w.Algorithm.Iterate()
	}
	r := w.run
	w.d, w.md = append(w.d[:0], r.At.X...), vec.Resize(w.md, r.Problem.N)
	if err := w.Algorithm.Iterate(); err != nil {
		return err
	}
	vec.Axpy(w.d, -1, r.At.X)
	if lcp.CurvesDown(r, w.d, w.md) {
		return errIndefinite
	}
	return nil
}
