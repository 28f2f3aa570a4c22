package homogeneous

import (
	"context"
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// A part is a set of variables and their rows that nothing couples to the rest, such as one of many separate
// economies. One evaluation of F serves a ray of each part, so the work does not grow with their number.
type part struct{ members []int }

// A forest joins variables into parts: each has a parent, and a root is its own.
type forest []int

func newForest(n int) forest { return indices(n) }

func indices(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}

func (f forest) root(i int) int {
	for f[i] != i {
		f[i] = f[f[i]]
		i = f[i]
	}
	return i
}

// joinRows joins each row of a Jacobian to its variables. One that its bounds fix is a constant, and couples nothing.
func (f forest) joinRows(p *mcp.Problem, j *csr.Matrix) {
	for i := range f {
		col, val := j.Row(i)
		for k, c := range col {
			if lower, upper := p.Bounds(c); lower < upper && val[k] != 0 {
				f[f.root(c)] = f.root(i)
			}
		}
	}
}

func (f forest) parts() (all []*part) {
	byRoot := make([]*part, len(f))
	for i := range f {
		root := f.root(i)
		if byRoot[root] == nil {
			byRoot[root] = new(part)
			all = append(all, byRoot[root])
		}
		byRoot[root].members = append(byRoot[root].members, i)
	}
	return all
}

// batches returns the rays in groups that have at most one from each part.
func batches(rays []*Ray) (all [][]*Ray) {
	seen := map[*part]int{}
	for _, r := range rays {
		k := seen[r.part]
		seen[r.part]++
		if k == len(all) {
			all = append(all, nil)
		}
		all[k] = append(all[k], r)
	}
	return all
}

// without returns the rays that are not among the others.
func without(rays, others []*Ray) []*Ray {
	gone := make(map[*Ray]bool, len(others))
	for _, r := range others {
		gone[r] = true
	}
	return slices.DeleteFunc(slices.Clone(rays), func(r *Ray) bool { return gone[r] })
}

// evaluateMoved evaluates F at x moved for each ray of a batch. It leaves out the rays for which move reports
// false, and those whose rows are then undefined, and returns the rest. A failure that shows in no row counts against all.
func evaluateMoved(ctx context.Context, p *mcp.Problem, batch []*Ray, x []float64, move func(r *Ray, x []float64) bool) (*mcp.Point, []*Ray) {
	// F may stop at its first failure, and so show one for each try.
	const tries = 3
	pt := p.NewPoint(x)
	restore := func(r *Ray) bool {
		for _, j := range r.Variables {
			pt.X[j] = x[j]
		}
		return true
	}
	moved := slices.DeleteFunc(slices.Clone(batch), func(r *Ray) bool { return !move(r, pt.X) && restore(r) })
	for k := 0; k < tries && len(moved) > 0; k++ {
		if p.Evaluate(ctx, pt) == nil {
			return pt, moved
		}
		moved = slices.DeleteFunc(moved, func(r *Ray) bool {
			return slices.ContainsFunc(r.part.members, func(i int) bool { return math.IsNaN(pt.F[i]) || math.IsInf(pt.F[i], 0) }) && restore(r)
		})
	}
	return pt, nil
}
