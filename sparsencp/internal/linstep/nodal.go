package linstep

import (
	"context"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/nodal"
	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// nodalMultigrid is multigrid for systems, such as elasticity. It keeps its hierarchy when only the held variables change.
type nodalMultigrid struct {
	nodal.Multigrid
	m *matrix
	// builtFor is the Jacobian that the hierarchy was built for, unless that had a shift.
	builtFor mcp.Jacobian
	// motions is nil until the translations alone have proved too weak.
	motions [][]float64
}

func newNodalMultigrid(it *iterative) Preconditioner { return &nodalMultigrid{m: it.matrix} }

// isSystem reports whether nodalMultigrid suits the matrix.
func isSystem(it *iterative) bool { return (it.Nodes != nil || it.nearNull != nil) && it.symmetric() }

func (g *nodalMultigrid) Setup(ctx context.Context, a mat.Matrix) error {
	m := g.m
	g.Workers = parallel.Workers{Ctx: ctx, Threads: m.config.Threads}
	if g.builtFor == m.J && m.Shift == nil {
		g.Hold(m.Held)
		return nil
	}
	if m.Nodes == nil {
		m.Nodes = nodal.ByPattern(m.base)
	}
	g.builtFor = mcp.Jacobian{}
	nearNull := m.nearNull
	if nearNull == nil {
		nearNull = g.motions
	}
	err := g.Multigrid.Setup(a.(*csr.Matrix), m.Nodes, nearNull, m.Held)
	if err == nil && m.Shift == nil {
		g.builtFor = m.J
	}
	return err
}

// lacksRotations returns the multigrid in use if it knows only the translations of a body, and else nil.
func (it *iterative) lacksRotations() *nodalMultigrid {
	if g, ok := it.precond.(*nodalMultigrid); ok && g.motions == nil && it.nearNull == nil && !it.hasBarrier() && it.Nodes.Size <= 3 {
		return g
	}
	return nil
}

// findRotations makes the next set-up use them.
func (g *nodalMultigrid) findRotations() {
	defer charge(&g.m.config.Stats.Factor, time.Now())
	g.motions, g.builtFor = g.RigidMotions(g.m.base), mcp.Jacobian{}
}
