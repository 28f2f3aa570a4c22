package linstep

import (
	"cmp"
	"context"
	"time"

	"github.com/sparsencp/ncp/internal/nodal"
	"github.com/sparsencp/ncp/internal/parallel"
)

// nodes is the state of multigrid for systems.
type nodes struct {
	grid nodal.Multigrid
	// current says that grid was set up for the matrix as it is, whatever was held.
	current bool
}

// isSystem reports whether multigrid for systems is the preconditioner to use.
func (s *LinearSolver) isSystem() bool {
	c := s.Config
	return c.CustomPrecond == nil && cmp.Or(c.Precond, AMG) == AMG && (s.structure.Nodes != nil || s.nearNull() != nil) && s.definite()
}

// nearNull returns the caller's vectors, unless the matrix has another order.
func (s *LinearSolver) nearNull() [][]float64 {
	if len(s.NearNull) == 0 || len(s.NearNull[0]) != s.matrix.base.Rows {
		return nil
	}
	return s.NearNull
}

// setupSystem readies the operator and its multigrid. A change of the held variables copies no matrix.
func (s *LinearSolver) setupSystem(ctx context.Context) (err error) {
	defer charge(&s.Config.Stats.Factor, time.Now())
	n, m, it := &s.nodes, &s.matrix, &s.krylov
	n.grid.Workers = parallel.Workers{Ctx: ctx, Threads: s.Config.Threads}
	it.name, it.precond, it.applied = AMG, nil, &n.grid
	a := m.base
	if m.Shift != nil {
		a = m.fixed(ctx, s.Config.Threads, nil, 0)
	}
	it.product.Use(a)
	it.product.held = m.Held
	if n.current && m.Shift == nil {
		n.grid.Hold(m.Held)
		return nil
	}
	if s.structure.Nodes == nil {
		s.structure.Nodes = nodal.ByPattern(m.base)
	}
	err = n.grid.Setup(a, s.structure.Nodes, s.nearNull(), m.Held)
	n.current = err == nil && m.Shift == nil
	return err
}
