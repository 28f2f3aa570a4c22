package symbolic

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/order"
)

func TestTreeAgreesWithElimination(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 100 {
		n := 1 + rng.IntN(50)
		b := csr.NewBuilder(n, n)
		for range rng.IntN(3 * n) {
			b.Add(rng.IntN(n), rng.IntN(n), 1)
		}
		a := b.Matrix()
		tree := NewTree(order.NewGraph(a, nil), order.Natural(n))
		filled := make([]bool, n*n)
		for j, v := range tree.Order {
			var below []int
			for i, w := range tree.Order {
				if i > j && (filled[i*n+j] || a.At(int(v), int(w))+a.At(int(w), int(v)) > 0) {
					below = append(below, i)
					for _, k := range below {
						filled[i*n+k] = true
					}
				}
			}
			if parent := append(below, None)[0]; int(tree.Count[j]) != len(below)+1 || int(tree.Parent[j]) != parent {
				t.Fatalf("trial %d, column %d: count %d and parent %d for rows %v", trial, j, tree.Count[j], tree.Parent[j], below)
			}
		}
	}
}

func TestScheduleSplitsABalancedTree(t *testing.T) {
	as := Assembly{Fronts: make([]Front, 7)}
	for s, parent := range []int32{2, 2, 6, 5, 5, 6, None} {
		as.Fronts[s] = Front{Pivots: 400, Border: 400, Parent: parent}
	}
	lane, lanes := as.Schedule(2, 1)
	if lanes != 3 || !slices.Equal(lane, []int32{0, 0, 0, 1, 1, 1, 2}) {
		t.Errorf("got %d lanes: %v", lanes, lane)
	}
}
