package merit_test

import (
	"testing"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/lcpgen"
	"github.com/sparsencp/ncp/sparsencp"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/merit"
	"github.com/sparsencp/ncp/sparsencp/internal/presolve"
)

// iterations returns those that Proximal takes on the equilibrated problem, or the budget if it fails.
func iterations(t *testing.T, m *csr.Matrix, q []float64, seed uint64, budget int) int {
	var scaled presolve.Reduction
	if err := scaled.Update(t.Context(), &mcp.Problem{N: m.Rows, F: &mcp.Affine{M: m, Q: q, Threads: 1}}); err != nil {
		t.Fatal(err)
	}
	s := engine.NewSession(&scaled.Problem, &linstep.Config{Threads: 1, MemoryLimit: 1 << 30, Stats: new(linstep.Stats)}, true)
	if err := s.Start(t.Context(), 1e-8); err != nil {
		t.Fatal(err)
	}
	p := merit.NewProximal(s.Root)
	if err := p.Start(); err != nil {
		t.Fatal(err)
	}
	p.Reseed(seed)
	if p.Resume(p, engine.Cost(budget)) != engine.ErrSolved {
		return budget
	}
	return s.Iterations
}

// The iterates are chaotic, so the bound is on the sum over many problems, each with its own noise.
func TestProximalSolvesRoughFriction(t *testing.T) {
	const contacts, coefficient = 20, 5
	total := 0
	for seed := range uint64(200) {
		instance, err := lcpgen.Generate("friction", lcpgen.Options{N: 6 * contacts, Seed: seed})
		if err != nil {
			t.Fatal(err)
		}
		f := instance.Problem.F.(sparsencp.Affine)
		m, err := csr.From(f.M)
		if err != nil {
			t.Fatal(err)
		}
		for k := range contacts {
			m.Val[m.Find(6*k+5, 6*k)] = coefficient
		}
		total += iterations(t, m, f.Q, seed, 500)
	}
	if total > 7200 {
		t.Errorf("%d iterations", total)
	}
}
