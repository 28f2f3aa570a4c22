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
		"strong coupling goes first":     {triangular(2000, 2000, 5), nil, "blocks", 1},
		"a narrow band is solved whole":  {triangular(2000, 3, 0.2), nil, "active-set", 10},
		"so are blocks that do not meet": {together(example(t, "definite", 100), example(t, "definite", 120)), nil, "active-set", 10},
	})
}

func TestABlockThatIsNearlyAllIsLeftToTheWhole(t *testing.T) {
	for small, want := range map[int]bool{1: false, 2: true} {
		res, err := sparsencp.Solve(t.Context(), together(rough(t, 100, 2), example(t, "ahn", small)), nil)
		tried := slices.ContainsFunc(res.Stages, func(s sparsencp.Stage) bool { return s.Name == "late-blocks" })
		if err != nil || tried != want {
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

// A refuser is a linear solver that leaves a problem to pivoting.
type refuser struct{ sparsencp.LinearSolver }

func (refuser) Setup(context.Context, mat.Matrix) error { return errors.ErrUnsupported }

func TestAPathThatWasLeftGoesOnWhereItStopped(t *testing.T) {
	resumed := 0
	for seed := range uint64(4) {
		p := rough(t, 200, seed)
		res, err := sparsencp.Solve(t.Context(), p, &sparsencp.Settings{LinearSolver: refuser{}})
		if err != nil {
			t.Fatal(err)
		}
		pivots := map[string]int{}
		for _, s := range res.Stages {
			pivots[s.Name] = s.Iterations
		}
		if more := pivots["lemke-resumed"]; more > 0 {
			resumed++
			whole, _ := sparsencp.Solve(t.Context(), p, &sparsencp.Settings{Method: sparsencp.Lemke{}, Scale: true, MaxIterations: 100_000})
			if pivots["lemke"]+more != whole.Iterations {
				t.Errorf("seed %d: %d pivots and then %d, on a path of %d", seed, pivots["lemke"], more, whole.Iterations)
			}
		}
	}
	if resumed == 0 {
		t.Error("no path was left")
	}
}

func TestTheOpeningStepsSuitTheMatrix(t *testing.T) {
	run(t, map[string]trial{
		"a dense one is swept first":             {halfSpace(28), nil, "active-set", 3},
		"so is a large sparse one, with damping": {example(t, "definite", 20_000), nil, "active-set", 5},
		"an elastic body's front may not creep":  {sheared(t, 4050), nil, "thinning", 18},
		"a program's sets may not creep":         {noisyParabola(2000), nil, "interior-point", 35},
		"nor be singular":                        {program(200, 120), nil, "interior-point", 11},
	})
}

func TestALinearProgramSkipsTheOpeningSteps(t *testing.T) {
	// Naming the linear solver rules out the tableau.
	for curved, want := range map[int]string{0: "presolve", 120: "active-set"} {
		if res, err := sparsencp.Solve(t.Context(), program(200, curved), &sparsencp.Settings{Linear: sparsencp.LinearDirect}); err != nil || res.Stages[0].Name != want {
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
