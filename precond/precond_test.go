package precond

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/sparsencp/ncp/internal/allocations"
	"github.com/sparsencp/ncp/internal/countdown"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/krylov"
	"gonum.org/v1/gonum/mat"
)

type preconditioner interface {
	Setup(ctx context.Context, m mat.Matrix) error
	Apply(dst, r []float64)
}

func forEachKind(t *testing.T, test func(t *testing.T, p preconditioner)) {
	for _, p := range []preconditioner{new(Jacobi), new(IC), new(ILU), new(ILUT), new(OrderedILUT), new(AMG)} {
		t.Run(fmt.Sprintf("%T", p), func(t *testing.T) { test(t, p) })
	}
}

func setup(t testing.TB, p preconditioner, a *csr.Matrix) {
	t.Helper()
	if err := p.Setup(background, a); err != nil {
		t.Fatal(err)
	}
}

func apply(p preconditioner, r []float64) []float64 {
	dst := make([]float64, len(r))
	p.Apply(dst, r)
	return dst
}

// iterations solves for a right-hand side that has smooth and rough parts.
func iterations(t testing.TB, s solver, p krylov.Preconditioner, a *csr.Matrix) int {
	t.Helper()
	b := randomVector(a.Rows, 1)
	for i := range b {
		b[i]++
	}
	result, err := s.Solve(background, a, make([]float64, a.Rows), b, &krylov.Settings{Preconditioner: p, Tolerance: 1e-7, MaxIterations: 500})
	if err != nil {
		t.Fatalf("%+v: %v", result, err)
	}
	return result.Iterations
}

// inverseOf returns the matrix M for which p applies M⁻¹.
func inverseOf(t *testing.T, p preconditioner, n int) *mat.Dense {
	m := mat.NewDense(n, n, nil)
	for j := range n {
		unit := make([]float64, n)
		unit[j] = 1
		m.SetCol(j, apply(p, unit))
	}
	if err := m.Inverse(m); err != nil {
		t.Fatal(err)
	}
	return m
}

// requireDefinite checks symmetry and positivity along a few directions.
func requireDefinite(t *testing.T, p preconditioner, n int, asymmetry float64) {
	t.Helper()
	for seed := range uint64(2) {
		u, v := randomVector(n, seed), randomVector(n, seed+10)
		mu, mv := apply(p, u), apply(p, v)
		uu, vv, uv, vu := vec.Dot(u, mu), vec.Dot(v, mv), vec.Dot(u, mv), vec.Dot(v, mu)
		if !(uu > 0 && vv > 0 && math.Abs(uv-vu) <= asymmetry*math.Sqrt(uu)*math.Sqrt(vv)) {
			t.Fatalf("uᵀMu = %g, vᵀMv = %g, uᵀMv = %g, vᵀMu = %g", uu, vv, uv, vu)
		}
	}
}

func TestFactorsReproduceTheMatrixOnTheirPattern(t *testing.T) {
	dominant := func(skew float64) *csr.Matrix {
		return addDiagonal(scattered(40, skew), func(int) float64 { return 3 })
	}
	for _, c := range []struct {
		p     preconditioner
		a     *csr.Matrix
		whole bool
	}{{new(IC), dominant(0), false}, {new(ILU), dominant(1), false}, {&ILUT{Drop: 1e-300, Fill: math.MaxInt}, dominant(1), true}} {
		setup(t, c.p, c.a)
		m := inverseOf(t, c.p, 40)
		for i := range 40 {
			for j := range 40 {
				if (c.whole || c.a.Find(i, j) >= 0) && math.Abs(m.At(i, j)-c.a.At(i, j)) > 1e-12 {
					t.Fatalf("%T: entry (%d, %d) is %g, want %g", c.p, i, j, m.At(i, j), c.a.At(i, j))
				}
			}
		}
	}
}

func TestStrongerPreconditionersNeedFewerIterations(t *testing.T) {
	a, previous := grid(48, 2, 0.1), math.MaxInt
	for _, p := range []preconditioner{new(Jacobi), new(ILU), &ILUT{Fill: 2}, &ILUT{Drop: 1e-4, Fill: 20}} {
		setup(t, p, a)
		count := iterations(t, new(krylov.BiCGStab), p, a)
		if 4*count > 3*min(previous, 1000) {
			t.Errorf("%T takes %d iterations, after %d", p, count, previous)
		}
		previous = count
	}
}

func TestBadPivotsAreSurvived(t *testing.T) {
	withDiagonal := func(a *csr.Matrix, d func(i int, v float64) float64) *csr.Matrix {
		return rewrite(a, func(i, j int, v float64) float64 {
			if i == j {
				return d(i, v)
			}
			return v
		})
	}
	storedZeros := grid(20, 2, 0)
	clear(storedZeros.Val)
	matrices := map[string]*csr.Matrix{
		"order 0":      csr.NewBuilder(0, 0).Matrix(),
		"empty":        csr.NewBuilder(5, 5).Matrix(),
		"stored zeros": storedZeros,
		"no diagonal":  withDiagonal(grid(20, 2, 1), func(int, float64) float64 { return 0 }),
		"some missing": withDiagonal(grid(20, 2, 0), func(i int, v float64) float64 { return v * float64(min(i%7, 1)) }),
		"tiny":         withDiagonal(grid(20, 2, 0), func(int, float64) float64 { return 1e-25 }),
		"mixed signs":  withDiagonal(grid(20, 2, 0), func(i int, v float64) float64 { return v * float64(1-i%3) }),
		"indefinite":   addDiagonal(grid(30, 2, 0), func(int) float64 { return -3 }),
		"singular":     medium(20, 0, func(_, _, _ int) float64 { return 1 }),
		"exponential":  rewrite(grid(2000, 1, 0), func(i, j int, v float64) float64 { return float64(max(0, 1+2*(i-j))) }),
	}
	forEachKind(t, func(t *testing.T, p preconditioner) {
		for name, a := range matrices {
			if err := p.Setup(background, a); err != nil {
				t.Errorf("%s: %v", name, err)
			} else if size := vec.MaxAbs(apply(p, randomVector(a.Rows, 1))); !(size < 1e30) || size == 0 && a.Rows > 0 {
				t.Errorf("%s: the result has size %g", name, size)
			} else if _, ok := p.(*IC); ok && a.Rows > 0 {
				requireDefinite(t, p, a.Rows, 1e-10)
			}
		}
	})
}

func TestArbitraryMatricesGiveFiniteResults(t *testing.T) {
	forEachKind(t, func(t *testing.T, p preconditioner) {
		rng := rand.New(rand.NewPCG(1, 1))
		for trial := range 150 {
			n := 1 + rng.IntN(60)
			b := csr.NewBuilder(n, n)
			for range rng.IntN(6 * n) {
				i := rng.IntN(n)
				b.Add(i, rng.IntN(n), float64(rng.IntN(4)-2))
				b.Add(i, i, float64(rng.IntN(2)))
			}
			setup(t, p, b.Matrix())
			if i := csr.FirstNotFinite(apply(p, randomVector(n, 1))); i >= 0 {
				t.Fatalf("trial %d: component %d is not finite", trial, i)
			}
		}
	})
}

func TestScaleDoesNotMatter(t *testing.T) {
	forEachKind(t, func(t *testing.T, p preconditioner) {
		a, r := grid(30, 2, 0), randomVector(900, 1)
		setup(t, p, a)
		want := apply(p, r)
		for _, s := range [][2]float64{{0x1p400, 1}, {0x1p-400, 1}, {1, 0x1p700}, {1, 0x1p-700}} {
			setup(t, p, rewrite(a, func(_, _ int, v float64) float64 { return s[0] * v }))
			scaled := make([]float64, len(r))
			vec.Scale(scaled, s[1], r)
			got := apply(p, scaled)
			vec.AddScaled(got, want, -s[0]/s[1], got)
			if !(vec.MaxAbs(got) <= 1e-12) {
				t.Errorf("matrix times %g, vector times %g: off by %g", s[0], s[1], vec.MaxAbs(got))
			}
		}
	})
}

func TestRepeatedUseAllocatesNothing(t *testing.T) {
	forEachKind(t, func(t *testing.T, p preconditioner) {
		if _, ok := p.(*OrderedILUT); ok {
			t.Skip("its ordering allocates")
		}
		large, small := grid(50, 2, 0.1).CSR(), punch(grid(40, 2, 0), 40, 0.2).CSR()
		r, dst := randomVector(2500, 1), make([]float64, 2500)
		allocs := allocations.Count(func() {
			_ = p.Setup(background, large)
			p.Apply(dst, r)
			_ = p.Setup(background, small)
			p.Apply(dst[:1600], r[:1600])
		})
		if allocs > 0 || csr.FirstNotFinite(dst) >= 0 {
			t.Errorf("%v allocations; the result has size %g", allocs, vec.MaxAbs(dst))
		}
	})
}

func TestMisuseIsReported(t *testing.T) {
	canceled, cancel := context.WithCancel(background)
	cancel()
	forEachKind(t, func(t *testing.T, p preconditioner) {
		a, r := grid(3, 2, 0), randomVector(9, 1)
		for want, fail := range map[string]func() error{
			"is nil":              func() error { return p.Setup(background, nil) },
			"is 1×2":              func() error { return p.Setup(background, mat.NewDense(1, 2, nil)) },
			"entry (0, 0) is NaN": func() error { return p.Setup(background, mat.NewDense(1, 1, []float64{math.NaN()})) },
			"canceled":            func() error { return p.Setup(canceled, a) },
		} {
			setup(t, p, a)
			if !math.IsNaN(apply(p, r[:8])[0]) {
				t.Error("a short vector was accepted")
			}
			if err := fail(); err == nil || !strings.Contains(err.Error(), want) || !math.IsNaN(apply(p, r)[0]) {
				t.Errorf("error %v, want %q and no preconditioner", err, want)
			}
		}
	})
	for _, p := range []*ILUT{{Drop: -1}, {Fill: -1}} {
		if p.Setup(background, grid(3, 2, 0)) == nil {
			t.Errorf("Drop %v and Fill %d were accepted", p.Drop, p.Fill)
		}
	}
}

func TestSetupStopsMidway(t *testing.T) {
	a := grid(130, 2, 0)
	for _, p := range []preconditioner{new(IC), new(ILU), new(ILUT), new(OrderedILUT), new(AMG)} {
		if err := p.Setup(countdown.After(background, 1), a); err != context.Canceled {
			t.Errorf("%T: %v", p, err)
		}
	}
}

func BenchmarkPreconditioners(b *testing.B) {
	for _, c := range []struct {
		name string
		a    *csr.Matrix
	}{{"grid2d-512", punch(grid(512, 2, 0), 512, 0.17)}, {"grid3d-40", grid(40, 3, 0)}, {"scattered-1e5", scattered(1e5, 1)}} {
		r, dst := randomVector(c.a.Rows, 1), make([]float64, c.a.Rows)
		for _, p := range []preconditioner{new(IC), new(ILU), new(AMG)} {
			run := func(step string, f func()) {
				b.Run(fmt.Sprintf("%s/%s/%s", c.name, strings.TrimPrefix(fmt.Sprintf("%T", p), "*precond."), step), func(b *testing.B) {
					setup(b, p, c.a)
					b.ReportAllocs()
					for b.Loop() {
						f()
					}
				})
			}
			run("Setup", func() { setup(b, p, c.a) })
			run("Apply", func() { p.Apply(dst, r) })
			if amg, ok := p.(*AMG); ok {
				run("Refresh", func() { _ = amg.Refresh(background, c.a) })
			}
		}
	}
}
