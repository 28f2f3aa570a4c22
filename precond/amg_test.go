package precond

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/sparsencp/ncp/internal/allocations"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/krylov"
)

func TestAMGIterations(t *testing.T) {
	const m = 64
	noise := randomVector(m*m, 2)
	star := network(3000, 1e-3, func(add func(i, j int, weight float64)) {
		for i := 1; i < 2999; i++ {
			add(i, i+1, 1)
			add(0, i, 1)
		}
	})
	clique := network(100, 0.1, func(add func(i, j int, weight float64)) { // needs more than maxColors
		for k := range 100 * 100 {
			add(k/100, k%100, 1)
		}
	})
	for _, c := range []struct {
		name string
		a    *csr.Matrix
		most int
	}{
		{"small grid", grid(32, 2, 0), 12},
		{"large grid", grid(160, 2, 0), 13},
		{"line", grid(5000, 1, 0), 12},
		{"cube", grid(18, 3, 0), 12},
		{"hole", punch(grid(m, 2, 0), m, 0.45), 13},
		{"barrier", barrier(m), 13},
		{"random diagonal", addDiagonal(grid(m, 2, 0), func(i int) float64 { return math.Pow(1e10, noise[i]) }), 12},
		{"anisotropy", medium(m, 1e-3, func(_, _, axis int) float64 { return 1 + 999*float64(axis) }), 12},
		{"checkerboard", medium(m, 1e-2, func(x, y, _ int) float64 { return 1 + 1e3*float64((x/12+y/12)%2) }), 25},
		{"random graph", randomGraph(4000), 20},
		{"scattered", scattered(3000, 0), 15},
		{"star", star, 15},
		{"clique", clique, 15},
		{"breeze", grid(m, 2, 0.2), 13},
		{"wind", grid(m, 2, -2), 16},
		{"gale", grid(m, 2, 1000), 35},
		{"negated", rewrite(grid(m, 2, 0.2), func(_, _ int, v float64) float64 { return -v }), 13},
	} {
		t.Run(c.name, func(t *testing.T) {
			var p AMG
			var s solver = new(krylov.GMRES)
			setup(t, &p, c.a)
			if p.symmetric {
				s = new(krylov.CG)
				// A second cycle on an ill-conditioned level magnifies single precision's rounding.
				asymmetry := 1e-5
				if slices.ContainsFunc(p.levels, func(l *level) bool { return l.twice }) {
					asymmetry = 1e-3
				}
				requireDefinite(t, &p, c.a.Rows, asymmetry)
			}
			if count := iterations(t, s, &p, c.a); count > c.most {
				t.Errorf("%d iterations, want at most %d", count, c.most)
			}
			if entries := len(p.coarse[0].Col) + len(p.coarse[1].Col); entries > 3*len(c.a.Col)/2 {
				t.Errorf("the last levels have %d entries, for %d in the matrix", entries, len(c.a.Col))
			}
		})
	}
}

func TestAMGSolvesSingularSystemsAndToFullPrecision(t *testing.T) {
	// Every fourth grid line is cut into pieces that are one aggregate each.
	pieces := medium(60, 0, func(x, y, axis int) float64 {
		if y%4 == 0 && (axis == 1 || x%2 == 0) || y%4 == 1 && axis == 1 {
			return 0
		}
		return 0.1 * float64(1+x%3)
	})
	for _, a := range []*csr.Matrix{grid(60, 2, 0), medium(60, 0, func(_, _, _ int) float64 { return 1 }), pieces} {
		var p AMG
		setup(t, &p, a)
		b := make([]float64, a.Rows)
		a.MulVec(b, randomVector(a.Rows, 1))
		for _, s := range []solver{new(krylov.CG), new(krylov.GMRES), new(krylov.BiCGStab)} {
			settings := &krylov.Settings{Preconditioner: &p, Tolerance: 1e-13, MaxIterations: 30}
			if result, err := s.Solve(background, a, make([]float64, a.Rows), b, settings); err != nil {
				t.Errorf("%T: %+v, %v", s, result, err)
			}
		}
	}
}

func TestAMGBeyondTheConditionOfSinglePrecision(t *testing.T) {
	a := medium(256, 1e-3, func(x, y, _ int) float64 { return 1 + 1e8*float64(x/20%2*(y/20%2)) })
	var p AMG
	setup(t, &p, a)
	settings := &krylov.Settings{Preconditioner: &p, Tolerance: 1e-4, MaxIterations: 40}
	if result, err := new(krylov.CG).Solve(background, a, make([]float64, a.Rows), randomVector(a.Rows, 1), settings); err != nil {
		t.Errorf("%+v, %v", result, err)
	}
}

func TestRefreshFollowsAMovingFront(t *testing.T) {
	const m = 80
	full := grid(m, 2, 0)
	var p AMG
	setup(t, &p, punch(full, m, 0.2))
	coarse := slices.Clone(p.levels[1].inverse)
	for _, radius := range []float64{0.2, 0.197, 0.192, 0.185, 0.205, 0.215, 0.2} {
		a := addDiagonal(punch(full, m, radius), func(i int) float64 {
			if i == m*m/2+m/2 {
				return radius
			}
			return 0
		})
		if err := p.Refresh(background, a); err != nil {
			t.Fatal(err)
		}
		requireDefinite(t, &p, a.Rows, 1e-5)
		if count := iterations(t, new(krylov.CG), &p, a); count > 18 {
			t.Errorf("radius %v: %d iterations", radius, count)
		}
		r := randomVector(a.Rows, 1)
		got := apply(&p, r)
		for i := range r {
			if isolated(a, i) && math.Abs(got[i]*a.At(i, i)-r[i]) > 1e-6 {
				t.Fatalf("radius %v: isolated row %d is not solved", radius, i)
			}
		}
		p.levels[0].split(&p.pool, a, true)
		if !slices.Equal(apply(&p, r), got) {
			t.Errorf("radius %v: storing every slice again changes the result", radius)
		}
		if allocs := allocations.Count(func() { _ = p.Refresh(background, a) }); allocs > 0 {
			t.Errorf("%v allocations", allocs)
		}
	}
	if !slices.Equal(coarse, p.levels[1].inverse) {
		t.Error("the coarse level was rebuilt")
	}
}

func TestRefreshTakesAnyMatrix(t *testing.T) {
	const m = 40
	huge := addDiagonal(grid(m, 2, 0), func(i int) float64 { return 1e100 * float64(i%2) })
	var p AMG
	for _, a := range []*csr.Matrix{punch(grid(m, 2, 0), m, 1), grid(m, 2, 0), grid(m+1, 2, 0), grid(m, 2, 0), randomGraph(m * m), barrier(m), huge} {
		if err := p.Refresh(background, a); err != nil {
			t.Fatal(err)
		}
		requireDefinite(t, &p, a.Rows, 1e-5)
		iterations(t, new(krylov.CG), &p, a)
	}
}

func TestAMGOnThreadsIsTheSame(t *testing.T) {
	a := punch(grid(270, 2, 0.1), 270, 0.1)
	one, three, r := new(AMG), &AMG{Threads: 3}, randomVector(a.Rows, 1)
	setup(t, one, a)
	setup(t, three, a)
	if want := apply(one, r); !slices.Equal(apply(three, r), want) || !(vec.MaxAbs(want) > 0) || three.levels[0].lower.Panels() < 8 {
		t.Error("the results differ, or the matrix is too small to share")
	}
}

// BenchmarkAMGSolve times Setup and a solve to seven digits, with a reused workspace.
func BenchmarkAMGSolve(b *testing.B) {
	team := &parallel.Team{Context: background}
	defer team.Stop()
	for _, m := range []int{256, 512, 1000} {
		for threads := 1; threads <= 2; threads++ {
			b.Run(fmt.Sprintf("m=%d/threads=%d", m, threads), func(b *testing.B) {
				a, p, cg, count := punch(grid(m, 2, 0), m, 0.17), &AMG{Threads: threads}, new(krylov.CG), 0
				for b.Loop() {
					if err := p.Setup(team, a); err != nil {
						b.Fatal(err)
					}
					count = iterations(b, cg, p, a)
				}
				b.ReportMetric(float64(count), "iterations")
			})
		}
	}
}
