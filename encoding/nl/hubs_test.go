package nl

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

// withRows completes a model of n pairs x ≥ 0, started at 1, from its definitions and the expression of row i.
func withRows(n int, definitions string, row func(i int) string) string {
	var b strings.Builder
	b.WriteString(definitions)
	for i := range n {
		fmt.Fprintf(&b, "|C%d|%s", i, row(i))
	}
	fmt.Fprintf(&b, "|x%d", n)
	for i := range n {
		fmt.Fprintf(&b, "|%d 1", i)
	}
	b.WriteString("|r")
	for i := range n {
		fmt.Fprintf(&b, "|5 1 %d", i+1)
	}
	return text(n, n, b.String()+"|b"+strings.Repeat("|2 0", n))
}

func TestAChainThatAllRowsShare(t *testing.T) {
	// Every row uses the end of a chain of definitions in v0.
	const n = 500
	chain := fmt.Sprintf("V%d 0 0|o41|v0", n)
	for k := 1; k < n; k++ {
		chain += fmt.Sprintf("|V%d 0 0|o0|v%d|o2|n0.5|o41|v0", n+k, n+k-1)
	}
	m := mustRead(t, withRows(n, chain, func(i int) string { return fmt.Sprintf("o2|v%d|v%d", i, 2*n-1) }))
	if m.withHubs() != m {
		t.Error("a sparse Jacobian needs no hub")
	}
	_, jacobian := evaluate(t, m, m.start)
	if scale := 1 + 0.5*(n-1); !near(jacobian.At(7, 0), scale*math.Cos(1), 1e-12) || !near(jacobian.At(7, 7), scale*math.Sin(1), 1e-12) {
		t.Errorf("row 7 has %v and %v", jacobian.At(7, 0), jacobian.At(7, 7))
	}
}

func TestATotalInEveryRowKeepsTheJacobianSparse(t *testing.T) {
	const n, demand = 3000, 1e5
	// Each producer's cost 1 + x meets the price demand/total.
	want := (math.Sqrt(1+4*demand/n) - 1) / 2
	squares, sums := fmt.Sprintf("V%d 0 0|o39|o54|%d", n, n), fmt.Sprintf("V%d 1 0|0 1|n0", n)
	for j := range n {
		squares += fmt.Sprintf("|o2|n%d|o5|v%d|n2", n, j)
		if j > 0 {
			sums += fmt.Sprintf("|V%d 2 0|%d 1|%d 1|n0", n+j, j, n+j-1)
		}
	}
	for name, file := range map[string]string{
		"one total": withRows(n, squares, func(i int) string { return fmt.Sprintf("o1|o0|v%d|n1|o3|n%g|v%d", i, demand, n) }),
		"running totals": withRows(n, sums, func(i int) string {
			return fmt.Sprintf("o1|o0|v%d|n1|o3|n%g|v%d", i, demand*float64(i+1)/n, n+i)
		}),
	} {
		m := mustRead(t, file)
		res, err := m.Solve(t.Context(), nil)
		if err != nil || len(res.X) != n || len(res.F) != n || !near(res.X[0], want, 1e-7) || !near(res.X[n-1], want, 1e-7) {
			t.Fatalf("%s: %v", name, err)
		}
		if entries := len(bodies(t, m.withHubs()).jacobian.Col); entries > 40*n {
			t.Errorf("%s: the Jacobian has %d entries", name, entries)
		}
	}
}
