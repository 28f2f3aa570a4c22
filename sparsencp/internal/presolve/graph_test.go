package presolve

import (
	"math"
	"slices"
	"testing"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

func TestADenseRowDoesNotMakeTheWorkQuadratic(t *testing.T) {
	// Row k forces x_k to zero once the next is, against the order of the queue. The last row has all the variables.
	const n = 4000
	b, q := csr.NewBuilder(2*n+1, 2*n+1), make([]float64, 2*n+1)
	upper := slices.Repeat([]float64{math.Inf(1)}, len(q))
	put := func(row, j int, entry float64) {
		b.Add(n+row, j, entry)
		b.Add(j, n+row, -entry)
	}
	for k := range n {
		put(k, k, -1)
		q[k], upper[k] = -1, 1
		if k+1 < n {
			put(k, k+1, 1)
		}
		put(n, k, float64(100-200*(k%2))) // Such entries rule out pivots.
	}
	p := &mcp.Problem{N: len(q), F: &mcp.Affine{M: b.Matrix(), Q: q}, Upper: upper}
	var e elimination
	e.run(t.Context(), p, 0, 1e-8)
	if entries := len(p.Linear().M.Col); e.work > 30*entries {
		t.Errorf("%d visits to %d entries", e.work, entries)
	}
}
