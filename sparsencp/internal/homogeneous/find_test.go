package homogeneous

import (
	"context"
	"slices"
	"testing"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

var bg = context.Background()

// workshop has an output x₀, its price x₁, a wage x₂ and an income x₃. It is in balance at (1, 2, 1, 2), and has no
// numeraire unless a gift is added to the income.
func workshop(gift float64) *mcp.Problem {
	p := &mcp.Problem{N: 4}
	p.F = &mcp.Nonlinear{Domain: p, Func: func(dst, x []float64) error {
		dst[0], dst[1], dst[2], dst[3] = 2*x[2]-x[1], x[0]-x[3]/x[1], 2-2*x[0], x[3]-2*x[2]-gift
		return nil
	}}
	return p
}

func find(p *mcp.Problem, start ...float64) []*Ray {
	return Find(bg, &linstep.Config{Threads: 1, MemoryLimit: 1 << 20}, p, start)
}

func TestFindTellsPricesFromQuantities(t *testing.T) {
	p := workshop(0)
	rays := find(p, 1, 1, 1, 1)
	if len(rays) != 1 {
		t.Fatalf("rays %+v", rays)
	}
	ray := rays[0]
	if !slices.Equal(ray.Nominal, []int{1, 2, 3}) || !slices.Equal(ray.Numeraires, []int{1, 2}) || !ray.Open {
		t.Errorf("%+v", ray)
	}
	x := []float64{1, 2, 1, 2}
	if !ray.Move(p, x, 4) || !slices.Equal(x, []float64{1, 8, 4, 8}) || ray.Scale(x) != 8 {
		t.Errorf("moved to %v, at the scale %g", x, ray.Scale(x))
	}
	p.Lower = []float64{0, 0, 4, 0}
	if !ray.Pinned(p, x) || ray.Move(p, x, 0.5) {
		t.Error("a bound on the wage does not set the scale")
	}
}

func TestANominalConstantLeavesNoRay(t *testing.T) {
	if rays := find(workshop(0.1), 1, 1, 1, 1); rays != nil {
		t.Errorf("rays %+v", rays)
	}
}

func TestGuessTakesTheTinyVariables(t *testing.T) {
	if rays := Guess(bg, workshop(0), []float64{1, 2e-6, 1e-6, 2e-6}, 1e-2); len(rays) != 1 || !slices.Equal(rays[0].Variables, []int{1, 2, 3}) {
		t.Errorf("rays %+v", rays)
	}
	if rays := Guess(bg, workshop(0), []float64{1, 2e-6, 1e-6, 2}, 1e-2); rays != nil {
		t.Errorf("without the income, rays %+v", rays)
	}
}

func TestTheTermsBalanceOnlyOnARay(t *testing.T) {
	for gift, want := range map[float64]bool{0: true, 1: false} {
		p := workshop(gift)
		pt := p.NewPoint([]float64{1, 2, 1, 2 + gift})
		if err := p.Evaluate(bg, pt); err != nil {
			t.Fatal(err)
		}
		j, err := p.F.Jacobian(bg, pt.X, pt.F)
		if err != nil {
			t.Fatal(err)
		}
		if Balances(p, j.Matrix, pt, []float64{1, 1, 1, 1}, 1e-6) != want {
			t.Errorf("with a gift of %g, want %t", gift, want)
		}
	}
}

func TestTheCheapTestsTellAnEconomyFromAMembrane(t *testing.T) {
	const side = 20
	// This membrane has free edges and a slight load, so its terms cancel as well as those of prices do.
	b, level := csr.NewBuilder(side*side, side*side), slices.Repeat([]float64{1}, side*side)
	for i := range level {
		for _, j := range []int{(i + 1) % len(level), (i + side) % len(level)} {
			b.Add(i, i, 1.0001)
			b.Add(j, j, 1.0001)
			b.Add(i, j, -1)
			b.Add(j, i, -1)
		}
	}
	m := b.Matrix()
	membrane := &mcp.Problem{N: len(level), F: &mcp.Affine{M: m, Q: slices.Repeat([]float64{-4e-4}, len(level))}}
	if Balances(membrane, m, membrane.NewPoint(level), level, 1e-8) || MayBeOpen(bg, membrane, level) {
		t.Error("a membrane is taken for an economy")
	}
	if !MayBeOpen(bg, workshop(0), level[:4]) {
		t.Error("an economy is ruled out")
	}
}
