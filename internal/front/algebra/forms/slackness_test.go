package forms

import (
	"testing"

	"github.com/sparsencp/ncp/sparsencp"
)

func TestWhichEquationsAreProducts(t *testing.T) {
	for rows, want := range map[string]bool{
		"mu*(2 - x) = 0; x ≤ 2":         true,
		"2*mu - mu*x + 5 = 5; 3*x ≤ 6":  true,
		"mu*(x + 1) = 0; -1 ≤ x ≤ 2":    true,
		"mu*(mu - x) = 0; mu - x ≥ 0":   true,
		"mu*(2 - x) = 1e-3; x ≤ 2":      false,
		"mu*(2 - x) = 0; x ≤ 2.001":     false,
		"mu*(2 - x) = 0":                false,
		"mu*mu*(2 - x) + x = 0; x ≤ 2":  false,
		"mu*(2 - x) = 0; x ≤ 2; x ⟂ mu": false,
	} {
		m := build("mu ≥ 0; x", rows)
		if got := findProducts(m, m.Start); (got != nil) != want {
			t.Errorf("%s: got %v", rows, got)
		}
	}
}

func TestASmallRightSideIsNoSlackness(t *testing.T) {
	for _, c := range []struct {
		variables, rows string
		x               float64
	}{
		{"x ≥ 0 := 1e-7; y ≥ 0 := 2e-7", "x*y/1e-14 = 1; (x - y)*1e7 = 0", 1e-7},
		{"x ≥ 0 := 1e5; y ≥ 0 := 1e5", "x*y = 4; x - y = 0", 2},
		{"x ≥ 0 := 1e6; y ≥ 0 := 1e6", "x*y - 4 = 0; x - y = 0", 2},
	} {
		for _, settings := range []*sparsencp.Settings{nil, {RelativeTolerance: 1e-8}} {
			if res, err := Solve(t.Context(), build(c.variables, c.rows), settings); err != nil || !near(res.X[0]/c.x, 1, 1e-6) {
				t.Errorf("%s: got %+v, %v", c.rows, res, err)
			}
		}
	}
}

func TestAFalseProductGivesNoSolution(t *testing.T) {
	// The second term vanishes at every sample, and not where the pair is solved.
	m := build("x ≥ 0 := 100; y ≥ 0 := 100", "x*y + exp(-x*x - y*y) = 0; x - y = 0")
	if findProducts(m, m.Start) == nil {
		t.Fatal("the equation is not taken for a product")
	}
	for _, settings := range []*sparsencp.Settings{nil, {RelativeTolerance: 1e-8}} {
		if res, err := Solve(t.Context(), m, settings); usable(res) {
			t.Errorf("got %+v, %v", res, err)
		}
	}
}

func TestAProductIsMeasuredByItsOwnTerms(t *testing.T) {
	m := build("mu ≥ 0; x; y", "mu*(2e9 - 0.7*x - 0.3*y) = 0; 0.7*x + 0.3*y ≤ 2e9; 1.1*x + 0.7*mu = 7e9; 1.3*y + 0.3*mu = 9e9")
	if res, err := Solve(t.Context(), m, &sparsencp.Settings{RelativeTolerance: 1e-8}); err != nil || !near(res.F[1], 2e9, 1e-8) {
		t.Errorf("got %+v, %v", res, err)
	}
}

func TestAProductMeetsTheToleranceItself(t *testing.T) {
	// The multiplier is near 1000, and magnifies what a loose tolerance leaves in the slack.
	for _, tolerance := range []float64{1e-2, 1e-3, 1e-4, 1e-5, 1e-6} {
		m := build("mu ≥ 0; x", "mu*(2 - exp(x)) = 0; exp(x) ≤ 2; x + mu = 1000")
		if res, err := Solve(t.Context(), m, &sparsencp.Settings{Tolerance: tolerance}); err != nil || !near(res.F[0], 0, tolerance) || res.Iterations > 30 {
			t.Errorf("at %v: got %+v, %v", tolerance, res, err)
		}
	}
}

func TestAConflictNamesTheSlackOfAProduct(t *testing.T) {
	res, _ := Solve(t.Context(), build("mu ≥ 0; x", "mu*(2 - x) = 0; 2*x ≤ 4; 4*x - mu = 12"), nil)
	multiplier := map[string]float64{}
	for _, row := range res.Conflict {
		multiplier[row.Name] = row.Multiplier
	}
	if len(multiplier) != 2 || !(multiplier["c2"] > 0) || !near(multiplier["c1"], -2*multiplier["c2"], 1e-9) {
		t.Errorf("got %+v", res)
	}
}
