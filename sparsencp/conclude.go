package sparsencp

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/sparsencp/ncp/direct"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/model"
)

// outcomes holds the error and the advice that go with each status but Solved.
var outcomes = [...]struct {
	status Status
	err    error
	advice string
}{
	{Infeasible, ErrInfeasible, "The rows where the Farkas vector is nonzero contradict each other: check their signs, constants and bounds."},
	{Stalled, ErrStalled, "Check the listed variables and the Jacobian for a modelling error, or start nearer to a solution; the problem may have none."},
	{RoundingLimited, ErrRoundingLimited, "Raise the tolerance above the residual, or choose units that bring the data nearer to 1."},
	{IterationLimit, ErrIterationLimit, "Allow more iterations, and start from the returned point."},
	{TimeLimit, ErrTimeLimit, "Allow more time, and start from the returned point."},
	{Canceled, ErrCanceled, "Start from the returned point to go on."},
	{EvaluationError, ErrEvaluation, "Start where the maps and their Jacobians are defined, and set bounds that keep x there."},
}

// conclude completes the result of a solve that ended for the given reason, and returns its error.
func (s *Solver) conclude(reason error) error {
	r := &s.result
	r.Status, reason = s.status(reason)
	r.LinearIterations = s.stats.Iterations
	r.Times = Times{Analyze: s.stats.Analyze, Factor: s.stats.Factor, Solve: s.stats.Solve}
	for _, f := range s.nonlinearMaps() {
		if f != nil {
			r.Times.Evaluate += f.Elapsed
		}
	}
	if f := s.nonlinearMaps()[0]; f != nil {
		r.Evaluations = f.Calls
	}
	var err error
	if r.Status != Solved {
		err = s.explain(reason)
	}
	r.Times.Total = time.Since(s.began)
	return err
}

func (s *Solver) status(reason error) (Status, error) {
	end, _ := reason.(*ending)
	switch {
	case s.judge.solved:
		return Solved, nil
	case end != nil && end.final:
		return end.status, reason
	case errors.Is(s.ctx.Err(), context.DeadlineExceeded):
		return TimeLimit, s.ctx.Err()
	case s.ctx.Err() != nil:
		return Canceled, s.ctx.Err()
	case s.judge.limited:
		return RoundingLimited, errRounding
	case end != nil:
		return end.status, reason
	case errors.As(reason, new(evaluationError)) || errors.As(reason, new(model.Fault)):
		return EvaluationError, reason
	}
	return Stalled, reason
}

func (s *Solver) explain(reason error) error {
	r := &s.result
	if math.IsInf(r.Residual, 1) {
		r.X, r.F = append(r.X[:0], s.root.at.X...), vec.Resize(r.F, s.problem.N)
		vec.Fill(r.F, math.NaN())
	} else {
		r.Violations = s.violations()
	}
	var cause error
	for _, outcome := range outcomes {
		if outcome.status == r.Status {
			cause, r.Advice = outcome.err, outcome.advice
		}
	}
	switch {
	case reason == errOnlyEvaluated && r.Residual > s.settings.Tolerance:
		r.Advice = "If the start should be a solution, as a calibrated model's is, check the listed rows and their data."
	case reason == errOnlyEvaluated:
		r.Advice = "The residual is small only because F or the variables are tiny here: the start fails in other units."
	case r.Status != Stalled:
	case errors.Is(reason, direct.ErrMemory):
		r.Advice = "Raise the memory limit, or let the solver choose the linear solver, so that it can iterate."
	case !s.judge.strict:
		r.Advice = "Try the method auto, which scales the problem and recovers where one method stalls."
	case s.judge.rays.found != nil:
		r.Advice = fmt.Sprintf("F is homogeneous, as a model without a numeraire is, and holding a price such as %s led to no solution. "+
			"Check that incomes balance spending (Walras's law), or fix a price that must be positive.", s.names.name(s.judge.rays.found[0].Prices[0]))
	case r.Residual <= s.settings.Tolerance:
		r.Advice = "The residual is small only because F is small and flat here: the point may be running off to infinity, or the data is tiny."
	}
	if s.unmet != nil {
		r.Advice = fmt.Sprintf("The parameters are outside the paper's theory, which needs %s. %s", strings.Join(s.unmet, " and "), r.Advice)
	}
	if failure := s.stats.CallersFailure; failure != nil {
		r.Advice = "Your own linear solver or preconditioner failed: mend it, or try a built-in one. " + r.Advice
		if !errors.Is(reason, failure) {
			reason = fmt.Errorf("%w, after %w", reason, failure)
		}
	}
	return fmt.Errorf("%w at residual %.3g: %w", cause, r.Residual, reason)
}

// violations returns the worst variables at the best point.
func (s *Solver) violations() []Violation {
	const most = 5
	r, p := &s.result, &s.problem
	paired := r.X
	if p.G != nil {
		paired = make([]float64, p.N)
		if p.G.Value(context.Background(), paired, r.X) != nil {
			return nil
		}
	}
	var worst []Violation
	for i, f := range r.F {
		v := p.Violation(i, paired[i], f)
		if v <= min(s.settings.Tolerance, r.Residual/2) || len(worst) == most && v <= worst[most-1].Residual {
			continue
		}
		at := len(worst)
		for at > 0 && worst[at-1].Residual < v {
			at--
		}
		worst = slices.Insert(worst, at, Violation{Index: i, X: r.X[i], F: f, Residual: v})
		worst = worst[:min(len(worst), most)]
	}
	for k := range worst {
		worst[k].Name = s.names.name(worst[k].Index)
	}
	return worst
}
