package direct

import (
	"context"
	"sync/atomic"

	"github.com/sparsencp/ncp/direct/internal/matching"
	"github.com/sparsencp/ncp/direct/internal/symbolic"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/dense"
	"github.com/sparsencp/ncp/internal/vec"
)

// multifrontal is the method of Duff and Reid, "The multifrontal solution of
// indefinite sparse symmetric linear equations" (1983). Each front sums its
// entries of A and its children's updates into a dense matrix, eliminates its
// pivots, and hands the Schur complement to its parent as its own update.
type multifrontal struct {
	*sparsePlan
	kind       Kind
	rule       *pivotRule
	structures []symbolic.Structure
	fronts     []front
	lanes      []lane
	pool       dense.Pool

	// These hold during a factorization.
	ctx context.Context
	a   *csr.Matrix

	// For LU only, scale multiplies the columns of A unless it is nil, and
	// allowance is the modelled time that delayed pivots may still add.
	scale     []float64
	matching  matching.Matching
	allowance atomic.Int64

	work, between []float64 // for solves: a front's part of a vector, and L⁻¹·b
	outOfCache    bool      // the factors are so large that solves gain from prefetching
}

// front is the numeric side of a symbolic.Front.
type front struct {
	// panel holds the pivots' columns: L, with D or U in the top square.
	panel dense.Matrix
	// rows labels the front's rows with columns of A.
	rows []int32

	// update waits for the parent, where its rows and columns go to the places into.
	update  dense.Matrix
	into    []int32
	stacked int // the room it takes on its stack
	stack   *arena[float64]

	// For LU only, cols labels the columns with rows of A, and right is the
	// transpose of the part of U right of the panel.
	cols  []int32
	right dense.Matrix
}

func newMultifrontal(an *Analysis, rule *pivotRule, memory *budget) *multifrontal {
	p := an.sparse
	m := &multifrontal{
		sparsePlan: p, kind: an.kind, rule: rule,
		structures: p.assembly.Structures(p.graph, &an.pattern, p.node, an.kind != LU),
		fronts:     make([]front, len(p.assembly.Fronts)),
		lanes:      make([]lane, len(p.laneSizes)),
		outOfCache: an.bytes > 16<<20,
	}
	if an.kind == LU {
		m.between = make([]float64, an.pattern.Rows)
	}
	for k, size := range p.laneSizes {
		m.lanes[k].allocate(m, size, memory)
	}
	for s, side := range stackSides(p.assembly.Fronts) {
		l := &m.lanes[p.lane[s]]
		l.members = append(l.members, int32(s))
		m.fronts[s].stack = &l.stacks[side]
	}
	return m
}

func (m *multifrontal) factorize(ctx context.Context, a *csr.Matrix) error {
	m.ctx, m.a = ctx, a
	return m.pool.Run(ctx, max(1, len(m.lanes)-1), m)
}

// Lead implements dense.Leader.
func (m *multifrontal) Lead() error {
	if m.kind == LU {
		return m.factorizeLU()
	}
	return m.traverse()
}

// traverse factorizes every front.
func (m *multifrontal) traverse() error {
	top := len(m.lanes) - 1
	m.pool.For(top, m)
	for k := range top {
		if err := m.lanes[k].err; err != nil {
			return err
		}
	}
	if err := m.lanes[top].run(&m.pool); err != nil {
		return err
	}
	largest := 0
	for k := range m.lanes {
		largest = max(largest, m.lanes[k].largest)
	}
	m.work = vec.Resize(m.work, largest)
	return nil
}

// Run factorizes the subtrees of one lane.
func (m *multifrontal) Run(lane, _ int) { m.lanes[lane].err = m.lanes[lane].run(nil) }

func (m *multifrontal) solve(x []float64, transposed bool) {
	switch {
	case m.kind != LU:
		m.solveLDL(x)
	case transposed:
		m.solveLUTrans(x)
	default:
		m.solveLU(x)
	}
}

// prefetch asks for the factors of front s, if there is one.
func (m *multifrontal) prefetch(s int) {
	if m.outOfCache && s >= 0 && s < len(m.fronts) {
		dense.Prefetch(m.fronts[s].panel.Data)
		dense.Prefetch(m.fronts[s].right.Data)
	}
}
