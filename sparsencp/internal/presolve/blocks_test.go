package presolve

import (
	"math/rand/v2"
	"testing"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp/internal/model"
)

func TestBlocksAgreeWithTheTransitiveClosure(t *testing.T) {
	var blocks Blocks
	for seed := range uint64(300) {
		const most = 20
		r := rand.New(rand.NewPCG(1, seed))
		n := 1 + r.IntN(most)
		b, p := csr.NewBuilder(n, n), &model.Problem{N: n, Upper: make([]float64, n)}
		var reaches [most][most]bool
		for i := range n {
			p.Upper[i], reaches[i][i] = float64(r.IntN(8)), true
			for range r.IntN(4) {
				j, v := r.IntN(n), float64(r.IntN(5))
				b.Add(i, j, v)
				reaches[i][j] = reaches[i][j] || v != 0 && p.Upper[i] > 0
			}
		}
		for k := range n {
			for ij := range n * n {
				reaches[ij/n][ij%n] = reaches[ij/n][ij%n] || reaches[ij/n][k] && reaches[k][ij%n]
			}
		}
		p.F = &model.Affine{M: b.Matrix()}
		blocks.Find(p)
		for ij := range n * n {
			i, j := ij/n, ij%n
			if (blocks.Of[i] == blocks.Of[j]) != (reaches[i][j] && reaches[j][i]) || reaches[i][j] && blocks.Of[j] > blocks.Of[i] {
				t.Fatalf("seed %d: %d and %d are in the blocks %v", seed, i, j, blocks.Of)
			}
		}
	}
}
