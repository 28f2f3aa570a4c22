package auto

import (
	"testing"
	"time"

	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

func TestAProximalChainLeavesALocalMinimumWithoutAMatrix(t *testing.T) {
	p := &mcp.Problem{N: 1}
	p.F = &mcp.Nonlinear{Domain: p, Free: true, Func: func(dst, x []float64) error { dst[0] = (x[0]-1)*(x[0]-1) - 1.01; return nil }}
	r := engine.New(p, &linstep.Config{Threads: 1, MemoryLimit: 1 << 20, Stats: new(linstep.Stats)})
	var stages []string
	r.OnStage = func(name string, _ error, _ int, _ time.Duration) { stages = append(stages, name) }
	if err := r.Start(t.Context(), 1e-8); err != nil {
		t.Fatal(err)
	}
	s := New(r, nil)
	if err := s.follow(s.globalStages([]float64{0})...); err != engine.ErrSolved || len(stages) != 1 || stages[0] != "proximal" {
		t.Errorf("%v after %v", err, stages)
	}
}
