// Package symbolic predicts the factors of a matrix from its graph and an ordering.
package symbolic

import "github.com/sparsencp/ncp/internal/order"

// None is the parent of a root.
const None = -1

// Tree is the elimination tree of the Cholesky factor L, in postorder. Column j
// of L belongs to node Order[j] of the graph, and has Count[j] entries with its
// diagonal.
type Tree struct {
	Order, Parent, Count []int32
	// Entries and Flops are those of L and of computing it.
	Entries, Flops float64
}

// NewTree analyses the elimination of g in the given order, in nearly linear
// time. The tree's own order is an equivalent one.
func NewTree(g *order.Graph, ordering []int32) *Tree {
	n := len(ordering)
	place, scratch := order.Invert(ordering), make([]int32, n)
	parent := parents(g, ordering, place, scratch)
	post := postorder(parent, scratch)
	t := &Tree{Order: make([]int32, n), Parent: make([]int32, n), Count: make([]int32, n)}
	for j, i := range ordering {
		t.Order[post[j]], t.Parent[post[j]], place[i] = i, None, post[j]
		if parent[j] != None {
			t.Parent[post[j]] = post[parent[j]]
		}
	}
	t.count(g, place, parent, scratch)
	return t
}

// parents is the algorithm of Liu, "The role of elimination trees in sparse
// factorization" (1990), with path compression.
func parents(g *order.Graph, ordering, place, ancestor []int32) []int32 {
	parent := make([]int32, len(ordering))
	for i := range int32(len(ordering)) {
		parent[i], ancestor[i] = None, i
		for _, node := range g.Neighbours(ordering[i]) {
			for j := place[node]; j < i; {
				next := ancestor[j]
				ancestor[j] = i
				if next == j {
					parent[j] = i
					break
				}
				j = next
			}
		}
	}
	return parent
}

// postorder returns each node's place in a postorder of a forest in which
// parents follow their children.
func postorder(parent, size []int32) []int32 {
	clear(size)
	for j, p := range parent {
		size[j]++
		if p != None {
			size[p] += size[j]
		}
	}
	// From the top down, each subtree takes the last free places of its parent's.
	// Once a node is placed, its size gives way to the end of those.
	post, rootEnd := make([]int32, len(parent)), int32(len(parent))
	for j := len(parent) - 1; j >= 0; j-- {
		end := &rootEnd
		if parent[j] != None {
			end = &size[parent[j]]
		}
		post[j] = *end - 1
		*end -= size[j]
		size[j] = post[j]
	}
	return post
}

// count follows Gilbert, Ng and Peyton, "An efficient algorithm to compute row
// and column counts for sparse Cholesky factorization" (1994). Row i of L is a
// subtree. Put +1 on its entries in A, and -1 on the common ancestor of
// successive ones and on the parent of i: the sum below a node is then 1 in that
// subtree and 0 elsewhere.
func (t *Tree) count(g *order.Graph, place, last, set []int32) {
	for j := range set {
		last[j], set[j] = None, int32(j)
	}
	for j := range int32(len(set)) {
		if last[j] == None {
			t.Count[j]++
		}
		for _, node := range g.Neighbours(t.Order[j]) {
			if i := place[node]; i > j {
				t.Count[j]++
				if last[i] != None {
					t.Count[find(set, last[i])]--
				}
				last[i] = j
			}
		}
		if p := t.Parent[j]; p != None {
			t.Count[p] += t.Count[j] - 1
			set[j] = p
		}
		c := float64(t.Count[j])
		t.Entries += c
		t.Flops += c * c
	}
}

// find returns the representative of j in a disjoint-set forest, halving its path.
func find(set []int32, j int32) int32 {
	for set[j] != j {
		set[j] = set[set[j]]
		j = set[j]
	}
	return j
}
