package sparsencp

import (
	"errors"
	"time"
)

// Result is the outcome of a solve.
type Result struct {
	// X is the solution or, failing that, the best point seen: at a limit, the one to restart from. F is F(X).
	X, F []float64
	// Status says how the solve ended.
	Status Status
	// Residual is max |min(x − lower, max(x − upper, F))| at X, in the caller's
	// units. It is +Inf if no point could be evaluated.
	Residual float64
	// Method names the method that was asked for.
	Method string
	// Iterations, LinearIterations (Krylov) and Evaluations (of F) are totals over all stages.
	Iterations, LinearIterations, Evaluations int
	// Stages lists what ran, in order.
	Stages []Stage
	// Times says where the time went.
	Times Times

	// Numeraires lists the variables that Auto held to reach a solution, because F is
	// homogeneous and so leaves their scale open: one for each independent set, such as the prices of an economy.
	Numeraires []Numeraire
	// Notes are sentences on a model of package model or nl, whatever the status: for example, that its solution may not be unique.
	Notes []string

	// Violations lists the worst few variables of an unsolved problem, worst first.
	Violations []Violation
	// Advice is a sentence on what to try next, if the problem is unsolved.
	Advice string
	// Farkas proves an Infeasible problem so. It is a vector y with y_i > 0 only
	// where x_i has no upper bound, and y_i < 0 only where it has no lower one,
	// so that a solution would have yᵀF(x) ≥ 0; yet yᵀF(x) < 0 for all x within the bounds.
	// It is made as sparse as a small share of the solve's work allows.
	Farkas []float64
	// Conflict lists the rows of that proof, weightiest first. It is nil if the problem has G.
	Conflict []ConflictRow
}

// A ConflictRow is one of the rows of F that contradict each other in an infeasible problem.
type ConflictRow struct {
	// Index counts the rows from 0.
	Index int
	// Name comes from Problem.Names, or is "x[Index]".
	Name string
	// Multiplier is its component of Result.Farkas.
	Multiplier float64
	// Weight is its share of what the rows lack, such as a demand less the supply that only it can use. It does not
	// depend on units, and the weights sum to 1. A row that only limits the others, or links them, has none.
	Weight float64
}

// Stage records one stage of a solve.
type Stage struct {
	// Name is that of the method, or of the stage of Auto.
	Name string
	// Outcome says why the stage ended.
	Outcome string
	// Iterations counts those of this stage alone.
	Iterations int
	// Residual is the best one reached by the end of the stage.
	Residual float64
	// Elapsed is the time that the stage took.
	Elapsed time.Duration
}

// Times splits the time of a solve by phase. What the parts leave of Total went
// to checking, scaling and vector work.
type Times struct {
	// Total is the whole solve.
	Total time.Duration
	// Evaluate is spent in the functions of a Nonlinear map.
	Evaluate time.Duration
	// Analyze covers orderings and symbolic factorization, Factor assembly,
	// factorization and preconditioner set-up, and Solve substitution and Krylov iterations.
	Analyze, Factor, Solve time.Duration
}

// A Numeraire is a variable that was held, such as a price.
type Numeraire struct {
	// Index counts the variables from 0.
	Index int
	// Name comes from Problem.Names, or is "x[Index]".
	Name string
	// Value is its start. It is 1 if that is zero, or so large that rounding would exceed the tolerance.
	Value float64
}

// Violation describes a variable whose condition does not hold.
type Violation struct {
	// Index counts the variables from 0.
	Index int
	// Name comes from Problem.Names, or is "x[Index]".
	Name string
	// X and F are its components of Result.X and Result.F, and Residual is how far they are from the condition.
	X, F, Residual float64
}

// Status says how a solve ended.
type Status string

// The statuses. Each but Solved has an error that errors.Is finds.
const (
	// Solved means that the residual at Result.X is within the tolerance.
	Solved Status = "solved"
	// Infeasible means that Result.Farkas proves there is no solution.
	Infeasible Status = "infeasible"
	// Stalled means that the method can make no more progress.
	Stalled Status = "stalled"
	// RoundingLimited means that X is as good as floating point allows, but
	// the size of the data keeps the residual above the tolerance.
	RoundingLimited Status = "rounding-limited"
	// IterationLimit means that Settings.MaxIterations, or a named method's own budget, is used up.
	IterationLimit Status = "iteration-limit"
	// TimeLimit means that Settings.TimeLimit or the context's deadline has passed.
	TimeLimit Status = "time-limit"
	// Canceled means that the context was canceled.
	Canceled Status = "canceled"
	// EvaluationError means that a map failed where the step could not be shortened.
	EvaluationError Status = "evaluation-error"
)

// The causes that errors.Is tells apart. With ErrInput there is no Result.
var (
	ErrInput           = errors.New("bad input")
	ErrInfeasible      = errors.New("infeasible")
	ErrStalled         = errors.New("stalled")
	ErrRoundingLimited = errors.New("rounding-limited")
	ErrIterationLimit  = errors.New("iteration limit reached")
	ErrTimeLimit       = errors.New("time limit reached")
	ErrCanceled        = errors.New("canceled")
	ErrEvaluation      = errors.New("evaluation failed")
)
