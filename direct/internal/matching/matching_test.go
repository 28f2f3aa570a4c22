package matching

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/sparsencp/ncp/internal/csr"
)

func TestFindAgreesWithTryingEveryPermutation(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var m Matching
	for trial := range 400 {
		n := 1 + trial%6
		b := csr.NewBuilder(n, n)
		for k := range n * n {
			if rng.IntN(3) > 0 {
				b.Add(k/n, k%n, math.Ldexp(float64(rng.IntN(5)-2), rng.IntN(40)-20))
			}
		}
		a := b.Matrix()
		product := func(column func(row int) int) float64 {
			p := 1.0
			for i := range n {
				p *= math.Abs(a.At(i, column(i)))
			}
			return p
		}
		best := 0.0
		for _, p := range combin.Permutations(n, n) {
			best = max(best, product(func(i int) int { return p[i] }))
		}
		if unmatched, singular := m.Find(t.Context(), a); singular != (best == 0) || singular != (unmatched >= 0) {
			t.Fatalf("trial %d: got %d and %v, where the best product is %g", trial, unmatched, singular, best)
		}
		if best == 0 {
			continue
		}
		if got := product(func(i int) int { return int(m.Column[i]) }); got != best {
			t.Fatalf("trial %d: product %g, want %g", trial, got, best)
		}
		for i, matched := range m.Column {
			if m.Row[matched] != int32(i) {
				t.Fatalf("trial %d: Row is not the inverse of Column", trial)
			}
			for j := range n {
				if math.Abs(a.At(i, j))*m.Scale[j] > math.Abs(a.At(i, int(matched)))*m.Scale[matched] {
					t.Fatalf("trial %d: scaled entry (%d, %d) exceeds the matched one", trial, i, j)
				}
			}
		}
	}
}
