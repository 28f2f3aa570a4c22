// Package order finds fill-reducing orderings of a symmetric pattern. An
// ordering lists the nodes in the order of their elimination.
package order

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
)

// Graph is an undirected graph without loops. The neighbours of node i are
// Adjacent[Start[i]:Start[i+1]], in any order.
type Graph struct {
	Start, Adjacent []int32
}

// Len returns the number of nodes.
func (g *Graph) Len() int { return len(g.Start) - 1 }

// Neighbours returns the nodes adjacent to i.
func (g *Graph) Neighbours(i int32) []int32 { return g.Adjacent[g.Start[i]:g.Start[i+1]] }

// Natural returns the ordering 0, 1, …, n-1.
func Natural(n int) []int32 {
	order := make([]int32, n)
	for i := range order {
		order[i] = int32(i)
	}
	return order
}

// Invert returns the place of each node in order.
func Invert(order []int32) []int32 {
	place := make([]int32, len(order))
	for k, i := range order {
		place[i] = int32(k)
	}
	return place
}

// NewGraph returns the graph of B + Bᵀ, where column j of the square matrix a
// is column node[j] of B. A nil node means that B is a.
func NewGraph(a *csr.Matrix, node []int32) *Graph {
	g := &Graph{make([]int32, a.Rows+1), make([]int32, 0, len(a.Col))}
	for i := range a.Rows {
		for _, j := range a.Col[a.Start[i]:a.Start[i+1]] {
			if node != nil {
				j = int(node[j])
			}
			if j != i {
				g.Adjacent = append(g.Adjacent, int32(j))
			}
		}
		g.Start[i+1] = int32(len(g.Adjacent))
	}
	if g.sortedAndSymmetric() {
		return g
	}
	return g.symmetrize()
}

// sortedAndSymmetric checks that a sweep over the nodes meets the reverse of
// every edge in the order of storage.
func (g *Graph) sortedAndSymmetric() bool {
	next := append([]int32(nil), g.Start...)
	for i := range int32(g.Len()) {
		for _, j := range g.Neighbours(i) {
			if next[j] == g.Start[j+1] || g.Adjacent[next[j]] != i {
				return false
			}
			next[j]++
		}
	}
	return true
}

// symmetrize returns the directed graph g with the reverse of every edge added.
func (g *Graph) symmetrize() *Graph {
	n := int32(g.Len())
	reverse := Graph{make([]int32, n+2), make([]int32, len(g.Adjacent))}
	for _, j := range g.Adjacent {
		reverse.Start[j+2]++
	}
	for j := range n {
		reverse.Start[j+2] += reverse.Start[j+1]
	}
	for i := range n {
		for _, j := range g.Neighbours(i) {
			reverse.Adjacent[reverse.Start[j+1]] = i
			reverse.Start[j+1]++
		}
	}
	both := &Graph{make([]int32, n+1), make([]int32, 0, 2*len(g.Adjacent))}
	seenBy := make([]int32, n)
	for i := range n {
		for _, j := range g.Neighbours(i) {
			seenBy[j] = i + 1
		}
		both.Adjacent = append(both.Adjacent, g.Neighbours(i)...)
		for _, j := range reverse.Neighbours(i) {
			if seenBy[j] != i+1 {
				both.Adjacent = append(both.Adjacent, j)
			}
		}
		both.Start[i+1] = int32(len(both.Adjacent))
	}
	return both
}

// crowded returns the degree above which a node is ordered last and otherwise
// ignored. Minimum degree scans a node's neighbours once for each of them, so the
// squares of the exceptional degrees that stay must sum to a multiple of g's size.
func (g *Graph) crowded() int {
	n := g.Len()
	usual := max(40, 5*len(g.Adjacent)/max(n, 1))
	var exceptional []int
	for i := range n {
		if degree := int(g.Start[i+1] - g.Start[i]); degree > usual {
			exceptional = append(exceptional, degree)
		}
	}
	slices.Sort(exceptional)
	limit, budget := max(usual, int(5*math.Sqrt(float64(n)))), max(1<<24, 20*float64(len(g.Adjacent)))
	for _, degree := range exceptional {
		budget -= float64(degree) * float64(degree)
		if budget < 0 {
			return min(limit, degree-1)
		}
	}
	return limit
}
