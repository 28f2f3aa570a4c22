package sparsencp

import (
	"context"
	"time"

	"gonum.org/v1/gonum/mat"
)

// Settings adjusts a solve. Nil, and every zero field, means the default.
type Settings struct {
	// Method is [Auto] if nil.
	Method Method
	// Scale has a method other than Auto, which always scales, work on the equilibrated
	// problem: rows and columns of a linear one, and otherwise the rows of F by its
	// Jacobian at the start. The tolerance and the result keep the caller's units.
	Scale bool
	// X0 is the starting point. The default is the point within the bounds
	// that is nearest to zero. If F is undefined there, Auto moves the
	// variables that have no start or start at zero.
	X0 []float64
	// Tolerance bounds the residual of a solution. The default is [DefaultTolerance].
	Tolerance float64
	// RelativeTolerance, if not zero, takes the place of Tolerance, for data whose units make that meaningless.
	// It bounds the residual as a share of the size of the solution, both in the problem's own units. 1e-8 gives about six digits.
	RelativeTolerance float64
	// MaxIterations bounds the iterations of all stages together. By default
	// each method and each stage has a budget of its own.
	MaxIterations int
	// EvaluateOnly takes no step. The result describes the start as it is given, even
	// outside the bounds, with the status Solved or IterationLimit.
	EvaluateOnly bool
	// TimeLimit bounds the whole solve. The default is no limit.
	TimeLimit time.Duration
	// Threads bounds the goroutines that work at once. The default is
	// GOMAXPROCS. The answer does not depend on it.
	Threads int
	// MemoryLimit bounds the bytes of one factorization. The default is 4 GiB.
	// Beyond it LinearAuto solves iteratively, and LinearDirect fails.
	MemoryLimit int64

	// Linear picks a built-in solver for the linear systems. The default is LinearAuto.
	Linear Linear
	// Precond picks a built-in preconditioner for iterative solves. The default is PrecondAuto.
	Precond Precond
	// LinearSolver, if not nil, is the caller's own, and takes the place of Linear.
	LinearSolver LinearSolver
	// Preconditioner, if not nil, is the caller's own, and takes the place of Precond.
	Preconditioner Preconditioner
	// NearNullSpace holds up to 8 vectors that a symmetric Jacobian nearly annihilates away from
	// its supports, such as the rigid-body motions of an elastic solid. Multigrid builds its coarse levels on
	// them. By default it finds the translations and, for a body that bends, estimates the rotations.
	NearNullSpace [][]float64

	// OnIteration, if not nil, sees the start of each stage, each iteration,
	// and about once a second the progress of a long iterative linear solve.
	OnIteration func(Iteration)
	// OnStage, if not nil, sees each stage as it ends.
	OnStage func(Stage)
}

// DefaultTolerance is the residual that a solution may have unless the settings say otherwise.
const DefaultTolerance = 1e-8

// DefaultMemoryLimit is the bytes that one factorization may take unless the settings say otherwise.
const DefaultMemoryLimit = 4 << 30

// Linear names a built-in linear solver.
type Linear string

// The built-in linear solvers. On a nonsymmetric system, CG works on the normal equations.
const (
	LinearAuto     Linear = "auto"
	LinearDirect   Linear = "direct"
	LinearCG       Linear = "cg"
	LinearGMRES    Linear = "gmres"
	LinearBiCGStab Linear = "bicgstab"
	LinearLSMR     Linear = "lsmr"
)

// Precond names a built-in preconditioner.
type Precond string

// The built-in preconditioners. LSMR takes only none and Jacobi.
const (
	PrecondAuto   Precond = "auto"
	PrecondNone   Precond = "none"
	PrecondJacobi Precond = "jacobi"
	PrecondIC     Precond = "ic"
	PrecondILU    Precond = "ilu"
	PrecondAMG    Precond = "amg"
)

// A LinearSolver solves the square systems that a method meets. Their order and
// pattern can change from one Setup to the next.
type LinearSolver interface {
	// Setup receives a *sparse.CSR that is valid until the next Setup, and must not change it.
	Setup(ctx context.Context, a mat.Matrix) error
	// Solve sets x so that ‖b − A·x‖ ≤ tol·‖b‖, and returns the iterations that took.
	Solve(ctx context.Context, x, b []float64, tol float64) (iterations int, err error)
}

// A Preconditioner approximates the inverse of the matrices that an iterative
// solver meets. Those of package precond implement it.
type Preconditioner interface {
	// Setup is as for a LinearSolver.
	Setup(ctx context.Context, a mat.Matrix) error
	// Apply sets dst to about A⁻¹·r.
	Apply(dst, r []float64)
}

// Iteration is the state of a solve, as Settings.OnIteration sees it.
type Iteration struct {
	// Stage names the method, or the stage of Auto, that is running.
	Stage string
	// Number counts the iterations of all stages so far.
	Number int
	// Residual is that of the current point.
	Residual float64
	// Step is the share of its direction that the iteration took: zero at the
	// start of a stage.
	Step float64
	// Smoothing is the smoothing or barrier parameter, if the method has one.
	Smoothing float64
	// Linear names the linear solver in use, such as "cholesky" or "cg+amg".
	Linear string
	// LinearReason says why the automatic choice switched to that solver, in words that may
	// change between releases. It is empty for the first choice, and for the caller's.
	LinearReason string
	// LinearIterations counts the Krylov iterations of this iteration: zero for a factorization.
	LinearIterations int
	// LinearTolerance is their forcing term, a relative residual.
	LinearTolerance float64
	// Unfinished marks a report from within a long linear solve.
	Unfinished bool
	// Elapsed is the time since the solve began.
	Elapsed time.Duration
}
