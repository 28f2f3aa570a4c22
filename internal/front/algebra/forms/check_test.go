package forms

import (
	"errors"
	"testing"

	"github.com/sparsencp/ncp/sparsencp"
)

func TestARelativeCheckMeasuresEachConditionByItsOwnSize(t *testing.T) {
	for _, c := range []struct {
		variables, rows string
		point           []float64
		passes          bool
	}{
		{"x", "2*x = 2e12", []float64{1e12 + 1e3}, true},
		{"x", "2*x = 2e12", []float64{1e12 + 1e5}, false},
		{"x", "x*x = 1e12", []float64{1e6 + 1e-3}, true},
		{"x", "x*x = 1e12", []float64{1e6 + 1e-1}, false},
		{"x", "x = 0", []float64{1e-9}, true},
		{"x; y", "x = 1e12; y = 1", []float64{1e12, 1.001}, false},
		{"x", "x = 1e12; x ≥ 1000000000001", []float64{1e12}, true},
		{"x ≤ 1e12", "x = 1e12", []float64{1e12 + 1}, true},
		{"x", "sqrt(x - 1) = 5", []float64{1}, false},
		// h stands for terms that cancel.
		{"x ≥ 0; h", "h ≥ 0 ⟂ x; h - x = -1e12", []float64{1e12 + 1e3, 0}, true},
		{"x ≥ 0; h", "h ≥ 0 ⟂ x; h - x = -1e12", []float64{1e12 + 1e5, 0}, false},
		// A large row does not excuse its variable's distance from the bound.
		{"x ≥ 0", "1e12*x + 1e12 ≥ 0 ⟂ x", []float64{1e-3}, false},
	} {
		m := build(c.variables, c.rows)
		var res sparsencp.Result
		must(NewSolver(m).pairUp(t.Context(), m.Start, nil)).check(&res, bodies(m), c.point, tolerance{absolute: 1e-8, relative: 1e-8})
		if passes := res.Violations == nil; passes != c.passes || res.Residual == 0 {
			t.Errorf("%s at %v: got %+v", c.rows, c.point, res)
		}
	}
}

// No x makes 49·x round to this power of two.
const inexact = "1099511627776"

func TestARelativeToleranceSolvesARoundingLimitedModel(t *testing.T) {
	for _, c := range []struct{ variables, rows string }{
		{"x ≥ 0", "49*x - " + inexact + " ≥ 0 ⟂ x"},
		{"x ≥ 0; h", "h ≥ 0 ⟂ x; 49*h - x = " + inexact},
		{"x ≥ 0; h", "h ≥ 0 ⟂ x; 49*h - x = " + inexact + "; x ≤ 1"},
		{"x ≥ 0 := 1e6", "x*x = 2e12"},
	} {
		m := build(c.variables, c.rows)
		res, err := Solve(t.Context(), m, nil)
		if res.Status != sparsencp.RoundingLimited || !errors.Is(err, sparsencp.ErrRoundingLimited) {
			t.Errorf("%s: got %+v, %v", c.rows, res, err)
		}
		res, err = Solve(t.Context(), m, &sparsencp.Settings{RelativeTolerance: 1e-8})
		if err != nil || res.Violations != nil {
			t.Fatalf("%s under a relative tolerance: got %+v, %v", c.rows, res, err)
		}
		if _, err := Solve(t.Context(), m, &sparsencp.Settings{RelativeTolerance: 1e-8, X0: res.X, EvaluateOnly: true}); err != nil {
			t.Errorf("%s at its solution: %v", c.rows, err)
		}
	}
}

func TestARoundingLimitedPointKeepsTheSideConditions(t *testing.T) {
	m := build("x ≥ 0; y ≥ 0", "49*x - "+inexact+" ≥ 0 ⟂ x; 2 - y ≥ 0 ⟂ y; y ≥ 1e-5")
	s := NewSolver(m)
	r := run{solver: s, pairing: must(s.pairUp(t.Context(), m.Start, nil))}
	forms := r.forms()
	if r.attempt(t.Context(), forms[0], 0); r.result.Status != sparsencp.Stalled || r.result.X[1] != 0 {
		t.Errorf("without the side condition: got %+v", r.result)
	}
	// The residual of the next point is x's, and so no smaller.
	forms[1].start = []float64{0, 2}
	if r.attempt(t.Context(), forms[1], 0); r.result.Status != sparsencp.RoundingLimited || r.result.X[1] != 2 {
		t.Errorf("with it: got %+v", r.result)
	}
}

func TestALinearModelIsMeasuredAgainstItsWholeSolution(t *testing.T) {
	// The solution has y = 0.5, so the start is off by more than the terms of y's row allow, and by little beside x.
	const variables, rows = "x ≥ 0 := 1e12; y ≥ 0 := 0.6; h; z ≥ 0", "x + y - 1e12 ≥ 0 ⟂ x; h ≥ 0 ⟂ y; h - y = -0.5; 2 - z ≥ 0 ⟂ z"
	for side, startSolves := range map[string]bool{"": true, "; z ≤ 1": true, "; z ≥ 1": false} {
		m := build(variables, rows+side)
		res, err := Solve(t.Context(), m, &sparsencp.Settings{RelativeTolerance: 1e-8})
		if err != nil || res.Violations != nil || startSolves != (res.Iterations == 0) || startSolves != (res.X[3] < 1) {
			t.Errorf("%q: got %+v, %v", side, res, err)
		}
		if _, err := Solve(t.Context(), m, &sparsencp.Settings{RelativeTolerance: 1e-8, EvaluateOnly: true}); startSolves != (err == nil) {
			t.Errorf("%q at the start: got %v", side, err)
		}
	}
}
