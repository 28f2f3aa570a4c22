package sparsencp

import (
	"context"
	"fmt"
	"time"
)

// doubtJacobians returns advice on a wrong entry in a Jacobian of the caller's, if the solve has failed as one would make it.
func (s *Solver) doubtJacobians() string {
	// The check also follows a time limit, and may overrun it by this much and by this share of the solve.
	const grace = 100 * time.Millisecond
	const share = 10
	r := &s.result
	if s.settings.EvaluateOnly || r.Status != Stalled && r.Status != IterationLimit && r.Status != TimeLimit {
		return ""
	}
	for f := range s.problem.Functions {
		ctx, cancel := context.WithTimeout(context.Background(), grace+time.Since(s.began)/share)
		wrong, found := f.SpotCheck(ctx, r.X)
		cancel()
		if found {
			return fmt.Sprintf("The Jacobian of %s looks wrong: near the returned point, its entry in row %s and column %s is %.6g, but differences give %.6g. Correct it, or leave the Jacobian out.",
				f.Name, s.problem.Names.InResult(wrong.Row), s.problem.Names.InResult(wrong.Col), wrong.Given, wrong.Estimated)
		}
	}
	return ""
}
