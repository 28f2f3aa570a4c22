// Package linstep is the linear step that every method shares: it solves
// (Da·JG + Db·JF)·d = r, or its damped least-squares form, by factorization or
// by a preconditioned Krylov method.
//
// A Step reduces a method's system to a Restriction, which its LinearSolver
// solves. The policy decides which backend does that: a factorization, a Krylov
// method, the normal equations or the caller's own solver. The Krylov methods
// and the preconditioners are the rows of two tables, in tables.go.
//
// A Step keeps its patterns, analyses and workspaces for as long as the
// Jacobians keep their patterns, and then allocates nothing.
package linstep

import (
	"time"

	"github.com/sparsencp/ncp/internal/parallel"
)

// Config is shared by all the Steps of one solve.
type Config struct {
	Solver, Precond string         // Names from package linearnames. The empty name leaves the choice to the Step.
	Custom          Solver         // If not nil, takes the place of Solver.
	CustomPrecond   Preconditioner // If not nil, takes the place of Precond.
	Threads         int            // At least 1.
	FactorThreads   int            // If more than Threads, those for factorizations and other long tasks.
	Team            *parallel.Team // Lends its threads to loops that have no context, and may be nil.
	MemoryLimit     int64          // The most bytes that one factorization may take.
	// Progress sees each Krylov iteration.
	Progress func(iteration int, relative float64)
	Stats    *Stats // Receives the work of all the Steps.
	// customFor is the one matrix that the caller's solver or preconditioner holds.
	customFor *matrix
}

// LongThreads returns the threads for a task that shares its work in large parts.
func (c *Config) LongThreads() int { return max(c.Threads, c.FactorThreads) }

// workers returns the threads for a short loop.
func (c *Config) workers() parallel.Workers {
	if c.Team == nil || c.Team.Context == nil {
		return parallel.Workers{}
	}
	return parallel.Workers{Ctx: c.Team, Threads: c.Threads}
}

// hasPreconditioner reports whether the caller has named a preconditioner or supplied one.
func (c *Config) hasPreconditioner() bool { return c.Precond != "" || c.CustomPrecond != nil }

// IsAutomatic reports whether the caller has left the solver and the preconditioner to us.
func (c *Config) IsAutomatic() bool {
	return c.Solver == "" && c.Custom == nil && !c.hasPreconditioner()
}

// directOnly returns a copy of c that never iterates.
func (c Config) directOnly() *Config {
	c.Solver = Direct
	return &c
}

// Stats accumulates the work of the Steps.
type Stats struct {
	Iterations             int           // The iterations of the Krylov methods.
	Analyze, Factor, Solve time.Duration // The time of each phase.
	// Solver and Precond name those of the latest solve. A factorization has no Precond.
	Solver, Precond string
	// Tolerance is that of the latest solve, and zero for a factorization.
	Tolerance float64
	// CallersFailure is the first error of a caller's own solver or preconditioner.
	CallersFailure error

	// reason says why the solver named reasonFor was switched to. Algorithms that need no Step set only Solver.
	reason, reasonFor string
	// name joins the two names in nameOf, and is kept so that Name does not allocate each time.
	name   string
	nameOf [2]string
}

// record describes the solve that is about to begin.
func (s *Stats) record(solver, precond string, tol float64, reason string) {
	s.Solver, s.Precond, s.Tolerance, s.reason, s.reasonFor = solver, precond, tol, reason, solver
}

// Name names the latest solver, as in "lu" or "cg+amg".
func (s *Stats) Name() string {
	if s.Precond == "" || s.Precond == None {
		return s.Solver
	}
	if key := [2]string{s.Solver, s.Precond}; key != s.nameOf {
		s.nameOf, s.name = key, s.Solver+"+"+s.Precond
	}
	return s.name
}

// Reason says why the Step switched to the latest solver. It is empty if that was the first choice.
func (s *Stats) Reason() string {
	if s.Solver != s.reasonFor {
		return ""
	}
	return s.reason
}

// charge adds the time since began to a phase. It is meant to be deferred.
func charge(phase *time.Duration, began time.Time) { *phase += time.Since(began) }

// RecordExact names what has made a step without a linear solve, such as a pivot.
func (s *Stats) RecordExact(solver string) { s.Solver, s.Precond, s.Tolerance = solver, "", 0 }
