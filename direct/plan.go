package direct

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/sparsencp/ncp/direct/internal/matching"
	"github.com/sparsencp/ncp/direct/internal/symbolic"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/dense"
	"github.com/sparsencp/ncp/internal/order"
	"github.com/sparsencp/ncp/internal/vec"
)

// sparsePlan is the part of an Analysis that the sparse layouts need. Node i of
// the graph stands for row i of the matrix, and for the column matched with it.
type sparsePlan struct {
	graph *order.Graph
	// column holds each node's column, and node is its inverse. Both are nil without a matching.
	column, node []int32

	tree      *symbolic.Tree     // simplicial
	assembly  *symbolic.Assembly // supernodal
	lane      []int32            // of each front
	laneSizes []laneSize
}

// simplicialRatio is the work per entry of L, in flops, below which dense blocks do not pay.
const simplicialRatio = 25

func (an *Analysis) planSparse(ctx context.Context, a *csr.Matrix) error {
	p := new(sparsePlan)
	an.sparse = p
	p.graph = order.NewGraph(a, nil)
	if err := ctx.Err(); err != nil {
		return err
	}
	if an.kind == LU && needsMatching(a, p.graph) {
		var m matching.Matching
		if unmatched, _ := m.Find(ctx, a); unmatched < 0 {
			p.column, p.node, p.graph = m.Column, m.Row, order.NewGraph(a, m.Row)
		}
	}
	tree, err := chooseOrdering(ctx, p.graph, an.opts.Ordering, an.kind)
	if err := cmp.Or(err, ctx.Err()); err != nil {
		return err
	}
	an.flops = an.kind.triangles() * tree.Flops
	layout := an.opts.Layout
	if an.kind != LU && (layout == LayoutSimplicial || layout == LayoutAuto && tree.Flops < simplicialRatio*tree.Entries) {
		an.opts.Layout, p.tree = LayoutSimplicial, tree
		an.bytes = simplicialBytes(tree, a)
		return nil
	}
	an.opts.Layout, p.assembly = LayoutSupernodal, symbolic.NewAssembly(tree, an.kind != LU)
	an.bytes = p.planLanes(an.kind, an.opts.Threads, a)
	return nil
}

// needsMatching reports whether a has a weak diagonal and no symmetry to keep. A
// nearly symmetric pattern, such as a saddle point's, fills in less with delayed pivots.
func needsMatching(a *csr.Matrix, g *order.Graph) bool {
	weak, offDiagonal := 0, len(a.Col)
	for i := range a.Rows {
		_, val := a.Row(i)
		k := a.Find(i, i)
		if k >= 0 {
			offDiagonal--
		}
		if k < 0 || math.Abs(a.Val[k]) < dense.Threshold*vec.MaxAbs(val) {
			weak++
		}
	}
	return weak > a.Rows/20 && len(g.Adjacent) > offDiagonal+offDiagonal/2
}

func chooseOrdering(ctx context.Context, g *order.Graph, ordering Ordering, kind Kind) (*symbolic.Tree, error) {
	method := order.MinimumDegree
	switch ordering {
	case OrderingNatural:
		return symbolic.NewTree(g, order.Natural(g.Len())), nil
	case OrderingNestedDissection:
		method = order.NestedDissection
	}
	nodes, err := method(ctx, g)
	if err := cmp.Or(err, ctx.Err()); err != nil {
		return nil, err
	}
	tree := symbolic.NewTree(g, nodes)
	if ordering != OrderingAuto || !worthDissecting(g, tree, kind) {
		return tree, nil
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	other, err := chooseOrdering(ctx, g, OrderingNestedDissection, kind)
	if err != nil || other.Flops < tree.Flops {
		return other, err
	}
	return tree, nil
}

// worthDissecting judges by the tree that minimum degree gave.
func worthDissecting(g *order.Graph, tree *symbolic.Tree, kind Kind) bool {
	// With this many flops per edge, halving the work pays for the search within a dozen factorizations.
	const flopsPerEdge = 1500
	if kind.triangles()*tree.Flops <= flopsPerEdge*float64(len(g.Adjacent)) {
		return false
	}
	// A huge clique that holds a fair share of all nodes marks an expander, which has no small separator.
	return int(slices.Max(tree.Count)) < max(10000, g.Len()/10)
}
