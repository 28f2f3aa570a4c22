// Package auto is the default method's strategy: which stages run, in what order and on what budgets.
//
// A stage is a func() error. It returns why it ended, or nil if it does not apply. To add one, write
// it as a method of [Strategy] and name it in one of the lists of this file.
package auto

import (
	"cmp"
	"errors"
	"slices"

	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/lcp"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/nonlinear"
	"github.com/sparsencp/ncp/sparsencp/internal/presolve"
)

// A Strategy solves the problem of one run. It serves a series of solves, and keeps its workspaces between them.
type Strategy struct {
	lcp.Solver
	named Named

	decomposition decomposition
	// reduced works on the reduction of a linear problem. It is nil until presolve has run.
	reduction presolve.Reduction
	reduced   *Strategy
	// hasLaterStages is false for a subproblem, which has none for a matrix that is far from monotone.
	hasLaterStages bool
	// pivotingWork bounds that of one stage.
	pivotingWork int64
	// cutShort says that the first pivoting did not reach the end of its path.
	cutShort bool
	// start is that of a nonlinear problem. Where a stage fails is likely a local minimum or far out, so most go back there.
	start []float64
	// polished is the residual below which polish has something new to work on.
	polished float64
	// lastHeld lists the variables that were held in the latest solution of the series.
	lastHeld []int
}

// pivotingWork takes about half a minute.
const pivotingWork = 2e10

// New returns the strategy for r.
func New(r *engine.Run, named Named) *Strategy {
	return &Strategy{Solver: lcp.Solver{Run: r}, named: named, hasLaterStages: true, pivotingWork: pivotingWork}
}

// child returns the strategy for a transformation of the problem, whose points toParent maps back.
func (s *Strategy) child(p *mcp.Problem, toParent func(dst, x []float64)) *Strategy {
	return New(s.Child(p, toParent), s.named)
}

func (s *Strategy) isRoot() bool { return s.Run == s.Root }

// Solve runs the stages from the current point, and returns why it stopped.
func (s *Strategy) Solve() error {
	if s.Problem.Linear() != nil {
		s.decomposition.found, s.decomposition.tried = false, false
		return s.follow(
			s.blocksFirst, s.activeSet, s.multilevel, s.interiorPoint, s.settleForRounding, s.farkas, s.blocksNext,
			s.firstPivoting, s.proximal, s.secondPivoting, s.p0Methods, s.escapeFromBest, s.branching, s.otherMethods,
		)
	}
	if _, verdict := s.Consider(&s.At); !s.IsFinal(verdict) {
		if err := s.Differentiate(); err != nil && (s.IsFinal(err) || !s.EnterDomain()) {
			return err
		}
	}
	s.start, s.polished = slices.Clone(s.At.X), nearSolution
	if s.Problem.G != nil {
		return s.follow(s.newtonOnPairs, s.withSlacks)
	}
	newton := s.linearization
	if s.Differentiated && s.JF.Matrix == nil {
		newton = s.smoothingNewton(s.start) // There is no matrix to make a linear problem of.
	}
	stages := []func() error{s.knownNumeraire, newton, s.numeraire, s.pattern, s.polish}
	for _, stage := range s.globalStages(s.start) {
		stages = append(stages, stage, s.numeraire, s.polish) // Any stage may be the one to show that the level drifts.
	}
	err := s.follow(stages...)
	if s.Best.Solved && s.isRoot() {
		s.lastHeld = s.Numeraires
		s.refinement()
	}
	return err
}

// globalStages returns those for a nonlinear problem on which Newton's method is lost from start.
func (s *Strategy) globalStages(start []float64) []func() error {
	e := &escape{base: s, start: start}
	return []func() error{
		s.course(start, nonlinear.Near), s.course(start, nonlinear.Downhill), s.homotopy(start),
		s.course(start, nonlinear.Central), s.course(start, nonlinear.Plain), s.resumption,
		s.withoutMatrix(e.stage("proximal", proximalBudget, e.proximal)), e.stage("restarts", restartsBudget, e.restarts),
		e.method(Continuation), e.method(PenalizedNewton),
	}
}

// escapes returns the stages for a linear problem that is not monotone. Each begins at start.
func (s *Strategy) escapes(start []float64) []func() error {
	e := &escape{base: s, start: start}
	return []func() error{
		e.stage("smoothing-newton", newtonBudget, e.smoothingNewton), e.stage("smoothing-lm", 200, e.smoothingLM),
		e.stage("restarts", restartsBudget, e.restarts),
	}
}

var errExhausted = engine.Stop("every stage has ended without a solution")

// follow runs the stages until one ends the solve. If none does, and a map's
// failure ended the first, that is the likely cause and is returned.
func (s *Strategy) follow(stages ...func() error) error {
	var first error
	for _, stage := range stages {
		err := stage()
		if s.IsFinal(err) {
			return err
		}
		first = cmp.Or(first, err)
	}
	if errors.As(first, new(engine.EvaluationError)) {
		return first
	}
	return errExhausted
}
