package order

import (
	"context"
	"slices"

	"github.com/sparsencp/ncp/internal/vec"
)

// NestedDissection returns the ordering of George, "Nested dissection of a
// regular finite element mesh" (1973): a small separator goes last, and the two
// parts it leaves are ordered alike. Small parts are ordered by minimum degree
// with their surroundings in view, as in Pellegrini, Roman and Amestoy,
// "Hybridizing nested dissection and halo approximate minimum degree" (2000).
func NestedDissection(ctx context.Context, g *Graph) ([]int32, error) {
	n, limit := g.Len(), g.crowded()
	d := dissection{ctx: ctx, g: g, local: make([]int32, n), leafSize: max(minLeaf, n/maxLeaves)}
	vec.Fill(d.local, none)
	nodes := make([]int32, 0, n)
	var crowded []int32
	for i := range int32(n) {
		if len(g.Neighbours(i)) > limit {
			crowded = append(crowded, i)
		} else {
			nodes = append(nodes, i)
		}
	}
	if err := d.order(nodes, true); err != nil {
		return nil, err
	}
	return append(nodes, crowded...), nil
}

// The first few separators decide the work, so parts need not get very small.
const (
	minLeaf   = 250
	maxLeaves = 64
)

type dissection struct {
	ctx      context.Context
	g        *Graph
	leafSize int

	local     []int32 // a node's number in part, and none between uses
	part      Graph
	members   []int32 // of part
	ordered   []int32
	separator separator
	quotient  quotient
}

// order rearranges nodes. A multilevel separator takes ten times as long to find
// as a level set, so the search is dropped below a part where it loses, as on grids.
func (d *dissection) order(nodes []int32, multilevel bool) error {
	if err := d.ctx.Err(); err != nil {
		return err
	}
	if len(nodes) <= d.leafSize {
		return d.orderLeaf(nodes)
	}
	d.extract(nodes, false)
	best, multilevel := d.separator.find(d.ctx, &d.part, multilevel)
	if err := d.ctx.Err(); err != nil {
		return err
	}
	a, b := best.weight[left], best.weight[right]
	if min(a, b) == 0 || best.weight[middle] > 0 && int(max(a, b)) > len(nodes)-len(nodes)/16 {
		return d.orderLeaf(nodes)
	}
	next := [3]int32{left: 0, right: a, middle: a + b}
	for k, side := range best.side {
		nodes[next[side]] = d.members[k]
		next[side]++
	}
	if err := d.order(nodes[:a], multilevel); err != nil {
		return err
	}
	return d.order(nodes[a:a+b], multilevel)
}

func (d *dissection) orderLeaf(nodes []int32) (err error) {
	d.extract(nodes, true)
	d.ordered, err = d.quotient.order(d.ctx, &d.part, len(nodes), d.ordered[:0])
	for k, i := range d.ordered {
		nodes[k] = d.members[i]
	}
	return err
}

// extract sets part to the subgraph on nodes, followed by their other neighbours if halo is set.
func (d *dissection) extract(nodes []int32, halo bool) {
	d.members = append(d.members[:0], nodes...)
	for k, i := range nodes {
		d.local[i] = int32(k)
	}
	start, adjacent := append(d.part.Start[:0], 0), d.part.Adjacent[:0]
	for _, i := range nodes {
		for _, j := range d.g.Neighbours(i) {
			if halo && d.local[j] == none {
				d.local[j] = int32(len(d.members))
				d.members = append(d.members, j)
			}
			if k := d.local[j]; k != none {
				adjacent = append(adjacent, k)
			}
		}
		start = append(start, int32(len(adjacent)))
	}
	for _, i := range d.members {
		d.local[i] = none
	}
	d.part = Graph{start, adjacent}
	if halo {
		d.part.appendHalo(len(d.members))
	}
}

// appendHalo extends g to n nodes, whose edges are the reverse of those that already name them.
func (g *Graph) appendHalo(n int) {
	inner := int32(g.Len())
	g.Start = append(g.Start, make([]int32, n-int(inner))...)
	for _, j := range g.Adjacent {
		if j >= inner {
			g.Start[j+1]++
		}
	}
	// Start[j+1] is first where j's list starts, and filling moves it to the end.
	end := g.Start[inner]
	for j := inner; int(j) < n; j++ {
		g.Start[j+1], end = end, end+g.Start[j+1]
	}
	g.Adjacent = slices.Grow(g.Adjacent, int(end)-len(g.Adjacent))[:end]
	for i := range inner {
		for _, j := range g.Neighbours(i) {
			if j >= inner {
				g.Adjacent[g.Start[j+1]] = i
				g.Start[j+1]++
			}
		}
	}
}
