package forms

import (
	"errors"
	"testing"

	"github.com/sparsencp/ncp/internal/countdown"
	"github.com/sparsencp/ncp/sparsencp"
)

func TestVariablesWithoutAStartAreTheSolversToChoose(t *testing.T) {
	for name, c := range map[string]struct {
		variables, rows string
		want            []float64
	}{
		// The second variable has two roots, and its start picks one.
		"a divisor":            {"x ≥ 0; y := -3", "12/x = 4; pow(y, 2) = 4", []float64{3, -2}},
		"a free logarithm":     {"x; y := -3", "log(x) = 0; pow(y, 2) = 4", []float64{1, -2}},
		"a free root":          {"x; y := -3", "sqrt(x) = 3; pow(y, 2) = 4", []float64{9, -2}},
		"beyond a started one": {"x ≥ 0; y := -3; z", "log(x - y*y) = 0; pow(y, 2) = 4; log(0.25 - z) = 0", []float64{5, -2, -0.75}},
		"zero for no start":    {"x ≥ 0 := 0; y := -3", "12/x = 4; pow(y, 2) = 4", []float64{3, -2}},
		"outside its bounds":   {"x ≥ 0 := -1; y := -3", "12/x = 4; pow(y, 2) = 4", []float64{3, -2}},
	} {
		res, err := Solve(t.Context(), build(c.variables, c.rows), nil)
		if err != nil || !allNear(res.X, c.want, 1e-7) {
			t.Errorf("%s: got %v, %v", name, res, err)
		}
	}
	given := build("x ≥ 0 := 1; y := -3", "12/(x - 1) = 4; pow(y, 2) = 4")
	if _, err := Solve(t.Context(), given, nil); !errors.Is(err, sparsencp.ErrEvaluation) {
		t.Errorf("a start that was given: %v", err)
	}
}

func TestEvaluateOnlyJudgesTheModel(t *testing.T) {
	// x ≥ 0 ⟂ x² − 4 by way of an auxiliary variable, and y = 1 within its bounds and below an inequality.
	for _, c := range []struct {
		factor   string
		x0       []float64
		residual float64
		worst    string
	}{
		{"1", []float64{2, 77, 1}, 0, ""},
		{"1", []float64{1, 0, 1}, 3, "x with row c0"},
		{"1", []float64{2, 0, 3}, 2, "row c2"},
		{"7", []float64{2, 0, 1}, 2, "row c3"},
	} {
		m := build("x ≥ 0; h; 0 ≤ y ≤ 1", "h ≥ 0 ⟂ x; h - pow(x, 2) = -4; y = 1; "+c.factor+"*y ≤ 5")
		res, err := Solve(t.Context(), m, &sparsencp.Settings{X0: c.x0, EvaluateOnly: true})
		if res.Residual != c.residual || res.Iterations != 0 || res.X[0] != c.x0[0] || res.X[2] != c.x0[2] || (err == nil) != (c.residual == 0) ||
			err != nil && (res.Status != sparsencp.IterationLimit || res.Violations[0].Name != c.worst) {
			t.Errorf("from %v: got %+v, %v", c.x0, res, err)
		}
	}
}

func TestAStopAtAnyPollLeavesAPoint(t *testing.T) {
	m := build("x ≥ 0; y := -3", "12/x = 4; pow(y, 2) = 4")
	for polls := 0; ; polls++ {
		res, err := Solve(countdown.After(t.Context(), polls), m, nil)
		if err == nil {
			return
		}
		if res == nil || res.Status != sparsencp.Canceled || len(res.X) != 2 {
			t.Fatalf("after %d polls: %+v, %v", polls, res, err)
		}
	}
}
