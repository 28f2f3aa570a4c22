package sparsencp_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/sparsencp/ncp/sparsencp"
)

// solid returns lcpgen's elastic body with side nodes along each axis, and its translations and rotations.
func solid(t *testing.T, side, dim int) (p sparsencp.Problem, motions [][]float64) {
	t.Helper()
	strides := []int{1, side, side * side, side * side * side}
	n := dim * strides[dim]
	for a := range dim {
		for b := a; b < dim; b++ {
			v := make([]float64, n)
			for node := range strides[dim] {
				v[node*dim+a] = 1
				if b != a {
					v[node*dim+a], v[node*dim+b] = float64(node/strides[b]%side), -float64(node/strides[a]%side)
				}
			}
			motions = append(motions, v)
		}
	}
	return named(t, fmt.Sprintf("elastic%dd", dim), n), motions
}

func TestRigidMotionsSaveIterations(t *testing.T) {
	for dim, side := range map[int]int{2: 32, 3: 9} {
		p, motions := solid(t, side, dim)
		without, with := mustSolve(t, p, nil), mustSolve(t, p, &sparsencp.Settings{NearNullSpace: motions})
		if with.LinearIterations == 0 || 5*with.LinearIterations > 4*without.LinearIterations {
			t.Errorf("%d dimensions: %d Krylov iterations with the motions, and %d without", dim, with.LinearIterations, without.LinearIterations)
		}
		wantNear(t, with.X, without.X, 1e-6)
	}
}

func TestAnyNearNullSpaceGivesTheSolution(t *testing.T) {
	p, motions := solid(t, 16, 2)
	zero := filled(p.F.Len(), 0)
	times := func(factor float64) (scaled [][]float64) {
		for _, v := range motions {
			w := slices.Clone(v)
			for i := range w {
				w[i] *= factor
			}
			scaled = append(scaled, w)
		}
		return scaled
	}
	want := mustSolve(t, p, &sparsencp.Settings{Linear: sparsencp.LinearCG, NearNullSpace: motions})
	for _, c := range []struct {
		name    string
		vectors [][]float64
		// complete says that they span the rigid motions, and so must serve about as well.
		complete bool
	}{
		{"none", [][]float64{}, false},
		{"only zero", [][]float64{zero}, false},
		{"too few", motions[:1], false},
		{"zero first", append([][]float64{zero}, motions...), true},
		{"dependent", slices.Concat(motions, times(-3), motions[:2]), true},
		{"huge", times(1e300), true},
		{"tiny", times(1e-300), true},
	} {
		t.Run(c.name, func(t *testing.T) {
			got := mustSolve(t, p, &sparsencp.Settings{Linear: sparsencp.LinearCG, NearNullSpace: c.vectors})
			wantNear(t, got.X, want.X, 1e-6)
			if c.complete && 2*got.LinearIterations > 3*want.LinearIterations {
				t.Errorf("%d Krylov iterations, and %d with the plain motions", got.LinearIterations, want.LinearIterations)
			}
		})
	}
}

func TestANearNullSpaceSurvivesEveryTransformation(t *testing.T) {
	p, motions := solid(t, 8, 2)
	fixed := p
	fixed.Lower, fixed.Upper = slices.Clone(p.Lower), filled(len(p.Lower), inf)
	for i := 0; i < len(p.Lower); i += 16 { // Rollers along one side, which presolve drops.
		fixed.Lower[i], fixed.Upper[i] = 0, 0
	}
	for _, p := range []sparsencp.Problem{p, fixed} {
		want := mustSolve(t, p, nil)
		for _, method := range []sparsencp.Method{sparsencp.Auto{}, sparsencp.InteriorPoint{}, sparsencp.PenalizedNewton{}} {
			for _, scale := range []bool{false, true} {
				got := mustSolve(t, p, &sparsencp.Settings{Method: method, Scale: scale, Linear: sparsencp.LinearCG, NearNullSpace: motions})
				wantNear(t, got.X, want.X, 1e-6)
			}
		}
	}
}

func TestRigidMotionsAlsoServeAScaledOrPresolvedProblem(t *testing.T) {
	p, motions := solid(t, 45, 2)
	// A sideways load with a limit at each node outlasts the opening steps, and presolve drops the fixed corner.
	n := p.F.Len()
	sheared, _ := solid(t, 45, 2)
	for i := 0; i < n; i += 2 {
		sheared.F.(sparsencp.Affine).Q[i], sheared.Lower[i], sheared.Lower[i+1] = 1/float64(n), -1.2, -inf
	}
	sheared.Upper = filled(n, inf)
	sheared.Lower[n-1], sheared.Upper[n-1] = 0, 0
	for name, c := range map[string]struct {
		problem  sparsencp.Problem
		settings sparsencp.Settings
	}{
		"scaled":    {p, sparsencp.Settings{Method: sparsencp.PenalizedNewton{}, Scale: true}},
		"presolved": {sheared, sparsencp.Settings{Linear: sparsencp.LinearCG}},
	} {
		without := mustSolve(t, c.problem, &c.settings)
		c.settings.NearNullSpace = motions
		with := mustSolve(t, c.problem, &c.settings)
		if 5*with.LinearIterations >= 4*without.LinearIterations {
			t.Errorf("%s: %d Krylov iterations with the motions, and %d without", name, with.LinearIterations, without.LinearIterations)
		}
	}
}

func TestANearNullSpaceDoesNoHarmToOtherProblems(t *testing.T) {
	for _, c := range []struct {
		family string
		n      int
	}{{"geiger-kanzow", 1}, {"geiger-kanzow", 50}, {"fathi", 16}, {"definite", 50}, {"obstacle2d", 400}, {"obstacle-exp", 400}} {
		p := named(t, c.family, c.n)
		got := mustSolve(t, p, &sparsencp.Settings{Linear: sparsencp.LinearGMRES, NearNullSpace: [][]float64{filled(c.n, 1), filled(c.n, 2)}})
		wantNear(t, got.X, mustSolve(t, p, nil).X, 1e-5)
	}
}

func TestABadNearNullSpaceIsRefused(t *testing.T) {
	p, good := denseLCP([]float64{-1, 4}, 2, 0, 1, 3), []float64{1, 1}
	for want, vectors := range map[string][][]float64{
		"NearNullSpace[1]: the length is 3, but there are 2 variables": {good, {1, 2, 3}},
		"NearNullSpace[0]: the length is 0":                            {nil},
		"NearNullSpace[2]: component 1 is NaN":                         {good, good, {0, math.NaN()}},
		"NearNullSpace[0]: component 0 is -Inf":                        {{-inf, 0}},
		"NearNullSpace has 9 vectors, want at most 8":                  slices.Repeat([][]float64{good}, 9),
	} {
		res, err := sparsencp.Solve(bg, p, &sparsencp.Settings{NearNullSpace: vectors})
		if res != nil || !errors.Is(err, sparsencp.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want %q", err, want)
		}
	}
}

func TestASolverCopiesTheNearNullSpace(t *testing.T) {
	p, motions := solid(t, 16, 2)
	settings := &sparsencp.Settings{Linear: sparsencp.LinearCG, NearNullSpace: motions}
	want := mustSolve(t, p, settings)
	s, err := sparsencp.NewSolver(p, settings)
	if err != nil {
		t.Fatal(err)
	}
	for _, v := range motions {
		clear(v)
	}
	if got, err := s.Solve(bg); err != nil || got.LinearIterations != want.LinearIterations {
		t.Errorf("%d Krylov iterations, want %d: %v", got.LinearIterations, want.LinearIterations, err)
	}
}

func TestElasticContactHasTheSameBitsOnAnyThreads(t *testing.T) {
	// Smaller bodies would not be shared among threads.
	for dim, side := range map[int]int{2: 152, 3: 16} {
		p, _ := solid(t, side, dim)
		want := mustSolve(t, p, &sparsencp.Settings{Threads: 1})
		if want.LinearIterations == 0 || want.LinearIterations > 40 {
			t.Errorf("%d dimensions: %d Krylov iterations", dim, want.LinearIterations)
		}
		for _, threads := range []int{2, 3} {
			if got := mustSolve(t, p, &sparsencp.Settings{Threads: threads}); !slices.Equal(got.X, want.X) {
				t.Errorf("%d dimensions: %d threads give other bits than one", dim, threads)
			}
		}
	}
}
