package auto_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/sparsencp"
)

func TestBlocks(t *testing.T) {
	run(t, map[string]trial{
		"strong coupling goes first":        {triangular(2000, 2000, 5), nil, "blocks", 1},
		"a narrow band is solved whole":     {triangular(2000, 3, 0.2), nil, "active-set", 10},
		"so are blocks that do not meet":    {together(example(t, "definite", 100), example(t, "definite", 120)), nil, "active-set", 10},
		"blocks follow the interior point":  {together(indefinite(10, 3), indefinite(10, 13), indefinite(10, 20), example(t, "ahn", 100)), nil, "blocks", 100},
		"a small block that stops the rest": {together(indefinite(10, 13), example(t, "ahn", 500)), nil, "blocks", 100},
	})
}

func TestABlockThatIsNearlyAllIsLeftToTheWhole(t *testing.T) {
	for small, want := range map[int]bool{1: false, 2: true} {
		res, err := sparsencp.Solve(t.Context(), together(rough(t, 100, 2), example(t, "ahn", small)), nil)
		tried := slices.ContainsFunc(res.Stages, func(s sparsencp.Stage) bool { return s.Name == "blocks" })
		if err != nil || tried != want || res.Stages[len(res.Stages)-1].Name != "lemke" {
			t.Errorf("beside a block of %d: %v after %+v", small, err, res.Stages)
		}
	}
}

// game is a bimatrix game with m strategies for each player.
func game(m int, seed uint64) sparsencp.Problem {
	r, losses := rand.New(rand.NewPCG(2, seed)), mat.NewDense(2*m, 2*m, nil)
	for i := range m {
		for j := range m {
			losses.Set(i, m+j, 1+r.Float64())
			losses.Set(m+i, j, 1+r.Float64())
		}
	}
	return sparsencp.LCP(losses, slices.Repeat([]float64{-1}, 2*m))
}

func TestPivoting(t *testing.T) {
	run(t, map[string]trial{
		"a sufficient matrix starts from the best point": {example(t, "p-matrix", 1400), nil, "lemke", 600},
		"a box is pivoted from there too":                {tridiagonal(400, 4), nil, "lemke", 400},
		"friction gets one central path and a cold one":  {rough(t, 100, 2), nil, "lemke", 550},
		"a game changes its label":                       {game(150, 1), nil, "lemke", 1000},
		"a path that keeps turning back is left":         {rough(t, 200, 2), nil, "proximal", 3500},
	})
}

// A refuser is a linear solver that leaves a problem to pivoting.
type refuser struct{ sparsencp.LinearSolver }

func (refuser) Setup(context.Context, mat.Matrix) error { return errors.ErrUnsupported }

func TestAPathThatWasLeftIsFollowedWhenTheProximalStageFails(t *testing.T) {
	res, err := sparsencp.Solve(t.Context(), rough(t, 200, 2), &sparsencp.Settings{LinearSolver: refuser{}})
	if last := res.Stages[len(res.Stages)-2:]; err != nil || last[0].Name != "proximal" || last[1].Name != "lemke" {
		t.Errorf("%v after %+v", err, res.Stages)
	}
}

func TestNamedMethodsAsStages(t *testing.T) {
	run(t, map[string]trial{
		"those for P0 come early": {indefinite(10, 18), nil, "continuation", 300},
		"the others come last":    {indefinite(40, 245), nil, "smoothing-lm", 8000},
	})
	res, _ := sparsencp.Solve(t.Context(), equations(1, func(dst, x []float64) { dst[0] = 1 + x[0]*x[0] }), nil)
	if last := res.Stages[len(res.Stages)-2:]; last[0].Name != "continuation" || last[1].Name != "penalized-newton" {
		t.Errorf("a nonlinear problem ends with %+v", last)
	}
}

func TestTheOpeningStepsSuitTheMatrix(t *testing.T) {
	run(t, map[string]trial{
		"a dense one is swept first":             {halfSpace(28), nil, "active-set", 3},
		"so is a large sparse one, with damping": {example(t, "definite", 20_000), nil, "active-set", 5},
		"an elastic body gets longer":            {sheared(t, 4050), nil, "active-set", 25},
		"a program's sets may not creep":         {noisyParabola(2000), nil, "interior-point", 35},
		"nor be singular":                        {program(200, 120), nil, "interior-point", 11},
	})
}

func TestALinearProgramSkipsTheOpeningSteps(t *testing.T) {
	for curved, want := range map[int]string{0: "presolve", 120: "active-set"} {
		if res, err := sparsencp.Solve(t.Context(), program(200, curved), nil); err != nil || res.Stages[0].Name != want {
			t.Errorf("with %d curved variables: %v after %+v", curved, err, res.Stages)
		}
	}
}

func TestAShuffledMeshIsSolvedLikeAnOrderedOne(t *testing.T) {
	ordered := example(t, "obstacle2d", 150*150)
	p, to := shuffled(ordered)
	want, err := sparsencp.Solve(t.Context(), ordered, nil)
	if err != nil {
		t.Fatal(err)
	}
	got, err := sparsencp.Solve(t.Context(), p, nil)
	if err != nil || 2*got.LinearIterations > 3*want.LinearIterations {
		t.Fatalf("%v after %d Krylov iterations, against %d in order", err, got.LinearIterations, want.LinearIterations)
	}
	for i, x := range want.X {
		if math.Abs(got.X[to[i]]-x) > 1e-7 {
			t.Fatalf("x[%d] is %v, want %v", i, got.X[to[i]], x)
		}
	}
}
