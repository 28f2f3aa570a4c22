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
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/judge"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// reportStage records a stage that has ended, and shows it to the caller.
func (s *Solver) reportStage(name string, outcome error, iterations int, elapsed time.Duration) {
	stage := Stage{Name: name, Outcome: outcome.Error(), Iterations: iterations, Residual: s.session.Judge.Best().Residual, Elapsed: elapsed}
	s.result.Stages = append(s.result.Stages, stage)
	if s.settings.OnStage != nil {
		s.settings.OnStage(stage)
	}
}

// reportIteration shows the caller an iteration, or the start of a stage.
func (s *Solver) reportIteration(stage string, residual, step, smoothing float64) error {
	s.latest = Iteration{Stage: stage, Number: s.session.Iterations, Residual: residual, Step: step, Smoothing: smoothing, Elapsed: time.Since(s.began)}
	if step > 0 {
		s.describeLinear(&s.latest)
	}
	s.counted = s.stats.Iterations
	s.settings.OnIteration(s.latest)
	return nil
}

// reportProgress speaks from within a Krylov solve that has been silent for a second.
func (s *Solver) reportProgress(iteration int, _ float64) {
	if elapsed := time.Since(s.began); elapsed-s.latest.Elapsed >= time.Second {
		s.latest.Elapsed = elapsed
		it := s.latest
		s.describeLinear(&it)
		it.LinearIterations, it.Step, it.Unfinished = it.LinearIterations+iteration, 0, true
		s.settings.OnIteration(it)
	}
}

func (s *Solver) describeLinear(it *Iteration) {
	it.Linear, it.LinearIterations, it.LinearTolerance = s.stats.Name(), s.stats.Iterations-s.counted, s.stats.Tolerance
	it.LinearReason = s.stats.Reason()
}

// outcomes holds the error and the advice that go with each status but Solved.
var outcomes = [...]struct {
	status Status
	err    error
	advice string
}{
	{Infeasible, ErrInfeasible, "The rows where the Farkas vector is nonzero contradict each other: check their signs, constants and bounds."},
	{Stalled, ErrStalled, "Check the listed variables and the Jacobian for a modelling error, or start nearer to a solution; the problem may have none."},
	{RoundingLimited, ErrRoundingLimited, "The point is as accurate as floating point allows, and can be used. To have it count as solved, set a relative tolerance (rtol), such as 1e-8."},
	{IterationLimit, ErrIterationLimit, "Allow more iterations, and start from the returned point."},
	{TimeLimit, ErrTimeLimit, "Allow more time, and start from the returned point."},
	{Canceled, ErrCanceled, "Start from the returned point to go on."},
	{EvaluationError, ErrEvaluation, "Start where the maps and their Jacobians are defined, and set bounds that keep x there."},
}

// conclude completes the result of a solve that ended for the given reason, and returns its error.
func (s *Solver) conclude(reason error) (err error) {
	r, found, best := &s.result, &s.session.Outcome, s.session.Judge.Best()
	r.Status, reason = s.status(reason)
	r.X, r.F, r.Residual, r.Farkas = best.X, best.F, best.Residual, found.Farkas
	r.Iterations, r.LinearIterations, r.Evaluations = found.Iterations, s.stats.Iterations, s.session.Root.Evaluations
	if r.Status != Solved {
		err = s.explain(reason) // It may evaluate, and so comes before the counts.
	}
	r.Times = Times{Analyze: s.stats.Analyze, Factor: s.stats.Factor, Solve: s.stats.Solve}
	for f := range s.problem.Functions {
		r.Times.Evaluate += f.Elapsed
	}
	if f, ok := s.problem.F.(*mcp.Nonlinear); ok {
		r.Evaluations = f.Calls // These include finite differences.
	}
	for _, j := range found.Numeraires {
		r.Numeraires = append(r.Numeraires, Numeraire{Index: j, Name: s.problem.Names.InResult(j), Value: r.X[j]})
	}
	r.Times.Total = time.Since(s.began)
	return err
}

// status returns that of a solve that ended for the given reason, with the cause to report.
func (s *Solver) status(reason error) (Status, error) {
	switch interrupted := s.session.Root.Ctx().Err(); {
	case s.session.Judge.Best().Solved:
		return Solved, nil
	case s.session.Farkas != nil:
		return Infeasible, reason
	case reason == judge.ErrRounding:
		return RoundingLimited, reason
	case reason == engine.ErrIterations && s.settings.MaxIterations > 0 || reason == engine.ErrOnlyEvaluated:
		return IterationLimit, reason
	case errors.Is(interrupted, context.DeadlineExceeded):
		return TimeLimit, interrupted
	case interrupted != nil:
		return Canceled, interrupted
	case s.session.Judge.Best().Limited:
		return RoundingLimited, judge.ErrRounding
	case reason == engine.ErrIterations || reason == engine.ErrBudget: // The method's own limit.
		return IterationLimit, reason
	case errors.As(reason, new(engine.EvaluationError)) || errors.As(reason, new(mcp.Fault)):
		return EvaluationError, reason
	}
	return Stalled, reason
}

// explain adds the worst variables and advice to a result that is no solution, and returns its error.
func (s *Solver) explain(reason error) error {
	r := &s.result
	if math.IsInf(r.Residual, 1) {
		r.X, r.F = slices.Clone(s.session.Root.At.X), slices.Repeat([]float64{math.NaN()}, s.problem.N)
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
	case reason == engine.ErrOnlyEvaluated && r.Residual > s.settings.Tolerance:
		r.Advice = "If the start should be a solution, as a calibrated model's is, check the listed rows and their data."
	case reason == engine.ErrOnlyEvaluated:
		r.Advice = "The residual is small only because F or the variables are tiny here: the start fails in other units."
	case r.Status == RoundingLimited && s.settings.RelativeTolerance > 0:
		r.Advice = "The point is as accurate as floating point allows, and can be used. The relative tolerance (rtol) is below that: raise it."
	case r.Status == Infeasible:
		s.explainProof()
	case r.Status != Stalled:
	case errors.Is(reason, direct.ErrMemory):
		r.Advice = "Raise the memory limit, or let the solver choose the linear solver, so that it can iterate."
	case s.strategy == nil:
		r.Advice = "Try the method auto, which scales the problem and recovers where one method stalls."
	case s.session.Judge.Rays() != nil:
		r.Advice = fmt.Sprintf("F is homogeneous, so the scale of its variables is open, and holding one such as %s led to no solution. "+
			"Fix a variable that must not be zero. In an economy, check that incomes balance spending (Walras's law).", s.problem.Names.InResult(s.session.Judge.Rays()[0].Numeraires[0]))
	case r.Residual <= s.settings.Tolerance:
		r.Advice = "The residual is small only because F is small and flat here: the point may be running off to infinity, or the data is tiny."
	}
	if doubt := s.doubtJacobians(); doubt != "" {
		r.Advice = doubt
	}
	if s.session.Unmet != nil {
		r.Advice = fmt.Sprintf("The parameters are outside the paper's theory, which needs %s. %s", strings.Join(s.session.Unmet, " and "), r.Advice)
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
	for k := range worst { // Only now, since any number of rows may pass through the list.
		worst[k].Name = p.Names.InResult(worst[k].Index)
	}
	return worst
}
