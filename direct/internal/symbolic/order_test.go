package symbolic_test

import (
	"context"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sparsencp/ncp/direct/internal/symbolic"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/order"
)

type method func(context.Context, *order.Graph) ([]int32, error)

// graph joins each node i to those that neighbours lists, modulo n.
func graph(n int, neighbours func(i int) []int) *order.Graph {
	b := csr.NewBuilder(n, n)
	for i := range n {
		for _, j := range neighbours(i) {
			b.Add(i, j%n, 1)
		}
	}
	return order.NewGraph(b.Matrix(), nil)
}

// eliminate checks that m gives a permutation, and returns its factor's tree.
func eliminate(t *testing.T, g *order.Graph, m method) *symbolic.Tree {
	t.Helper()
	nodes, err := m(t.Context(), g)
	if err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(slices.Sorted(slices.Values(nodes)), order.Natural(g.Len())) {
		t.Fatalf("the ordering of %d nodes is no permutation", g.Len())
	}
	return symbolic.NewTree(g, nodes)
}

func TestOddGraphsGetPermutations(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 120 {
		n := rng.IntN(1200)
		reach, degree, hubs := 1+rng.IntN(n+1)>>rng.IntN(8), 1+rng.IntN(6), 1+rng.IntN(30)
		g := graph(n, func(i int) (list []int) {
			for range rng.IntN(degree + 1) {
				list = append(list, []int{i + rng.IntN(reach), i - i%reach + rng.IntN(reach), rng.IntN(hubs)}[rng.IntN(1+trial%3)])
			}
			return list
		})
		eliminate(t, g, order.MinimumDegree)
		eliminate(t, g, order.NestedDissection)
	}
	clique := graph(300, func(int) []int { return rng.Perm(300) })
	eliminate(t, clique, order.NestedDissection)
}

func TestMinimumDegreeLeavesTreesUnfilled(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 1))
	for name, parent := range map[string]func(i int) int{
		"star":   func(int) int { return 0 },
		"random": func(i int) int { return rng.IntN(max(i, 1)) },
	} {
		const n = 3000
		if got := eliminate(t, graph(n, func(i int) []int { return []int{parent(i)} }), order.MinimumDegree).Entries; got != 2*n-1 {
			t.Errorf("%s: %v entries, want %d", name, got, 2*n-1)
		}
	}
}

// A mesh with random diagonals has no good level sets, and one node sees all others.
func TestDissectionBeatsMinimumDegreeOnAnIrregularMesh(t *testing.T) {
	const side = 18
	rng := rand.New(rand.NewPCG(3, 1))
	g := graph(side*side*side, func(i int) []int {
		list := []int{0}
		for _, d := range [][3]int{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {rng.IntN(3), rng.IntN(3), rng.IntN(3)}} {
			if x, y, z := i%side+d[0], i/side%side+d[1], i/side/side+d[2]; max(x, y, z) < side {
				list = append(list, x+side*(y+side*z))
			}
		}
		return list
	})
	dissection, degree := eliminate(t, g, order.NestedDissection).Flops, eliminate(t, g, order.MinimumDegree).Flops
	if dissection > 0.6*degree {
		t.Errorf("%g flops, against %g by minimum degree", dissection, degree)
	}
}
