package main

import (
	"math"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

// solutionFile returns the message of stub.sol and the items after "Options".
func solutionFile(t *testing.T, stub string) (message string, items []string) {
	t.Helper()
	data, err := os.ReadFile(stub + ".sol")
	message, rest, ok := strings.Cut(string(data), "\n\nOptions\n")
	if err != nil || !ok {
		t.Fatalf("got %q, %v", data, err)
	}
	return message, strings.Split(strings.TrimSuffix(rest, "\n"), "\n")
}

func TestAMPLSolves(t *testing.T) {
	t.Setenv("ncpsolve_options", "output=no")
	for _, suffix := range []string{"", ".nl"} {
		stub := marketStub(t)
		if status, stdout, stderr := callSolver(stub+suffix, "-AMPL"); status != 0 || stdout+stderr != "" {
			t.Fatalf("got status %d and %s", status, stdout+stderr)
		}
		message, items := solutionFile(t, stub)
		if !strings.Contains(message, ": solved, residual") || len(items) != 13 ||
			strings.Join(items[:8], " ") != "3 1 1 0 4 0 4 4" || items[12] != "objno 0 0" {
			t.Fatalf("got %q and %q", message, items)
		}
		if price, _ := strconv.ParseFloat(items[8], 64); math.Abs(price-marketPrice) > 1e-7 {
			t.Errorf("the price is %s", items[8])
		}
	}
}

func TestAMPLReportsThroughTheSolutionFile(t *testing.T) {
	t.Setenv("ncpsolve_options", "")
	for _, c := range []struct {
		edits, args []string
		code, want  string
	}{
		{nil, []string{"crash_method=none"}, "0", "unknown options crash_method"},
		{nil, []string{"major_iteration_limit=1"}, "400", "price with row clear.c"},
		{nil, []string{"tol=tiny"}, "500", "option tol=tiny: want a number"},
		{nil, []string{"output=maybe"}, "500", "want yes or no"},
		{nil, []string{"max_order=3"}, "500", "raise max_order"},
		{[]string{"o3\t", "o0\t", "2 0\t#output", "0 0 1"}, nil, "200", "these rows together"},
		{[]string{"o3\t", "o57\t"}, nil, "500", `line 12: row clear.bc uses the operator "round"`},
		{[]string{"0 0 0 0 0\t# discrete", "0 1 0 0 0#"}, nil, "500", "integer variables are not supported: profit.bv"},
		{[]string{"-0.75\n3 1\n", "-0.7"}, nil, "500", "ends too soon"},
	} {
		stub := marketStub(t, c.edits...)
		status, _, log := callSolver(append([]string{stub, "-AMPL"}, c.args...)...)
		message, items := solutionFile(t, stub)
		if status != 0 || items[4] != "4" || items[6] != "4" || items[len(items)-1] != "objno 0 "+c.code ||
			!strings.Contains(message, c.want) || !strings.Contains(log, c.want) {
			t.Errorf("got status %d, %q and %q; want code %s and %q", status, message, items, c.code, c.want)
		}
	}
}

func TestAMPLFailsWithoutASolutionFile(t *testing.T) {
	stub := marketStub(t)
	if err := os.Mkdir(stub+".sol", 0o777); err != nil {
		t.Fatal(err)
	}
	for _, args := range [][]string{{stub, "-AMPL"}, {stub + "x", "-AMPL"}, {"-AMPL"}} {
		if status, _, stderr := callSolver(args...); status != 2 || stderr == "" {
			t.Errorf("%v: got status %d and %q", args, status, stderr)
		}
	}
}

func TestAMPLQueries(t *testing.T) {
	for arg, want := range map[string]string{"-v": `^ncpsolve \d+\.\d+\.\d+`, "-=": `(?m)^convergence_tolerance +\S`} {
		if status, stdout, _ := callSolver(arg); status != 0 || !regexp.MustCompile(want).MatchString(stdout) {
			t.Errorf("%s: got status %d and %q", arg, status, stdout)
		}
	}
}

func TestKeywords(t *testing.T) {
	var o options
	environment := `tol=bad Time_Limit = 90 nms no logfile="a b.log" version max-iter 7 output =no opt='theta=1, eta=0.5' threads= 1`
	unknown, err := o.setKeywords(splitWords(environment), []string{"convergence_tolerance=1e-5", `method="smoothing-lm"`, "logfile=a b.log"})
	s := o.solver.plain
	if err != nil || !slices.Equal(unknown, []string{"nms", "logfile", "version"}) ||
		s.Tolerance != 1e-5 || s.TimeLimit != 90*time.Second || s.MaxIterations != 7 || s.Threads != 1 ||
		!o.quiet || o.solver.method != "smoothing-lm" || !slices.Equal(o.solver.parameters, []string{"theta=1", "eta=0.5"}) {
		t.Errorf("got %+v, %q, %v", o, unknown, err)
	}
	for _, k := range keywords {
		if k.flag != "" && o.flags().Lookup(k.flag) == nil {
			t.Errorf("%s stands for no flag", k.name)
		}
	}
}
