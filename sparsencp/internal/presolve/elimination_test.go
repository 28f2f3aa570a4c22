package presolve_test

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsencp/ncp/internal/csr"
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

func TestEachRuleRemovesItsVariables(t *testing.T) {
	// No rule applies to the core, which each case extends by rows and columns.
	core := func(columns [3][]float64, costs []float64, rows [][]float64, b []float64) model {
		a := [][]float64{{2, 1, -1}, {-1, 2, 1}, {1, -1, 3}}
		for i := range a {
			a[i] = append(a[i], columns[i]...)
		}
		return program(append(a, rows...), append([]float64{1, 1, 1}, b...), append([]float64{1, 1, 1}, costs...))
	}
	withRows := func(b []float64, rows ...[]float64) model { return core([3][]float64{}, nil, rows, b) }
	withColumn := func(cost, a, b, c float64) model {
		return core([3][]float64{{a}, {b}, {c}}, []float64{cost}, nil, nil)
	}
	withEquation := func(b float64, row ...float64) model {
		p := core([3][]float64{{0.5}, {0.25}, {0}}, []float64{0.5}, [][]float64{row}, []float64{b})
		p.lower[7] = -inf
		return p
	}
	for name, c := range map[string]struct {
		model
		left int
	}{
		"core":                {withRows(nil), 6},
		"singleton row":       {withRows([]float64{-5}, []float64{-1, 0, 0}), 6},
		"redundant row":       {withRows([]float64{0}, []float64{1, 5, 1}), 6},
		"duplicate row":       {withRows([]float64{2}, []float64{4, 2, -2}), 6},
		"weaker row":          {withRows([]float64{1}, []float64{4, 2, -2}), 6},
		"singleton column":    {withColumn(9, 1, 0, 0), 6},
		"dominated column":    {withColumn(0, -1, -5, -1), 6},
		"split free variable": {withColumn(-1, -2, 1, -1), 6},
		"doubleton equation":  {withEquation(5, 1, 0, 0, 1), 6},
		"implied free":        {withEquation(1, -1, 0, -1, 1), 6},
		"bound that binds":    {withEquation(-1, -1, 1, -1, 1), 8},
		"forcing row":         {core([3][]float64{{1, 1}, {-2, 1}, {0, -1}}, []float64{1, 1}, [][]float64{{0, 0, 0, -1, -2}}, []float64{0}), 6},
	} {
		var r presolve.Reduction
		p := c.problem()
		if y := presolved(t, &r, p); y != nil || r.Problem.N != c.left {
			t.Errorf("%s: %d of %d variables are left, and the proof is %v", name, r.Problem.N, p.N, y)
		} else if status, x := solveReduced(t, &r, p.N); status != "solved" || !(residual(p, x) < 1e-8) {
			t.Errorf("%s: %s at %v", name, status, x)
		}
	}
}

// An interior point is near a solution, with neither member of a pair at zero.
func TestRestoringDoesNotSpoilANearSolution(t *testing.T) {
	// Each case has a bound on x₀ that is far from binding. Its multiplier could explain F₀ only by being a million times larger.
	singleton := program([][]float64{{1, 1, 0}, {1e-6, 0, 0}}, []float64{2, -1}, []float64{0, 0, 0})
	doubleton := program([][]float64{{1, 1, 0}, {1e-6, 0, -1}}, []float64{2, 0}, []float64{0, 0, 0})
	doubleton.lower[2], doubleton.lower[4] = -1, -inf
	doubleton.upper[2] = 1
	for _, model := range []model{singleton, doubleton} {
		model.m[0][0], model.m[1][1], model.lower[0], model.lower[1] = 1, 1, -inf, -5
		p := model.problem()
		var r presolve.Reduction
		presolved(t, &r, p)
		y, x := make([]float64, r.Problem.N), make([]float64, p.N)
		r.Reduce(y, []float64{1 + 1e-9, 1, 0, 1, 0})
		r.Restore(x, y)
		if got := residual(p, x); r.Problem.N != 3 || got > 2e-9 {
			t.Errorf("residual %g at %v, from %d variables", got, x, r.Problem.N)
		}
	}
}

func TestTheMatrixIsKeptWhileTheSameVariablesAre(t *testing.T) {
	p := program([][]float64{{2, 1, -1}, {-1, 2, 1}, {1, -1, 3}, {-1, 0, 0}, {1, 5, 1}}, []float64{1, 1, 1, -5, 0}, []float64{1, 1, 1}).problem()
	var r presolve.Reduction
	presolved(t, &r, p)
	first, q := r.Problem.Linear().Matrix(), p.Linear().Q
	q[0], q[6] = 2, 7
	if presolved(t, &r, p); r.Problem.Linear().Matrix() != first {
		t.Error("new values rebuilt the matrix")
	}
	q[7] = -9 // The last row is no longer redundant.
	presolved(t, &r, p)
	if status, x := solveReduced(t, &r, p.N); r.Problem.N != 7 || !(residual(p, x) < 1e-8) {
		t.Errorf("%s at %v, from %d variables", status, x, r.Problem.N)
	}
}

// stock returns the program that steers x' = rate·x + u from 1 to 1, with u in [−3, 3].
func stock(periods int, rate float64) sparsencp.Problem {
	n := 3*periods + 1
	b, random := csr.NewBuilder(n, n), rand.New(rand.NewPCG(29, 0))
	q, lower, upper := make([]float64, n), slices.Repeat([]float64{-inf}, n), slices.Repeat([]float64{inf}, n)
	for k := range periods {
		x, u, row := 3*k, 3*k+1, 3*k+2
		for j, entry := range map[int]float64{x + 3: 1, x: -rate, u: -1} {
			b.Add(row, j, entry)
			b.Add(j, row, -entry)
		}
		q[u], q[row], lower[u], upper[u] = 1+random.Float64(), 1-2*random.Float64(), -3, 3
	}
	lower[0], upper[0], lower[n-1], upper[n-1] = 1, 1, 1, 1
	return sparsencp.Problem{F: sparsencp.Affine{M: b.Matrix().CSR(), Q: q}, Lower: lower, Upper: upper}
}

func TestALongHorizonIsNotCondensedIntoPowersOfItsRate(t *testing.T) {
	for _, rate := range []float64{0.5, 1, 1.5} {
		if _, err := sparsencp.Solve(t.Context(), stock(1000, rate), &sparsencp.Settings{MaxIterations: 40}); err != nil {
			t.Errorf("rate %g: %v", rate, err)
		}
	}
}

func TestPresolveAloneCanSolveAProblemAndLeavesItsSensitivity(t *testing.T) {
	// min 2·x₀ + 3·x₁ + x₂ with x₀ + x₁ = 10, 2·x₀ ≤ 8 and x₂ ≥ x₁ + 1.
	p := program([][]float64{{1, 1, 0}, {-2, 0, 0}, {0, -1, 1}}, []float64{10, -8, 1}, []float64{2, 3, 1})
	p.lower[3] = -inf
	s, err := sparsencp.NewSolver(public(p.problem()), nil)
	if err != nil {
		t.Fatal(err)
	}
	result, err := s.Solve(t.Context())
	if err != nil || result.Iterations > 0 || !slices.Equal(result.X, []float64{4, 6, 7, 4, 1, 1}) {
		t.Fatalf("%+v, %v", result, err)
	}
	d, err := s.Sensitivity(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	// The limit on 2·x₀ rises by 2, and the cost of x₂ by 1.
	got, err := d.Derivative(t.Context(), sparsencp.Change{F: []float64{0, 0, 1, 0, 2, 0}})
	if want := []float64{1, -1, -1, 1, 0.5, 1}; err != nil || len(d.Degenerate) > 0 || !floats.EqualApprox(got, want, 1e-9) {
		t.Errorf("derivative %v, degenerate %v, %v", got, d.Degenerate, err)
	}
}
