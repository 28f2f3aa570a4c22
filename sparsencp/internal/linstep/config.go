// Package linstep is the linear step that every method shares: it solves
// (Da·JG + Db·JF)·d = r, or its damped least-squares form, by factorization or
// by a preconditioned Krylov method.
//
// A Step keeps its patterns, analyses and workspaces for as long as the
// Jacobians keep their patterns, and then allocates nothing.
package linstep

import (
	"context"
	"errors"
	"fmt"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/internal/parallel"
)

// The names of the solvers and preconditioners. The empty name leaves the choice to the Step.
const (
	Direct   = "direct"
	CG       = "cg"
	GMRES    = "gmres"
	BiCGStab = "bicgstab"
	LSMR     = "lsmr"

	None   = "none"
	Jacobi = "jacobi"
	IC     = "ic"
	ILU    = "ilu"
	AMG    = "amg"
	// ilut is only ever the Step's own choice.
	ilut = "ilut"
)

// Config is shared by all the Steps of one solve.
type Config struct {
	Solver, Precond string         // Names from the list above.
	Custom          Solver         // If not nil, takes the place of Solver.
	CustomPrecond   Preconditioner // If not nil, takes the place of Precond.
	Threads         int            // At least 1.
	Team            *parallel.Team // Lends its threads to loops that have no context, and may be nil.
	MemoryLimit     int64          // The bytes of one factorization.
	// Progress sees each Krylov iteration.
	Progress func(iteration int, relative float64)
	Stats    *Stats // Receives the work of all the Steps.
}

// Workers returns the threads for a short loop.
func (c *Config) Workers() parallel.Workers {
	if c.Team == nil || c.Team.Context == nil {
		return parallel.Workers{}
	}
	return parallel.Workers{Ctx: c.Team, Threads: c.Threads}
}

// A Solver is a caller's own linear solver.
type Solver interface {
	Setup(ctx context.Context, a mat.Matrix) error
	Solve(ctx context.Context, x, b []float64, tol float64) (int, error)
}

// A Preconditioner is a caller's own, or one of package precond.
type Preconditioner interface {
	Setup(ctx context.Context, a mat.Matrix) error
	Apply(dst, r []float64)
}

// Stats accumulates the work of the Steps.
type Stats struct {
	Iterations             int           // Of the Krylov solvers.
	Analyze, Factor, Solve time.Duration // The time of each phase.
	// Solver and Precond name those of the latest solve. A factorization has no Precond.
	Solver, Precond string
	// Tolerance is that solve's, and zero for a factorization.
	Tolerance float64
	// CallersFailure is the first error of a caller's own solver or preconditioner.
	CallersFailure error

	named [2]string
	name  string
}

// blame records the failure of a caller's method, unless the end of ctx explains it.
func (s *Stats) blame(ctx context.Context, method string, err error) error {
	err = fmt.Errorf("%s: %w", method, err)
	if s.CallersFailure == nil && ctx.Err() == nil {
		s.CallersFailure = err
	}
	return err
}

// charge adds the time since began to a phase. It is meant to be deferred.
func charge(phase *time.Duration, began time.Time) { *phase += time.Since(began) }

var errNotFinite = errors.New("the solution of the linear system is not finite")

// Name names the latest solver, as in "lu" or "cg+amg".
func (s *Stats) Name() string {
	if s.Precond == "" || s.Precond == None {
		return s.Solver
	}
	if key := [2]string{s.Solver, s.Precond}; key != s.named {
		s.named, s.name = key, s.Solver+"+"+s.Precond
	}
	return s.name
}
