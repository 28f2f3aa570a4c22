package sparsencp_test

import (
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/sparsencp/ncp/internal/allocations"
	"github.com/sparsencp/ncp/lcpgen"
	"github.com/sparsencp/ncp/sparsencp"
)

// drawProblem returns one of any family, linear or not, with up to so many variables.
func drawProblem(t testing.TB, r *rand.Rand, most int) sparsencp.Problem {
	families := lcpgen.Families()
	name := families[r.IntN(len(families))].Name
	n := 12 + r.IntN(most-11)
	for _, opts := range []lcpgen.Options{{N: n, Seed: r.Uint64()}, {N: n}, {}} {
		if instance, err := lcpgen.Generate(name, opts); err == nil {
			return instance.Problem
		}
	}
	t.Fatalf("no problem of the family %s", name)
	return sparsencp.Problem{}
}

func TestAfterSetProblemNothingIsLeftOfTheLastOne(t *testing.T) {
	for name, settings := range map[string]sparsencp.Settings{
		"default": {}, "gmres": {Linear: sparsencp.LinearGMRES}, "lsmr": {Linear: sparsencp.LinearLSMR},
		"scaled": {Method: sparsencp.Continuation{}, Scale: true}, "least squares": {Method: sparsencp.TrustRegion{}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			settings.MaxIterations = 15
			r, s := rand.New(rand.NewPCG(29, 2)), newSolver(t, named(t, "ahn", 5), &settings)
			var p sparsencp.Problem
			for trial := range 40 * *rounds {
				if trial%5 != 4 { // Now and then the same one comes twice.
					p = drawProblem(t, r, []int{40, 300}[r.IntN(2)])
				}
				if err := s.SetProblem(p); err != nil {
					t.Fatal(err)
				}
				got, _ := s.Solve(bg)
				want, _ := sparsencp.Solve(bg, p, &settings)
				if got.Status != want.Status || got.LinearIterations != want.LinearIterations || !slices.Equal(got.X, want.X) {
					t.Fatalf("problem %d: %s after %v, and on its own %s after %v", trial, got.Status, stageNames(got), want.Status, stageNames(want))
				}
			}
		})
	}
}

func TestSetProblemCopiesItsDataAndDropsTheVectorsOfTheSettings(t *testing.T) {
	s := newSolver(t, named(t, "ahn", 3), &sparsencp.Settings{X0: filled(3, 1), NearNullSpace: [][]float64{filled(3, 1)}})
	p := denseLCP([]float64{-3, 1}, 2, 1, 1, 2)
	if err := s.SetProblem(p); err != nil {
		t.Fatal(err)
	}
	clear(p.F.(sparsencp.Affine).Q)
	if _, err := s.Sensitivity(bg); !errors.Is(err, sparsencp.ErrInput) {
		t.Errorf("a sensitivity before the solve: %v", err)
	}
	res, err := s.Solve(bg)
	if err != nil {
		t.Fatal(err)
	}
	wantNear(t, res.X, []float64{1.5, 0}, 1e-12)
}

func TestABadProblemLeavesTheOldOne(t *testing.T) {
	good := denseLCP([]float64{-3, 1}, 2, 1, 1, 2)
	s := newSolver(t, good, &sparsencp.Settings{Method: sparsencp.Lemke{}})
	for cause, p := range map[string]sparsencp.Problem{
		"F is nil":              {},
		"3 Lower bounds":        {F: good.F, Lower: filled(3, 0)},
		"only a linear problem": named(t, "josephy", 0),
	} {
		if err := s.SetProblem(p); !errors.Is(err, sparsencp.ErrInput) || !strings.Contains(err.Error(), cause) {
			t.Errorf("%v, want %q", err, cause)
		}
		res, err := s.Solve(bg)
		if err != nil {
			t.Fatal(err)
		}
		wantNear(t, res.X, []float64{1.5, 0}, 1e-12)
	}
	if err := new(sparsencp.Solver).SetProblem(good); !errors.Is(err, sparsencp.ErrInput) {
		t.Errorf("the zero Solver: %v", err)
	}
}

func TestSetProblemKeepsTheWorkspaces(t *testing.T) {
	large, small := named(t, "definite", 150), named(t, "definite", 120)
	s := newSolver(t, large, &sparsencp.Settings{Threads: 1})
	step := func(p sparsencp.Problem) {
		_ = s.SetProblem(p)
		if _, err := s.Solve(bg); err != nil {
			t.Error(err)
		}
	}
	step(large)
	if kept, fresh := allocations.Count(func() { step(small) }), allocations.Count(func() { mustSolve(t, small, nil) }); 2*kept > fresh {
		t.Errorf("%d allocations, and %d for a fresh solve", kept, fresh)
	}
}
