package engine

import (
	"slices"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/farkas"
)

// Refute maps a candidate for a Farkas vector of r's linear problem back to the caller's, or to the linear
// restatement of a generalized one. It returns ErrInfeasible if it is a proof there, and else nil.
func (r *Run) Refute(candidate []float64) error {
	r.candidate = append(r.candidate[:0], candidate...)
	for ; r.ProofToParent != nil; r = r.parent {
		r.parent.candidate = vec.Resize(r.parent.candidate, r.parent.Problem.N)
		clear(r.parent.candidate)
		r.ProofToParent(r.parent.candidate, r.candidate)
	}
	s := r.session
	if s.checker == nil || s.checker.Problem != r.Problem {
		s.checker = farkas.NewChecker(r.Problem, r.Config)
	}
	if !s.checker.Verify(s.ctx, r.candidate) {
		return nil
	}
	s.Farkas = slices.Clone(r.candidate)
	return ErrInfeasible
}
