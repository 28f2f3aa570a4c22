package linstep

import (
	"context"
	"fmt"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/internal/csr"
)

// A Solver is a caller's own linear solver.
type Solver interface {
	Setup(ctx context.Context, a mat.Matrix) error
	Solve(ctx context.Context, x, b []float64, tol float64) (int, error)
}

// callersSolver is the backend for Config.Custom.
type callersSolver struct{ *matrix }

func (s callersSolver) Setup(ctx context.Context) error {
	c := s.config
	defer charge(&c.Stats.Factor, time.Now())
	return c.Stats.blame(ctx, "LinearSolver.Setup", c.Custom.Setup(ctx, s.fullSize(ctx, c.Threads, nil, s.Ridge).CSR()))
}

func (s callersSolver) Solve(ctx context.Context, x, b []float64, tol float64, _ int) (bool, error) {
	c := s.config
	defer charge(&c.Stats.Solve, time.Now())
	c.Stats.record("custom", "", tol, "")
	clear(x)
	iterations, err := c.Custom.Solve(ctx, x, b, tol)
	c.Stats.Iterations += iterations
	if err == nil && csr.FirstNotFinite(x) >= 0 {
		err = errNotFinite
	}
	return true, c.Stats.blame(ctx, "LinearSolver.Solve", err)
}

// callersPreconditioner hands Config.CustomPrecond the type of matrix that it is promised.
type callersPreconditioner struct{ *Config }

func newCallersPreconditioner(it *iterative) Preconditioner { return callersPreconditioner{it.config} }

func (p callersPreconditioner) Setup(ctx context.Context, a mat.Matrix) error {
	return p.Stats.blame(ctx, "Preconditioner.Setup", p.CustomPrecond.Setup(ctx, a.(*csr.Matrix).CSR()))
}

func (p callersPreconditioner) Apply(dst, r []float64) { p.CustomPrecond.Apply(dst, r) }

// blame names the caller's method in its error, and records that unless the end of ctx explains it.
func (s *Stats) blame(ctx context.Context, method string, err error) error {
	if err == nil {
		return nil
	}
	err = fmt.Errorf("%s: %w", method, err)
	if s.CallersFailure == nil && ctx.Err() == nil {
		s.CallersFailure = err
	}
	return err
}
