package main

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sparsencp/ncp/encoding"
)

// marketStub copies the example model, with the replacements in its .nl file.
func marketStub(t *testing.T, replacements ...string) string {
	t.Helper()
	stub := filepath.Join(t.TempDir(), "market.v2")
	for _, suffix := range []string{".nl", ".col", ".row"} {
		data, err := os.ReadFile("../../encoding/nl/testdata/market" + suffix)
		if err != nil {
			t.Fatal(err)
		}
		if suffix == ".nl" {
			data = []byte(strings.NewReplacer(replacements...).Replace(string(data)))
		}
		if err := os.WriteFile(stub+suffix, data, 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return stub
}

// marketPrice solves 12/p = (p − 1)/0.75.
var marketPrice = (1 + math.Sqrt(37)) / 2

func callSolver(args ...string) (status int, stdout, stderr string) {
	var out, log strings.Builder
	status = run(args, &out, &log)
	return status, out.String(), log.String()
}

func TestModelReports(t *testing.T) {
	stub := marketStub(t)
	for _, c := range []struct {
		args   []string
		status int
		want   string
	}{
		{[]string{stub + ".nl"}, 0, "model, 4 variables, 4 rows"},
		{[]string{stub + ".nl"}, 0, "variable value price 3.5413812"},
		{[]string{stub + ".nl", "--json"}, 0, `"n":4`},
		{[]string{stub + ".nl", "--check-derivatives"}, 0, "derivatives are exact"},
		{[]string{stub + ".nl", "--max-iter", "1"}, 1, "price with row clear.c"},
		{[]string{stub + ".nl", "--evaluate"}, 1, "note: In F, the largest entry is -7 (clear.bc)"},
		{[]string{stub + ".nl", "--evaluate", "--json"}, 1, `"notes":["In x, the largest entry is 1.5 (price)`},
		{[]string{stub + ".nl", "--verbose"}, 0, "In the Jacobian, the largest entry is 5.33 (row clear.bc, column price)"},
		{[]string{stub + ".nl", "--max-order", "3"}, 2, "line 2: limit exceeded: more than 3 variables"},
		{[]string{stub + ".nl", "-o", stub + ".col"}, 2, "would replace the input"},
		{[]string{stub + "x.nl"}, 2, "market.v2x.nl"},
		{[]string{marketStub(t, "4 1\t", "2 1\t") + ".nl"}, 2, "market.v2.nl: bad input: the model is not square"},
	} {
		status, stdout, stderr := callSolver(c.args...)
		if got := strings.Join(strings.Fields(stdout+stderr), " "); status != c.status || !strings.Contains(got, c.want) {
			t.Errorf("%v: got status %d and %s; want %d and %q", c.args[1:], status, got, c.status, c.want)
		}
	}
}

func TestModelOutputHoldsEveryVariable(t *testing.T) {
	stub := marketStub(t)
	if status, _, log := callSolver(stub+".nl", "-o", stub+".mtx"); status != 0 {
		t.Fatal(log)
	}
	x, err := readStart(stub+".mtx", 4, encoding.Limits{})
	if err != nil {
		t.Fatal(err)
	}
	for j, want := range []float64{marketPrice, 12 / marketPrice, 0, 0} {
		if math.Abs(x[j]-want) > 1e-7 {
			t.Errorf("variable %d is %v, want %v", j, x[j], want)
		}
	}
	if _, stdout, _ := callSolver(stub+".nl", "--x0", stub+".mtx"); !strings.Contains(stdout, "after 0 iterations") {
		t.Errorf("from the solution: %s", stdout)
	}
}
