package farkas

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// ring returns the balances of towns on a ring of lines, each row in a unit of its own, and a proof that uses them all.
// A town has a plant of 2 and a demand of 1, and a line carries 3. The line between the towns 0 and 1 carries 100, and town 1 asks for excess more.
func ring(towns int, excess float64, seed uint64) (*mcp.Problem, []float64) {
	r, n := rand.New(rand.NewPCG(3, seed)), 3*towns
	b, q, lower, upper, y := csr.NewBuilder(n, n), make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range towns {
		plant, line, unit := towns+i, 2*towns+i, math.Pow(10, 6*r.Float64()-3)
		lower[i], upper[i], upper[plant], lower[line], upper[line] = math.Inf(-1), math.Inf(1), 2, -3, 3
		b.Add(i, plant, unit)
		b.Add(i, line, -unit)
		b.Add(i, 2*towns+(i+towns-1)%towns, unit)
		q[i], y[i] = -unit, 1e-4*(1+r.Float64())/unit
		if i == 1 {
			q[i] -= excess * unit
		}
		if i <= 1 {
			y[i] = 1 / unit
		}
	}
	lower[2*towns], upper[2*towns] = -100, 100
	return &mcp.Problem{N: n, F: &mcp.Affine{M: b.Matrix(), Q: q}, Lower: lower, Upper: upper}, y
}

func thin(t *testing.T, p *mcp.Problem, y []float64, budget int64) []Row {
	t.Helper()
	config := &linstep.Config{Threads: 1, MemoryLimit: 1 << 30}
	if !NewChecker(p, config).Verify(t.Context(), y) {
		t.Fatal("the long proof is none")
	}
	short := Thin(t.Context(), p, config, y, budget)
	if !NewChecker(p, config).holds(short, exactly) {
		t.Fatalf("%v is no proof", short)
	}
	return Rows(p, short)
}

func TestThinFindsTheCutInAnyUnits(t *testing.T) {
	for seed := range uint64(20) {
		for excess, want := range map[float64][]Row{200: {{1, 1}}, 20: {{1, 1}, {0, 0}}} {
			p, y := ring(200, excess, seed)
			if got := thin(t, p, y, 30*int64(p.N)+1000); !slices.Equal(got, want) {
				t.Fatalf("seed %d, excess %g: got %v", seed, excess, got)
			}
		}
	}
}

func TestThinKeepsTheProofWhenItsBudgetEnds(t *testing.T) {
	p, y := ring(200, 20, 0)
	if rows := thin(t, p, y, 100); len(rows) != 200 || rows[0].Index != 1 {
		t.Errorf("%d rows, led by %v", len(rows), rows[0])
	}
}

// Of random inequalities in a few free variables, at most one more than the variables contradict each other (Helly).
func TestThinReachesABasicProof(t *testing.T) {
	const rows, free = 60, 6
	for seed := range uint64(50) {
		r, n := rand.New(rand.NewPCG(4, seed)), rows+free
		b, q, y, lower := csr.NewBuilder(n, n), make([]float64, n), make([]float64, n), make([]float64, n)
		var last [free]float64
		for i := range rows {
			q[i], y[i] = r.NormFloat64()-1, float64(1+r.IntN(4))
			for j := range free {
				v := float64(r.IntN(19) - 9)
				if i == rows-1 {
					v, y[i] = last[j], 1
				}
				b.Add(i, rows+j, v)
				last[j], lower[rows+j] = last[j]-y[i]*v, math.Inf(-1)
			}
		}
		p := &mcp.Problem{N: n, F: &mcp.Affine{M: b.Matrix(), Q: q}, Lower: lower}
		if got := thin(t, p, y, 1e6); len(got) > free+1 {
			t.Errorf("seed %d: %d rows", seed, len(got))
		}
	}
}
