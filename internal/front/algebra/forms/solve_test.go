package forms

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/sparsencp/ncp/sparsencp"
)

var solveCases = map[string]struct {
	variables, rows string
	status          sparsencp.Status // It is empty for any but solved and infeasible.
	x               []float64
}{
	"equations alone": {
		"x := 5; y := 1", "x*y = 6; x - y = 1", sparsencp.Solved, []float64{3, 2}},
	"a bound picks the root": {
		"x ≤ -1 := 3", "pow(x, 2) = 4", sparsencp.Solved, []float64{-2}},
	"a step leaves the domain": {
		"x := 50", "log(x) = 0", sparsencp.Solved, []float64{1}},
	"an infinite slope at the start": {
		"x ≥ 0", "sqrt(x) - 2 ≥ 0 ⟂ x", sparsencp.Solved, []float64{4}},
	"an infinite slope at the solution": {
		"x ≥ 0 := 1; y ≥ 0 := 1", "sqrt(x) + 2 ≥ 0 ⟂ x; sqrt(x) + y*y - 4 ≥ 0 ⟂ y", sparsencp.Solved, []float64{0, 2}},
	"a fixed price whose market still clears": {
		"x = 3; y ≥ 0", "2*x - y = 0; y - 2*x = 0", sparsencp.Solved, []float64{3, 6}},
	"a variable in no row": {
		"0 ≤ x ≤ 5 := 7; y", "y = 2", sparsencp.Solved, []float64{5, 2}},
	"nothing to find": {
		"x = 3", "2*x = 6", sparsencp.Solved, []float64{3}},
	"an auxiliary variable too large to add up exactly": {
		"x ≥ 0.7; h", "h ≥ 0 ⟂ x; h - 0.3*x - 3e10 = 0.1", sparsencp.Solved, []float64{0.7, 3e10 + 0.31}},
	"a bounded variable is not auxiliary": {
		"x ≥ 0; h ≤ 1", "h ≥ 0 ⟂ x; h - x = 2", sparsencp.Infeasible, nil},

	// In the rest, the pairs alone have a solution that is not the model's.
	"equations that a bound would release": {
		"x ≥ 0; y ≥ 0", "x - 2*y = -1; 2*y - 3*x = -1", sparsencp.Solved, []float64{1, 1}},
	"an equation beyond its variable's bounds": {
		"x ≥ 0", "x = -1", sparsencp.Infeasible, nil},
	"a nonlinear equation without a root": {
		"x ≥ 0", "exp(x) = 0.5", "", nil},
	"a pair that leaves out the upper bound": {
		"0 ≤ x ≤ 5", "x - 7 ≥ 0 ⟂ x", sparsencp.Infeasible, nil},
	"a pair that leaves out the lower bound": {
		"x ≥ 0", "2 - x ≤ 0 ⟂ x", sparsencp.Solved, []float64{2}},
	"a pair that leaves out both bounds": {
		"x ≥ 0", "2 - x = 0 ⟂ x", sparsencp.Solved, []float64{2}},
	"an inequality picks the solution": {
		"x ≥ 0", "2 - x ≥ 0 ⟂ x; x ≥ 1", sparsencp.Solved, []float64{2}},
	"a range that the pairs miss": {
		"x ≥ 0", "x - 2 ≥ 0 ⟂ x; 0 ≤ x ≤ 1", sparsencp.Infeasible, nil},
	"a redundant equation on a larger scale": {
		"x = 8; y ≥ 0 := 9", "(pow(y, 3) - x) ≥ 0 ⟂ y; 1e6*(pow(y, 3) - x) = 0", sparsencp.Solved, []float64{8, 2}},
	"a nonlinear inequality picks the solution": {
		"x ≥ 0", "4 - pow(x, 2) ≥ 0 ⟂ x; exp(x) ≥ 2", sparsencp.Solved, []float64{2}},
	"a fixed price whose market does not clear": {
		"x = 3; y", "2*x - y = 0; y - 2*x = 1", sparsencp.Infeasible, nil},
}

func TestSolve(t *testing.T) {
	for name, c := range solveCases {
		t.Run(name, func(t *testing.T) {
			res, err := Solve(t.Context(), build(c.variables, c.rows), nil)
			if res == nil {
				t.Fatal(err)
			}
			status := res.Status
			if status != sparsencp.Solved && status != sparsencp.Infeasible {
				status = ""
			}
			solved := status == sparsencp.Solved
			if status != c.status || solved != (err == nil) || solved != (len(res.Violations) == 0) || solved != (res.Residual <= 1e-8) {
				t.Fatalf("got %+v, %v", res, err)
			}
			if solved && !allNear(res.X, c.x, 1e-7) {
				t.Errorf("got %v, want %v", res.X, c.x)
			}
		})
	}
}

func TestEachFormGetsAShortTryFirst(t *testing.T) {
	// The first form takes hundreds of iterations from zero.
	res, err := Solve(t.Context(), build("x ≥ 0; y ≥ 0", "0*(x*y) + 2*y = 6; x*x - x = 2"), nil)
	if err != nil || res.Iterations > 100 {
		t.Errorf("%v after %+v", err, res.Stages)
	}
	// Each of Newton's steps gains 2 here, with the search, so no first try is enough.
	slow := build("x ≥ -5 := 120", "exp(x) = 1")
	// The second round goes on from where the first try ended. From the start, it would take over 60 steps.
	if res, err := Solve(t.Context(), slow, nil); err != nil || math.Abs(res.X[0]) > 1e-7 || res.Iterations > 3*firstTryIterations+50 {
		t.Errorf("%v at %v after %d iterations", err, res.X, res.Iterations)
	}
	for _, limit := range []int{firstTryIterations, 2*firstTryIterations + 5, 3 * firstTryIterations, 3*firstTryIterations + 5} {
		if res, _ := Solve(t.Context(), slow, &sparsencp.Settings{MaxIterations: limit}); res.Status != sparsencp.IterationLimit || res.Iterations != limit {
			t.Errorf("limit %d: %s after %d iterations", limit, res.Status, res.Iterations)
		}
	}
	if res, _ := Solve(t.Context(), build("x ≤ 5 := 1", "x*x = -1"), nil); res.Status != sparsencp.Stalled {
		t.Errorf("x² = −1 is %s", res.Status)
	}
}

func TestViolationsNameTheConditions(t *testing.T) {
	m := build("0 ≤ x ≤ 5; y", "x - 9 ≥ 0 ⟂ x; 2*y = 4; y ≤ -1")
	p, err := NewSolver(m).pairUp(t.Context(), m.Start, nil)
	if err != nil {
		t.Fatal(err)
	}
	want := []sparsencp.Violation{
		{Index: -1, Name: "row c1", F: -2, Residual: 6},
		{Index: 0, Name: "x with row c0", X: 6, F: -3, Residual: 3},
		{Index: 0, Name: "bounds of x", X: 6, Residual: 1},
	}
	var got sparsencp.Result
	p.check(&got, bodies(m), []float64{6, -1}, tolerance{absolute: 1e-8})
	if !slices.Equal(got.Violations, want) || got.Residual != 6 {
		t.Errorf("got %+v", got)
	}
}

// The pair is solved, but 49·h = 2⁴⁰ is missed by the nearest h.
func TestRoundingInAnAuxiliaryVariableIsNotSolved(t *testing.T) {
	res, err := Solve(t.Context(), build("x ≥ 0; h", "h ≥ 0 ⟂ x; 49*h - x = 1099511627776"), nil)
	if !errors.Is(err, sparsencp.ErrRoundingLimited) || res.Status != sparsencp.RoundingLimited || res.Violations[0].Name != "row c1" {
		t.Errorf("got %+v, %v", res, err)
	}
	if !strings.Contains(res.Advice, "rtol") {
		t.Errorf("the advice is %q", res.Advice)
	}
}

func TestInfeasibleNamesTheRows(t *testing.T) {
	res, err := Solve(t.Context(), build("x ≥ 0; y ≥ 0", "x ≥ 0 ⟂ x; -1 - y ≥ 0 ⟂ y"), nil)
	if !errors.Is(err, sparsencp.ErrInfeasible) || !strings.Contains(res.Advice, ": c1") || res.Farkas != nil {
		t.Errorf("got %+v, %v", res, err)
	}
}

func TestAConflictIsInTheRowsOfTheModel(t *testing.T) {
	// The second pair asks for 3, and the side condition, in other units, allows 1.
	res, _ := Solve(t.Context(), build("x ≥ 0; y ≥ 0", "x ≥ 0 ⟂ x; y - 3 ≥ 0 ⟂ y; 100*y ≤ 100"), nil)
	if c := res.Conflict; len(c) != 2 || c[0].Index != 1 || c[0].Name != "c1" || c[0].Weight != 1 || c[1].Index != 2 || !near(c[0].Multiplier, -100*c[1].Multiplier, 1e-12) {
		t.Errorf("got %+v", res)
	}
}

func TestStartingPoint(t *testing.T) {
	m := build("x := 3", "pow(x, 2) = 4")
	for want, x0 := range map[float64][]float64{2: nil, -2: {-3}} {
		if res, err := Solve(t.Context(), m, &sparsencp.Settings{X0: x0}); err != nil || !near(res.X[0], want, 1e-8) {
			t.Errorf("from %v: got %+v, %v", x0, res, err)
		}
	}
	for _, x0 := range [][]float64{{1, 2}, {math.NaN()}} {
		if _, err := Solve(t.Context(), m, &sparsencp.Settings{X0: x0}); !errors.Is(err, sparsencp.ErrInput) {
			t.Errorf("from %v: got %v", x0, err)
		}
	}
}

func TestLimitsCoverAllForms(t *testing.T) {
	m := build("x ≥ 0", "exp(x) = 0.5")
	last := 0
	res, err := Solve(t.Context(), m, &sparsencp.Settings{MaxIterations: 2, OnIteration: func(it sparsencp.Iteration) { last = it.Number }})
	if !errors.Is(err, sparsencp.ErrIterationLimit) || res.Status != sparsencp.IterationLimit || res.Iterations != 2 || last != 2 {
		t.Errorf("got %+v, %v after iteration %d", res, err, last)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if res, err := Solve(ctx, m, nil); !errors.Is(err, sparsencp.ErrCanceled) || res.Status != sparsencp.Canceled {
		t.Errorf("got %+v, %v", res, err)
	}
}
