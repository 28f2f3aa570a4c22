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
