package lcp_test

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/lcpgen"
	"github.com/sparsencp/ncp/sparsencp"
)

func TestAFewSmallCyclesDoNotEndTheSteps(t *testing.T) {
	p := generate(t, "definite", lcpgen.Options{N: 100_000, Seed: 4})
	if res, _ := sparsencp.Solve(t.Context(), p, &sparsencp.Settings{Method: sparsencp.ActiveSet{}, MaxIterations: 20}); res.Status != sparsencp.IterationLimit {
		t.Fatalf("plain steps do not cycle: %s", res.Status)
	}
	// The limit keeps a failure from going on to a factorization of this size.
	res, err := sparsencp.Solve(t.Context(), p, &sparsencp.Settings{MaxIterations: 20, MemoryLimit: 1 << 20})
	if err != nil || len(res.Stages) != 1 {
		t.Errorf("%v, with the stages %+v", err, res.Stages)
	}
}

func TestSolvesAreRoughUntilTheSetSettles(t *testing.T) {
	res := settle(t, generate(t, "definite", lcpgen.Options{N: 5000, Seed: 1}), "active-set")
	wantAtMost(t, "Krylov iterations", res.LinearIterations, 40)
}

func TestFewerChangesCountAsProgress(t *testing.T) {
	handedOn := 0
	for seed := range uint64(12) {
		// Naming the linear solver rules out the tableau, which takes a problem this small.
		res, err := sparsencp.Solve(t.Context(), generate(t, "monotone", lcpgen.Options{N: 150, Seed: seed}), &sparsencp.Settings{Linear: sparsencp.LinearDirect})
		if err != nil {
			t.Fatal(err)
		}
		if res.Stages[len(res.Stages)-1].Name != "active-set" {
			handedOn++
		}
	}
	wantAtMost(t, "problems left to later stages", handedOn, 9)
}

func TestCoarseLevelsKeepTheStepsFew(t *testing.T) {
	for _, family := range []string{"obstacle2d", "obstacle3d"} {
		res := settle(t, generate(t, family, lcpgen.Options{N: 27000}), "multilevel")
		// This takes both defect passes, the sweeps after each, and the early end of the coarse levels.
		wantAtMost(t, "steps", res.Iterations, 3)
		wantAtMost(t, "Krylov iterations", res.LinearIterations, 60)
	}
}

func TestSweepsBetweenStepsMoveTheFrontFurther(t *testing.T) {
	wantAtMost(t, "steps", settle(t, plate(30), "").Iterations, 14)
}

func TestCoarseLevelsMeasureFromTheBoundThatIsTouched(t *testing.T) {
	// Elastic-plastic torsion: |x| is at most the distance to the edge, and the load drives x to its upper bound.
	const side = 200
	p := generate(t, "obstacle2d", lcpgen.Options{N: side * side})
	f := p.F.(sparsencp.Affine)
	for i := range f.Q {
		distance := float64(min(i%side+1, side-i%side, i/side+1, side-i/side)) / side
		f.Q[i], p.Lower, p.Upper = -3*f.M.At(0, 0)/(side*side), append(p.Lower, -distance), append(p.Upper, distance)
	}
	wantAtMost(t, "Krylov iterations", settle(t, p, "multilevel").LinearIterations, 50)
}

func TestACreepingFrontIsGivenUp(t *testing.T) {
	p := plate(100)
	clear(p.F.(sparsencp.Affine).Q)
	wantAtMost(t, "multilevel steps", settle(t, p, "").Stages[0].Iterations, 20)
}

// Without the proximal term, most of these go on to the interior-point method.
func TestProximalStepsGoOnThroughSingularSets(t *testing.T) {
	for _, family := range []string{"monotone", "p0"} {
		handedOn := 0
		for seed := range uint64(20) {
			if res := settle(t, generate(t, family, lcpgen.Options{N: 500 + 100*int(seed), Seed: 100 + seed}), ""); len(res.Stages) > 2 {
				handedOn++
			}
		}
		wantAtMost(t, family+" problems left to later stages", handedOn, 2)
	}
}

// Cold, Lemke's path has about 800 pivots here.
func TestASlowPathCrossesOverToPivots(t *testing.T) {
	total := 0
	for seed := range uint64(10) {
		total += settle(t, generate(t, "p-matrix", lcpgen.Options{N: 1000, Seed: 100 + seed}), "crossover").Iterations
	}
	wantAtMost(t, "iterations and pivots", total, 2500)
}

// Without it, these take over 30 steps, most of them the interior-point method's.
func TestThinnedBoundsPlaceTheFrontOfAPlate(t *testing.T) {
	for _, side := range []int{70, 90, 110} {
		wantAtMost(t, "steps", settle(t, plate(side), "thinning").Iterations, 24)
	}
}

// Here the signs of the rows make the matrix symmetric, which a factorization of the free variables alone must not trip over.
func TestRoughStepsOnAQuasiDefiniteMatrix(t *testing.T) {
	const n = 1200
	r, b, q := rand.New(rand.NewPCG(29, 4)), csr.NewBuilder(n, n), make([]float64, n)
	for i := range n {
		b.Add(i, i, 1e-3)
		q[i] = r.NormFloat64()
		for k := 0; k < 6 && i < n/2; k++ {
			j, v := n/2+r.IntN(n/2), r.NormFloat64()
			b.Add(i, j, v)
			b.Add(j, i, -v)
		}
	}
	res := settle(t, sparsencp.LCP(b.Matrix().CSR(), q), "")
	if first := res.Stages[0]; first.Name != "active-set" || strings.Contains(first.Outcome, "direct:") {
		t.Errorf("%+v", res.Stages)
	}
}

func TestTheFactorsOfOneSetServeTheNext(t *testing.T) {
	factored, served := 0, 0
	count := func(it sparsencp.Iteration) {
		switch it.Linear {
		case "lu":
			factored++
		case "gmres+lu":
			served++
		}
	}
	for seed := range uint64(8) {
		if _, err := sparsencp.Solve(t.Context(), generate(t, "p0", lcpgen.Options{N: 3000, Seed: 200 + seed}), &sparsencp.Settings{OnIteration: count}); err != nil {
			t.Fatal(err)
		}
	}
	if factored == 0 || served < factored {
		t.Errorf("%d sets were factored, and %d were served by earlier factors", factored, served)
	}
}
