package presolve_test

import (
	"errors"
	"math/rand/v2"
	"testing"

	"github.com/sparsencp/ncp/sparsencp"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/presolve"
)

// presolved updates r, and returns the candidate for a Farkas vector that this ends with, if any.
func presolved(t *testing.T, r *presolve.Reduction, p *mcp.Problem) (proof []float64) {
	t.Helper()
	err := r.Presolve(t.Context(), p, 1e-9, func(y []float64) error {
		proof = y
		return errors.New("infeasible")
	})
	if err != nil && proof == nil {
		t.Fatal(err)
	}
	return proof
}

func TestPresolveKeepsPlantedSolutionsOfAnyMatrix(t *testing.T) {
	var r presolve.Reduction
	before, after := 0, 0
	for seed := range uint64(3000) {
		model, planted := randomModel(rand.New(rand.NewPCG(27, seed)), matrixKind(seed)%matrixKinds)
		p := model.problem()
		if y := presolved(t, &r, p); y != nil {
			t.Fatalf("seed %d: refuted by %v", seed, y)
		}
		y, x := make([]float64, r.Problem.N), make([]float64, p.N)
		r.Reduce(y, planted)
		r.Restore(x, y)
		if reduced, restored := residual(&r.Problem, y), residual(p, x); !(restored < 1e-9) {
			t.Errorf("seed %d: residual %g in the reduced problem, and %g in the source", seed, reduced, restored)
		}
		before, after = before+p.N, after+r.Problem.N
	}
	if 2*after > before {
		t.Errorf("%d of %d variables are left", after, before)
	}
}

// A method that is chosen by name does not presolve.
func TestPresolveKeepsSolvability(t *testing.T) {
	var r presolve.Reduction
	outcomes := map[string]int{}
	for seed := range uint64(4000) {
		random := rand.New(rand.NewPCG(28, seed))
		model, _ := randomModel(random, matrixKind(seed)%arbitrary)
		for range 3 {
			model.q[random.IntN(len(model.q))] += random.NormFloat64()
		}
		p := model.problem()
		outcome := "refuted"
		x := presolved(t, &r, p)
		if x == nil {
			outcome, x = solveReduced(t, &r, p.N)
		}
		outcomes[outcome]++
		if outcome == "solved" && !(residual(p, x) < 1e-7) || outcome != "solved" && !proves(p, x) {
			t.Errorf("seed %d: %s, with %v", seed, outcome, x)
		}
		plain, err := sparsencp.Solve(t.Context(), public(p), &sparsencp.Settings{Method: sparsencp.Lemke{}})
		if (err == nil) != (outcome == "solved") {
			t.Errorf("seed %d: %s, but %s without presolve, %v", seed, outcome, plain.Status, err)
		}
	}
	if min(outcomes["solved"], outcomes["refuted"], outcomes["infeasible"]) < 30 {
		t.Errorf("too few of one outcome: %v", outcomes)
	}
}

// solveReduced returns the status of the reduced problem, and its solution or its proof as one of the source.
func solveReduced(t *testing.T, r *presolve.Reduction, n int) (status string, x []float64) {
	t.Helper()
	x = make([]float64, n)
	if r.Problem.N == 0 {
		r.Restore(x, nil)
		return "solved", x
	}
	result, err := sparsencp.Solve(t.Context(), public(&r.Problem), nil)
	if result == nil {
		t.Fatal(err)
	}
	if result.Farkas != nil {
		r.RestoreProof(x, result.Farkas)
	} else {
		r.Restore(x, result.X)
	}
	return string(result.Status), x
}
