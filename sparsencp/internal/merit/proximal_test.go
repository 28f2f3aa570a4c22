package merit

import (
	"math/rand/v2"
	"testing"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// stuck watches the method on F₀ = −1 − x₀, which has no solution, and F₁ = x₁ − 1.
func stuck(t *testing.T, onIteration func(p *Proximal)) {
	b := csr.NewBuilder(2, 2)
	b.Add(0, 0, -1)
	b.Add(1, 1, 1)
	s := engine.NewSession(&mcp.Problem{N: 2, F: &mcp.Affine{M: b.Matrix(), Q: []float64{-1, -1}}}, &linstep.Config{Threads: 1, MemoryLimit: 1 << 20, Stats: new(linstep.Stats)}, true)
	if err := s.Start(t.Context(), 1e-8); err != nil {
		t.Fatal(err)
	}
	p := NewProximal(s.Root)
	s.OnIteration = func(string, float64, float64, float64) error {
		onIteration(p)
		return nil
	}
	_ = p.Attempt(p, 100) // It cannot succeed.
}

func TestTheProximalTermRisesOnlyWhereTheTroubleIs(t *testing.T) {
	var most [2]float64
	stuck(t, func(p *Proximal) { most = [2]float64{max(most[0], p.localWeight[0]), max(most[1], p.localWeight[1])} })
	if most[0] < 0.5 || most[1] > 0.75*most[0] {
		t.Errorf("the local weights reach %v", most)
	}
}

func TestTheMetricIsDrawnAgain(t *testing.T) {
	draws := map[float64]bool{}
	stuck(t, func(p *Proximal) { draws[p.noise[1]] = true })
	if len(draws) < 2 {
		t.Errorf("the noise is always %v", draws)
	}
}

// Reseed gives a method that has started other noise than its own.
func (p *Proximal) Reseed(seed uint64) { p.random = rand.New(rand.NewPCG(2, seed)) }
