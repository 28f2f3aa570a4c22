package sparsencp_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/lcpgen"
	"github.com/sparsencp/ncp/sparsencp"
)

func TestTinyDataDoesNotPassAtZero(t *testing.T) {
	wantNear(t, mustSolve(t, denseLCP([]float64{-3e-12}, 1e-12), nil).X, []float64{3}, 1e-9)
	wantNear(t, mustSolve(t, denseLCP([]float64{-3e-12}, 1), nil).X, []float64{3e-12}, 1e-21)
	wantNear(t, mustSolve(t, denseLCP([]float64{-1, -3e-12}, 1, 0, 0, 1e-12), nil).X, []float64{1, 3}, 1e-9)
}

func TestHugeDataIsRoundingLimited(t *testing.T) {
	p := named(t, "ahn", 100)
	identity := make([]int, 100)
	for i := range identity {
		identity[i] = i
	}
	res, err := mustEnd(t, transformed(t, p, identity, func(int) float64 { return 1e12 }), nil, sparsencp.RoundingLimited)
	if !errors.Is(err, sparsencp.ErrRoundingLimited) {
		t.Error(err)
	}
	wantNear(t, res.X, mustSolve(t, p, nil).X, 1e-12)
}

func TestInfeasibleProblemsGetACertificate(t *testing.T) {
	// No point of a closed membrane can rest if the net force pulls it away.
	const n = 3000
	ring := csr.NewBuilder(n, n)
	for i := range n {
		ring.Add(i, i, 2)
		ring.Add(i, (i+1)%n, -1)
		ring.Add((i+1)%n, i, -1)
	}
	for name, p := range map[string]sparsencp.Problem{
		"by a little": denseLCP([]float64{1, -1 - 1e-6}, 1, -1, -1, 1),
		"in thirds":   denseLCP([]float64{-1, -1}, 3, -9, -1, 3),
		"tiny":        denseLCP([]float64{-1e-12, -1e-12}, 1e-12, -1e-12, -1e-12, 1e-12),
		"huge":        denseLCP([]float64{-1e12, -1e12}, 1e12, -1e12, -1e12, 1e12),
		"M = 0":       denseLCP([]float64{1, -1}, 0, 0, 0, 0),
		"large":       sparsencp.LCP(ring.Matrix().CSR(), filled(n, -1e-3)),
	} {
		t.Run(name, func(t *testing.T) {
			res, err := mustEnd(t, p, nil, sparsencp.Infeasible)
			if !errors.Is(err, sparsencp.ErrInfeasible) {
				t.Error(err)
			}
			if len(res.X) < 10 {
				wantFarkas(t, p, res.Farkas)
			} else {
				wantNear(t, res.Farkas, filled(n, res.Farkas[0]), 1e-9)
			}
		})
	}
}

func TestCertificatesWithManyTermsAreVerified(t *testing.T) {
	const n = 300
	for seed := range uint64(5 * *rounds) {
		// Row 0 is minus a positive combination of the others, with a q that contradicts them.
		r, b, q := rand.New(rand.NewPCG(6, seed)), csr.NewBuilder(n, n), make([]float64, n)
		q[0] = -0.5
		for i := 1; i < n; i++ {
			weight := r.Float64()
			for range 4 {
				j, v := r.IntN(n), r.NormFloat64()
				b.Add(i, j, v)
				b.Add(0, j, -weight*v)
			}
			q[i] = r.NormFloat64()
			q[0] -= weight * q[i]
		}
		p := sparsencp.LCP(b.Matrix().CSR(), q)
		res, _ := mustEnd(t, p, nil, sparsencp.Infeasible)
		wantFarkas(t, p, res.Farkas)
	}
}

func TestANearlyInfeasibleProblemIsNotCalledSo(t *testing.T) {
	for _, gap := range []float64{1e-6, 1e-9, 1e-12, 1e-13} {
		if res, _ := sparsencp.Solve(bg, denseLCP([]float64{-1, -1}, 1, -1, -1, 1+gap), nil); res.Status == sparsencp.Infeasible {
			t.Errorf("gap %g: infeasible", gap)
		}
	}
}

func TestRoundingDoesNotHideAViolation(t *testing.T) {
	// At this start F₀ rounds to zero, and is −1 in truth.
	p := denseLCP([]float64{0, 0, -1}, 1, -1, -1, -1, 1, 0, 0, 0, 1)
	p.Lower = filled(3, -inf)
	shuffled := transformed(t, p, []int{1, 2, 0}, func(int) float64 { return 1 })
	shuffled.Lower = p.Lower
	x0 := []float64{1, 1e17, 1e17}
	if residual(t, shuffled, x0) != 0 {
		t.Fatal("the start does not look like a solution")
	}
	for _, method := range allMethods {
		if res, err := sparsencp.Solve(bg, shuffled, &sparsencp.Settings{Method: method, X0: x0}); err == nil {
			t.Errorf("%s: solved at %v", method, res.X)
		}
	}
}

func TestFeasibleWithoutASolutionIsStalled(t *testing.T) {
	// F₁ > 0 forces x₁ = 0, and then F₀ < 0; yet x₁ = 1 is feasible.
	res, _ := mustEnd(t, denseLCP([]float64{-1, 1}, 0, 1, 0, 0), nil, sparsencp.Stalled)
	names := stageNames(res)
	slices.Sort(names)
	if len(names) < 2 || len(slices.Compact(names)) != len(res.Stages) || slices.ContainsFunc(res.Stages, func(s sparsencp.Stage) bool { return s.Outcome == "" }) {
		t.Errorf("want each stage with a name of its own and an outcome: %+v", res.Stages)
	}
}

func TestInteriorPointEndsExactlyOnTheBounds(t *testing.T) {
	instance := generate(t, "definite", lcpgen.Options{N: 200})
	for i, x := range mustSolve(t, instance.Problem, &sparsencp.Settings{Method: sparsencp.InteriorPoint{}}).X {
		if (x == 0) != (instance.Solution[i] == 0) {
			t.Errorf("x[%d] = %g, want %g", i, x, instance.Solution[i])
		}
	}
}

func TestLemkeSolvesGamesAndTies(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	game := mapped(mat.NewDense(100, 100, nil), func(i, j int, _ float64) float64 {
		if (i < 60) == (j < 60) {
			return 0
		}
		return 1 + 9*r.Float64()
	})
	for name, p := range map[string]sparsencp.Problem{
		"cyclic ties":         denseLCP(filled(3, -1), 1, 2, 0, 0, 1, 2, 2, 0, 1),
		"strictly copositive": denseLCP([]float64{-2, -1, -3}, 1, 5, 4, 7, 1, 6, 3, 8, 2),
		"bimatrix game":       sparsencp.LCP(game, filled(100, -1)),
	} {
		t.Run(name, func(t *testing.T) {
			mustSolve(t, p, &sparsencp.Settings{Method: sparsencp.Lemke{}})
			mustSolve(t, p, nil)
		})
	}
}

func TestGeneralizedProblemsGetSlacks(t *testing.T) {
	// The local minimum that traps Newton's method, behind a change of variable.
	p := scalar(func(x float64) float64 { return x*x - 1.01 }, func(x float64) float64 { return 2 * x })
	p.G = denseLCP([]float64{1}, 1).F
	wantNear(t, mustSolve(t, p, &sparsencp.Settings{X0: []float64{-1}}).X, []float64{math.Sqrt(1.01)}, 1e-7)

	contradiction := denseLCP([]float64{-1}, -1)
	contradiction.G = denseLCP([]float64{0}, 1).F
	mustEnd(t, contradiction, nil, sparsencp.Infeasible)
}

func TestASolutionFarOutEndsPromptlyAtRounding(t *testing.T) {
	limited := 0
	for seed := range uint64(20) {
		r := rand.New(rand.NewPCG(13, seed))
		a := 1 + r.Float64()
		res, _ := sparsencp.Solve(bg, denseLCP([]float64{-r.Float64(), -1}, a, -a, -a, a+1e-9*(1+r.Float64())), nil)
		if res.Status == sparsencp.RoundingLimited {
			limited++
		}
		if res.Status != sparsencp.Solved && res.Status != sparsencp.RoundingLimited || slices.Contains(stageNames(res), "restarts") {
			t.Errorf("seed %d: %s after %v", seed, res.Status, stageNames(res))
		}
	}
	if limited == 0 {
		t.Error("rounding limited none")
	}
}
