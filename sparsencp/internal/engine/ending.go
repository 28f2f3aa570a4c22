package engine

import (
	"errors"

	"github.com/sparsencp/ncp/direct"
	"github.com/sparsencp/ncp/sparsencp/internal/judge"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// Stop is an algorithm's reason to end its stage.
type Stop string

func (s Stop) Error() string { return string(s) }

// The endings of a stage that any algorithm can meet.
const (
	ErrBudget     = Stop("its budget is used up")
	ErrNoStep     = Stop("the line search found no better point")
	ErrNoProgress = Stop("the merit function has stopped falling")
)

// The endings of a solve, beside judge.ErrRounding.
var (
	ErrSolved        = judge.ErrSolved
	ErrInfeasible    = errors.New("a verified Farkas vector shows that no point is feasible")
	ErrIterations    = errors.New("the allowed iterations are used up")
	ErrOnlyEvaluated = errors.New("the start is no solution, and no step was allowed")
)

// EvaluationError is a map's failure at a point that the algorithm cannot step back from.
type EvaluationError struct{ error }

func (e EvaluationError) Unwrap() error { return e.error }

// IsFinal reports whether err ends the solve, and not just a stage.
func (r *Run) IsFinal(err error) bool {
	switch err {
	case nil:
		return false
	case ErrSolved, judge.ErrRounding, ErrInfeasible, ErrIterations:
		return true
	}
	if _, stop := err.(Stop); stop {
		return r.Ctx().Err() != nil
	}
	tooLarge := r.Config.Solver == linstep.Direct && errors.Is(err, direct.ErrMemory)
	return r.Ctx().Err() != nil || tooLarge || errors.As(err, new(mcp.Fault))
}
