package presolve

import (
	"math/rand/v2"
	"testing"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

func TestBlocksAgreeWithTheTransitiveClosure(t *testing.T) {
	var blocks Blocks
	for seed := range uint64(300) {
		const most = 20
		r := rand.New(rand.NewPCG(1, seed))
		n := 1 + r.IntN(most)
		b, p := csr.NewBuilder(n, n), &mcp.Problem{N: n, Upper: make([]float64, n)}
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
		p.F = &mcp.Affine{M: b.Matrix()}
		blocks.Find(p)
		for ij := range n * n {
			i, j := ij/n, ij%n
			if (blocks.Of[i] == blocks.Of[j]) != (reaches[i][j] && reaches[j][i]) || reaches[i][j] && blocks.Of[j] > blocks.Of[i] {
				t.Fatalf("seed %d: %d and %d are in the blocks %v", seed, i, j, blocks.Of)
			}
		}
	}
}

func TestOneWayExceedsGoesByTheShareOfEntriesWithoutAnImage(t *testing.T) {
	// Every tenth row is empty. The images of the one-way entries are stored zeros.
	for n, tol := range map[int]float64{50: 1e-15, 5000: 0.03} {
		b := csr.NewBuilder(n, n)
		for i := range n {
			if i%10 == 0 {
				continue
			}
			b.Add(i, i, 1)
			if j := i - 1; j%10 > 0 {
				b.Add(i, j, 2)
				b.Add(j, i, -3)
			}
			if j := i - 2; j > 0 && j%10 > 0 {
				b.Add(i, j, 1)
				b.Add(j, i, 0)
			}
		}
		m, oneWay := b.Matrix(), 0
		for _, v := range m.Val {
			if v == 0 {
				oneWay++
			}
		}
		if want := float64(oneWay) / float64(len(m.Val)); want < 0.15 || !OneWayExceeds(m, want-tol) || OneWayExceeds(m, want+tol) {
			t.Errorf("order %d: the share is not within %g of %g", n, tol, want)
		}
	}
	if OneWayExceeds(csr.NewBuilder(3, 3).Matrix(), 0) {
		t.Error("a share above zero without entries")
	}
}
