package linstep

import (
	"context"

	"github.com/sparsencp/ncp/internal/aggregate"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/structure"
)

// A backend is one way to solve with a matrix. policy.backend lists them.
type backend interface {
	// Setup prepares for the matrix as it now stands.
	Setup(ctx context.Context) error
	// Solve solves for b, to a relative residual of tol. A Krylov method
	// starts from x, and it is no error if limit iterations do not suffice.
	Solve(ctx context.Context, x, b []float64, tol float64, limit int) (converged bool, err error)
}

// matrix is the current Restriction, with all else that the backends share.
type matrix struct {
	assembly
	structure.Structure
	// choice is the policy's for this matrix.
	choice
	config   *Config
	symmetry structure.Symmetry
	// ready says that the backend in use is set up for the matrix as it now stands.
	ready bool
	// loaded says that base has the values of J.
	loaded bool
	// measured is the relative residual that the present solve has measured last, or zero.
	measured float64
	// nearNull holds the caller's vectors for multigrid, or is nil.
	nearNull [][]float64
	// face is LinearSolver.Interface.
	face []int
	// coarsening, if not nil, is lent to the next set-up of multigrid.
	coarsening *aggregate.Level
}

// load brings base up to date. That can take a copy, which a caller who only asks for the structure is spared.
func (m *matrix) load() {
	switch {
	case m.loaded:
	case m.FullDiagonal:
		m.base = m.J.Matrix
	case len(m.base.Col) == len(m.J.Col):
		m.base = m.J.WithDiagonal()
	default:
		mcp.CopyValues(m.base, m.J.Matrix)
	}
	m.loaded = true
}

// run solves with a backend, after setting that up if it is not ready.
func (m *matrix) run(ctx context.Context, with backend, x, b []float64, tol float64, limit int) (converged bool, err error) {
	if c := m.config; (c.Custom != nil || c.CustomPrecond != nil) && c.customFor != m {
		m.ready, c.customFor = false, m
	}
	if !m.ready {
		if err := with.Setup(ctx); err != nil {
			return false, err
		}
		m.ready = true
	}
	return with.Solve(ctx, x, b, tol, limit)
}

// rowSigns reports whether the matrix is symmetric up to the signs of its rows, and returns them unless all are +1.
func (m *matrix) rowSigns() (signs []int8, ok bool) {
	m.load()
	return m.symmetry.Signs(m.config.workers(), m.base)
}

// symmetric reports whether the matrix is symmetric as it is, and so may be positive definite.
func (m *matrix) symmetric() bool {
	signs, ok := m.rowSigns()
	return ok && signs == nil
}

// iterationsFor returns the Krylov iterations that take as long as so many
// flops of a factorization. All costs in this package are in that unit.
func (m *matrix) iterationsFor(flops float64) float64 {
	const flopsPerEntry = 120 // A factorization does so many while an iteration passes over one entry.
	return flops / (flopsPerEntry * float64(len(m.base.Val)+1))
}
