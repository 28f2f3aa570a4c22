package presolve

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

func TestRenumberingKeepsTheSolution(t *testing.T) {
	for seed := range uint64(50) {
		p, want := planted(rand.New(rand.NewPCG(4, seed)), 1+int(seed))
		r, got := Renumber(p), make([]float64, p.N)
		y := r.Problem.NewPoint(r.Renumbered(want))
		if err := r.Problem.Evaluate(t.Context(), y); err != nil || r.Problem.Residual(y) > 1e-13 {
			t.Fatalf("seed %d: the renumbered point has residual %g, %v", seed, r.Problem.Residual(y), err)
		}
		r.Restore(got, y.X)
		if !slices.Equal(got, want) {
			t.Fatalf("seed %d: restored %v, want %v", seed, got, want)
		}
	}
}

func TestRenumberingGathersAScatteredMesh(t *testing.T) {
	const side, n = 30, 30 * 30
	b, at := csr.NewBuilder(n, n), rand.New(rand.NewPCG(5, 5)).Perm(n)
	for i := range n {
		b.Add(at[i], at[i], 4)
		for _, j := range []int{i - side, i - 1} {
			if j >= 0 && (j == i-side || i%side > 0) {
				b.Add(at[i], at[j], -1)
				b.Add(at[j], at[i], -1)
			}
		}
	}
	p := &Renumber(&mcp.Problem{N: n, F: &mcp.Affine{M: b.Matrix(), Q: make([]float64, n)}}).Problem
	if p.Lower != nil || p.Upper != nil {
		t.Error("the default bounds are no longer the default")
	}
	for i := range n {
		// A front of the search has at most two nodes on each line of the grid, and neighbours are in adjacent fronts.
		if col, _ := p.Linear().M.Row(i); !slices.IsSorted(col) || i-col[0] > 4*side {
			t.Fatalf("row %d has the columns %v", i, col)
		}
	}
}
