package precond

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/sparsencp/ncp/internal/allocations"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/krylov"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func applyTrans(p *OrderedILUT, r []float64) []float64 {
	dst := make([]float64, len(r))
	p.ApplyTrans(dst, r)
	return dst
}

func TestOrderedILUTWithoutDroppingInverts(t *testing.T) {
	a := rewrite(scattered(60, 1), func(i, j int, v float64) float64 { return v * math.Pow(10, float64(i%3+j%3)) })
	p, before := &OrderedILUT{Drop: 1e-300, Fill: math.MaxInt}, a.Clone()
	setup(t, p, a)
	x, b, c := randomVector(60, 1), make([]float64, 60), make([]float64, 60)
	a.MulVec(b, x)
	a.MulTransVec(c, x)
	if got, transposed := apply(p, b), applyTrans(p, c); !floats.EqualApprox(got, x, 1e-5) || !floats.EqualApprox(transposed, x, 1e-5) {
		t.Errorf("got %v and %v, want %v", got, transposed, x)
	}
	if !mat.Equal(a, before) {
		t.Error("the caller's matrix was changed")
	}
}

func TestApplyTransIsTheAdjoint(t *testing.T) {
	for _, a := range []*csr.Matrix{scattered(500, 1), grid(20, 2, 3)} {
		p, u, v := &OrderedILUT{Drop: 0.05, Fill: 1}, randomVector(a.Rows, 1), randomVector(a.Rows, 2)
		setup(t, p, a)
		if got, want := vec.Dot(applyTrans(p, u), v), vec.Dot(u, apply(p, v)); !(math.Abs(got-want) <= 1e-12*math.Abs(want)) {
			t.Errorf("(M⁻ᵀu)ᵀv = %v, but uᵀM⁻¹v = %v", got, want)
		}
		if allocs := allocations.Count(func() { p.Apply(u, v); p.ApplyTrans(u, v) }); allocs > 0 {
			t.Errorf("%v allocations", allocs)
		}
	}
}

func TestOrderingSavesNearlyAllIterationsOnATree(t *testing.T) {
	const n = 2000
	rng := rand.New(rand.NewPCG(5, 6))
	a := network(n, 1e-4, func(add func(i, j int, weight float64)) {
		for i := 1; i < n; i++ {
			add(i, rng.IntN(i), 1)
		}
	})
	ordered, plain := &OrderedILUT{Fill: 1}, &ILUT{Fill: 1}
	setup(t, ordered, a)
	setup(t, plain, a)
	if with, without := iterations(t, new(krylov.BiCGStab), ordered, a), iterations(t, new(krylov.BiCGStab), plain, a); with > 4 || without < 50 {
		t.Errorf("%d iterations with the ordering, and %d without", with, without)
	}
}

func TestOrderedILUTReportsMisuse(t *testing.T) {
	a, r := grid(3, 2, 0), randomVector(9, 1)
	spoilt := func(p *OrderedILUT, r []float64) bool {
		return !slices.ContainsFunc(append(apply(p, r), applyTrans(p, r)...), func(v float64) bool { return !math.IsNaN(v) })
	}
	if !spoilt(new(OrderedILUT), r) {
		t.Error("there is a result before Setup")
	}
	for want, bad := range map[string]OrderedILUT{"Drop is -1": {Drop: -1}, "Drop is NaN": {Drop: math.NaN()}, "Fill is -1": {Fill: -1}} {
		p := new(OrderedILUT)
		setup(t, p, a)
		if spoilt(p, r) || !spoilt(p, r[:8]) {
			t.Error("the right length was refused, or a wrong one accepted")
		}
		p.Drop, p.Fill = bad.Drop, bad.Fill
		if err := p.Setup(background, a); err == nil || !strings.Contains(err.Error(), want) || !spoilt(p, r) {
			t.Errorf("error %v, want %q and no preconditioner", err, want)
		}
	}
}
