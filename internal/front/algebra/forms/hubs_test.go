package forms

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

func TestAChainThatAllRowsShare(t *testing.T) {
	// Every row uses the end of a chain of definitions in x0.
	const n = 500
	chain := "t := sin(x0);" + strings.Repeat("t := t + 0.5*sin(x0);", n-1)
	m := build(each(n, "x%d ≥ 0 := 1", ";"), chain+each(n, "x%d*t ≥ 0 ⟂ x%[1]d", ";"))
	if findHubs(m).model() != m {
		t.Error("a sparse Jacobian needs no hub")
	}
	jacobian := bodies(m).Jacobian(m.Start)
	if scale := 1 + 0.5*(n-1); !near(jacobian.At(7, 0), scale*math.Cos(1), 1e-12) || !near(jacobian.At(7, 7), scale*math.Sin(1), 1e-12) {
		t.Errorf("row 7 has %v and %v", jacobian.At(7, 0), jacobian.At(7, 7))
	}
}

func TestATotalInEveryRowKeepsTheJacobianSparse(t *testing.T) {
	const n, demand = 3000, 1e5
	// Each producer's cost 1 + x meets the price demand/total.
	want := (math.Sqrt(1+4*demand/n) - 1) / 2
	running := "t := 0"
	for i := range n {
		running += fmt.Sprintf("; t := x%d + t; (x%[1]d + 1 - %g/t) ≥ 0 ⟂ x%[1]d", i, demand*float64(i+1)/n)
	}
	total := "t := sqrt(" + each(n, fmt.Sprint(n)+"*pow(x%d, 2)", "+") + ");"
	for name, rows := range map[string]string{
		"one total":      total + each(n, "(x%d + 1 - "+fmt.Sprint(demand)+"/t) ≥ 0 ⟂ x%[1]d", ";"),
		"running totals": running,
	} {
		m := build(each(n, "x%d ≥ 0 := 1", ";"), rows)
		res, err := Solve(t.Context(), m, nil)
		if err != nil || len(res.X) != n || len(res.F) != n || !near(res.X[0], want, 1e-7) || !near(res.X[n-1], want, 1e-7) {
			t.Fatalf("%s: %v", name, err)
		}
		hubs := findHubs(m)
		if got := hubs.Variable(n-1) + hubs.Variable(n) + hubs.Row(n); got != "x2999(shared expression 0)(shared expression 0)" {
			t.Errorf("%s: the names are %s", name, got)
		}
		if entries := len(bodies(hubs.model()).Jacobian(hubs.complete(m.Start)).Col); entries > 40*n {
			t.Errorf("%s: the Jacobian has %d entries", name, entries)
		}
	}
}
