package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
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
		{nil, []string{"max_iter=0"}, "400", "price with row clear.c, at x = 1.5 and F = -7"},
		{nil, []string{"tol=tiny"}, "500", "option tol=tiny: want a number"},
		{nil, []string{"rtol=2"}, "500", "option rtol=2: want a number above 0 and below 1"},
		{nil, []string{"output=maybe"}, "500", "want yes or no"},
		{nil, []string{"max_order=3"}, "500", "raise max_order"},
		{[]string{"o3\t", "o0\t", "2 0\t#output", "0 0 1"}, nil, "200", "satisfies this row: clear.bc."},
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

func TestAMPLGetsARoundingLimitedPoint(t *testing.T) {
	t.Setenv("ncpsolve_options", "output=no")
	// The model is 49·x = b, which no x satisfies if b is a power of two.
	const model = "g3 1 1 0\n1 1 0 0 1\n0 0\n0 0\n0 0 0\n0 0 0 1\n0 0 0 0 0\n1 0\n0 0\n0 0 0 0 0\nC0\nn0\nr\n4 %d\nb\n3\nk0\nJ0 1\n0 49\n"
	stub := filepath.Join(t.TempDir(), "large")
	for _, c := range []struct {
		b                  int64
		option, code, want string
	}{
		{1 << 30, "tol=1e-8", "100", "rtol"},
		{1 << 40, "tol=1e-8", "500", "rtol"},
		{1 << 40, "rtol=1e-8", "0", ": solved"},
	} {
		if err := os.WriteFile(stub+".nl", fmt.Appendf(nil, model, c.b), 0o666); err != nil {
			t.Fatal(err)
		}
		callSolver(stub, "-AMPL", c.option)
		if message, items := solutionFile(t, stub); items[len(items)-1] != "objno 0 "+c.code || !strings.Contains(message, c.want) {
			t.Errorf("%+v: got %q and %q", c, message, items)
		}
	}
	if status, stdout, _ := callSolver(stub, "tol=1e-8"); status != 1 || !strings.Contains(stdout, "\nvariable ") {
		t.Errorf("got status %d and %q", status, stdout)
	}
}

func TestTheMessageSurvivesJuMPsJoining(t *testing.T) {
	t.Setenv("ncpsolve_options", "")
	stub := marketStub(t)
	callSolver(stub, "-AMPL", "max_iter=1", "nms=no")
	message, _ := solutionFile(t, stub)
	var joined string
	for line := range strings.Lines(message) {
		joined += strings.TrimSpace(line)
	}
	expectText(t, joined, "after 1 iteration. ", ". violated by ", "point. warning: ignored")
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
	s := o.solver.Plain
	if err != nil || !slices.Equal(unknown, []string{"nms", "logfile", "version"}) ||
		s.Tolerance != 1e-5 || s.TimeLimit != 90*time.Second || s.MaxIterations != 7 || s.Threads != 1 ||
		!o.quiet || o.solver.Method != "smoothing-lm" || !slices.Equal(o.solver.Parameters, []string{"theta=1", "eta=0.5"}) {
		t.Errorf("got %+v, %q, %v", o, unknown, err)
	}
	for _, k := range keywords {
		if k.flag != "" && o.flags().Lookup(k.flag) == nil {
			t.Errorf("%s stands for no flag", k.name)
		}
	}
}

func calledAs(t *testing.T, name string) {
	t.Helper()
	own := os.Args[0]
	os.Args[0] = filepath.Join("bin", name)
	t.Cleanup(func() { os.Args[0] = own })
	for _, variable := range []string{"ncpsolve_options", "path_options", "pathampl_options"} {
		t.Setenv(variable, "")
	}
}

func TestPATHsOptions(t *testing.T) {
	optionFile := filepath.Join(t.TempDir(), "path.opt")
	if err := os.WriteFile(optionFile, []byte("* limits\r\nmaj_ite_lim 1;\r\ncrash_method none # unused\r\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		name, environment, args, code, want string
	}{
		{"pathampl", "pathampl_options=majiterlim=1", "", "400", "after 1 iteration"},
		{"path.exe", "path_options=majiterlim 1", "", "400", "after 1 iteration"},
		{"pathampl", "path_options=majiterlim=1", "", "400", "after 1 iteration"},
		{"path", "ncpsolve_options=max_iter=1", "", "400", "after 1 iteration"},
		{"path", "path_options=majiterlim=1", "majiterlim=50", "0", "solved"},
		{"ncpsolve", "path_options=majiterlim=1", "", "0", "solved"},
		{"path", "path_options=majiterlim=0", "", "400", "price with row clear.c"},
		{"path", "path_options=convtol=100 majiterlim=0", "", "0", "after 0 iterations"},
		{"path", "path_options=cumulative_iteration_limit=0", "", "400", "after 0 iterations"},
		{"path", "path_options=cum_ite_lim 0 major_iteration_limit 500", "", "400", "after 0 iterations"},
		{"path", "path_options=cumuliterlim=0", "", "400", "after 0 iterations"},
		{"path", "path_options=cumulative_iteration_limit=0", "cumulative_iteration_limit=10000", "0", "solved"},
		{"path", "path_options=major_iterations_limits=1", "", "400", "after 1 iteration"},
		{"path", "path_options=out=maybe", "", "500", "want yes or no"},
		{"path", "path_options=timelim=1e-9 outlev=2", "", "400", "time-limit"},
		{"path", "path_options=outlev=0 cumuliterlim=5", "", "0", "warning: ignored the unknown options cumuliterlim"},
		{"path", "path_options=optfile='" + optionFile + "'", "", "400", "unknown options crash_method"},
		{"path", "path_options=optfile='" + optionFile + "' majiterlim=50", "", "0", "solved"},
		{"path", "path_options=optfile=absent.opt", "", "500", "option optfile=absent.opt"},
	} {
		t.Run(c.name+" "+c.environment, func(t *testing.T) {
			calledAs(t, c.name)
			variable, value, _ := strings.Cut(c.environment, "=")
			t.Setenv(variable, value)
			stub := marketStub(t)
			status, _, _ := callSolver(append([]string{stub, "-AMPL"}, strings.Fields(c.args)...)...)
			if message, items := solutionFile(t, stub); status != 0 || items[len(items)-1] != "objno 0 "+c.code || !strings.Contains(message, c.want) {
				t.Errorf("got status %d, %q and %q", status, message, items)
			}
		})
	}
}

func TestWhichCallsWriteASolutionFile(t *testing.T) {
	for _, c := range []struct {
		name, environment, args string
		status                  int
		writes                  bool
	}{
		{"ncpsolve", "", "STUB -AMPLln", 0, true},
		{"ncpsolve", "", "-s STUB majiterlim=1", 0, true},
		{"ncpsolve", "", "STUB.nl wantsol=1", 0, true},
		{"ncpsolve", "wantsol=1", "STUB", 0, true},
		{"ncpsolve", "max_iter=1", "STUB.nl", 0, false},
		{"path", "max_iter=1", "STUB.nl", 1, false},
		{"path", "", "STUB wantsol=2", 0, false},
		{"path", "", "STUB tol=tiny", 2, false},
		{"path", "", "STUB.nl --json", 0, false},
	} {
		t.Run(c.name+" "+c.args, func(t *testing.T) {
			calledAs(t, c.name)
			t.Setenv("ncpsolve_options", c.environment)
			stub, args := marketStub(t), strings.Fields(c.args)
			for k := range args {
				args[k] = strings.Replace(args[k], "STUB", stub, 1)
			}
			if status, stdout, stderr := callSolver(args...); status != c.status || isFile(stub+".sol") != c.writes {
				t.Errorf("got status %d and %s", status, stdout+stderr)
			}
		})
	}
}
