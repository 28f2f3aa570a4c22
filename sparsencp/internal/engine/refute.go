package engine

import (
	"slices"

	"github.com/sparsencp/ncp/sparsencp/internal/farkas"
)

// Refute maps a candidate for a Farkas vector of r's linear problem back to the caller's, or to the linear
// restatement of a generalized one. It returns ErrInfeasible if it is a proof there, and else nil.
func (r *Run) Refute(candidate []float64) error {
	y := slices.Clone(candidate)
	for ; r.ProofToParent != nil; r = r.parent {
		mapped := make([]float64, r.parent.Problem.N)
		r.ProofToParent(mapped, y)
		y = mapped
	}
	s := r.session
	if s.checker == nil || s.checker.Problem != r.Problem {
		s.checker = farkas.NewChecker(r.Problem, r.Config)
	}
	if !s.checker.Verify(s.ctx, y) {
		return nil
	}
	s.Farkas = y
	return ErrInfeasible
}
