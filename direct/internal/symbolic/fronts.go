package symbolic

import (
	"slices"

	"github.com/sparsencp/ncp/internal/order"
)

// A Front is a group of consecutive columns of L, stored as one dense block.
// It has a row for each of its Pivots, then Border rows that belong to ancestors.
type Front struct {
	First, Pivots, Border int32
	// Child is the first child, and Sibling the parent's next.
	Parent, Child, Sibling int32
}

// Size returns the order of the frontal matrix.
func (f *Front) Size() int { return int(f.Pivots + f.Border) }

// IsLeafColumn reports whether the front is one short column without children, as most variables of a
// linear program are. A symmetric factorization adds its update straight into the parent, and needs no dense kernel for it.
func (f *Front) IsLeafColumn() bool {
	const longest = 40
	return f.Pivots == 1 && f.Child == None && f.Border < longest
}

// Flops returns the work of the front's symmetric elimination.
func (f *Front) Flops() float64 {
	k, b := float64(f.Pivots), float64(f.Border)
	return k * (k*k/3 + k*b + b*b)
}

const callTime = 250

// Time models the nanoseconds that a front takes, with a few solves. Only its
// ratios matter: between a call, a flop, a stored entry and one handed up.
func (f *Front) Time() float64 {
	k, b := float64(f.Pivots), float64(f.Border)
	return callTime + 0.02*f.Flops() + 2*k*(k+b) + 0.5*b*b
}

// Assembly is the tree of fronts, in postorder. Column j of L belongs to node
// Order[j] of the graph.
type Assembly struct {
	Order  []int32
	Fronts []Front
}

// Time returns the sum of the fronts' times.
func (as *Assembly) Time() (total float64) {
	for s := range as.Fronts {
		total += as.Fronts[s].Time()
	}
	return total
}

// NewAssembly groups the columns of t into fronts: first the supernodes, then
// each with its parent where the explicit zeros cost less than they save, as in
// Ashcraft and Grimes, "The influence of relaxed supernode partitions on the
// multifrontal method" (1989).
func NewAssembly(t *Tree, symmetric bool) *Assembly {
	n := int32(len(t.Order))
	// A group is known by its last column, top. Others point towards that.
	top, pivots := order.Natural(int(n)), make([]int32, n)
	for j, p := range t.Parent {
		pivots[j]++
		if p != None && pivots[p] == 0 && t.Count[j] == t.Count[p]+1 {
			top[j], pivots[p] = p, pivots[j]
		}
	}
	// some holds a child of each group that has one outside itself.
	groups, some := 0, slices.Repeat([]int32{None}, int(n))
	for j := range n {
		if top[j] != j {
			continue
		}
		if t.Parent[j] != None {
			p := find(top, t.Parent[j])
			child, parent := Front{Pivots: pivots[j], Border: t.Count[j] - 1, Child: some[j]}, Front{Pivots: pivots[p], Border: t.Count[p] - 1}
			both := Front{Pivots: child.Pivots + parent.Pivots, Border: parent.Border}
			apart := child.Time() + parent.Time()
			if symmetric && child.IsLeafColumn() {
				apart -= callTime
			}
			if both.Time() < apart {
				top[j], pivots[p], some[p] = p, both.Pivots, max(some[p], some[j])
				continue
			}
			some[p] = j
		}
		groups++
	}

	a := &Assembly{make([]int32, n), make([]Front, 0, groups)}
	front, first := make([]int32, n), int32(0)
	for j := range n {
		if top[j] == j {
			front[j] = int32(len(a.Fronts))
			first += pivots[j]
			a.Fronts = append(a.Fronts, Front{first, pivots[j], t.Count[j] - 1, None, None, None})
		}
	}
	// Filling backwards moves each First from the front's end to its start.
	for j := n - 1; j >= 0; j-- {
		front[j] = front[top[j]]
		f := &a.Fronts[front[j]]
		f.First--
		a.Order[f.First] = t.Order[j]
		if top[j] == j && t.Parent[j] != None {
			f.Parent = front[t.Parent[j]]
			parent := &a.Fronts[f.Parent]
			f.Sibling, parent.Child = parent.Child, front[j]
		}
	}
	return a
}
