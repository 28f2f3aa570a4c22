package sparsencp

import (
	"math"

	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/presolve"
)

// scaling is the run of a named method under Settings.Scale. Its points are judged in the caller's units.
type scaling struct {
	*engine.Run
	root *engine.Run
	// A linear problem has its rows and columns scaled by a reduction. Any other has the rows of F scaled by a view.
	reduction presolve.Reduction
	view      *mcp.View
}

func newScaling(root *engine.Run) *scaling {
	// SmoothingLM damps its steps by ‖Φ‖, and creeps unless that is small beside the matrix. So the data gets about this norm.
	const norm = 0.01
	s, scaled := &scaling{root: root}, *root.Problem
	s.reduction.Options = presolve.Options{OnlyScale: true, Size: norm / math.Sqrt(float64(scaled.N))}
	toRoot := s.reduction.Restore
	if root.Problem.Linear() == nil {
		s.view = mcp.NewView(root.Problem)
		s.view.Confine, toRoot = false, engine.Leading
	}
	s.Run = root.Child(&scaled, toRoot)
	s.ProofToParent = s.reduction.RestoreProof
	return s
}

// start scales the problem as it now stands, and moves to the root's point.
func (s *scaling) start() error {
	root := s.root
	s.Problem.Reserve(&s.At)
	if s.view == nil {
		if err := s.reduction.Update(s.Ctx(), root.Problem); err != nil {
			return err
		}
		*s.Problem = s.reduction.Problem
		s.InheritNearNull(s.reduction.Reduce)
		s.reduction.Reduce(s.At.X, root.At.X)
		return s.MoveTo(s.At.X)
	}
	if _, verdict := root.Consider(&root.At); s.IsFinal(verdict) {
		return verdict // A solution needs no derivative, and may have none.
	}
	if err := root.Differentiate(); err != nil {
		return err
	}
	s.view.Units.MeasureAt(root.JF, root.At.F)
	*s.Problem = *root.Problem
	s.Problem.F = s.view
	return s.MoveTo(root.At.X)
}
