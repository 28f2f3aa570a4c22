package main

import (
	"encoding/json"
	"encoding/xml"
	"flag"
	"io"
	"maps"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/sparsencp/ncp/encoding"
	"github.com/sparsencp/ncp/internal/front/byname"
	"github.com/sparsencp/ncp/sparsencp"
)

const matrixBanner = "%%MatrixMarket matrix coordinate real general\n"

type files = map[string]string

// inProblemFolder moves to a new folder that holds, but for the changes, a
// problem whose solution is (0.5, 0), and an old output x.mtx.
func inProblemFolder(t *testing.T, changes files) {
	t.Chdir(t.TempDir())
	all := files{"M.mtx": matrixBanner + "2 2 3\n1 1 2\n2 1 1\n2 2 3\n", "q.mtx": "-1\n4\n", "x.mtx": "old"}
	maps.Copy(all, changes)
	for name, text := range all {
		if err := os.WriteFile(name, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
}

func command(t *testing.T, line string, wantStatus int) (stdout, stderr string) {
	t.Helper()
	var out, log strings.Builder
	if status := run(strings.Fields(line), &out, &log); status != wantStatus {
		t.Errorf("%s: status %d, want %d\n%s%s", line, status, wantStatus, &log, &out)
	}
	return out.String(), log.String()
}

func decodeReport(t *testing.T, stdout string) (report map[string]any) {
	t.Helper()
	if err := json.Unmarshal([]byte(stdout), &report); err != nil {
		t.Fatalf("%v in %s", err, stdout)
	}
	return report
}

func expectText(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("want %q in:\n%s", part, text)
		}
	}
}

func expectPoint(t *testing.T, path string, want ...float64) {
	t.Helper()
	got, err := readStart(path, len(want), encoding.Limits{})
	if err != nil || !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-7 }) {
		t.Errorf("%s holds %v, %v, want %v", path, got, err, want)
	}
}

func TestSolveFolder(t *testing.T) {
	inProblemFolder(t, files{"upper.mtx": "0.25 inf", "lower.mtx": "0 -1e20", "solution.mtx": "never read"})
	stdout, stderr := command(t, "--json . -o x.mtx", 0)
	expectPoint(t, "x.mtx", 0.25, -4.25/3)
	expectText(t, stderr, "2 variables, 3 nonzeros, 1 lower and 1 upper bounds", "solved: residual")
	report := decodeReport(t, stdout)
	for _, key := range []string{"n", "iterations", "linear_iterations", "evaluations", "residual", "seconds"} {
		if _, ok := report[key].(float64); !ok {
			t.Errorf("%s is %v", key, report[key])
		}
	}
	if report["status"] != "solved" || report["method"] != "auto" || report["n"] != 2.0 || report["stages"] == nil {
		t.Errorf("got %v", report)
	}

	stdout, _ = command(t, ". --x0 x.mtx -o x.mtx --json", 0)
	if got := decodeReport(t, stdout)["iterations"]; got != 0.0 {
		t.Errorf("%v iterations from the solution", got)
	}
}

func TestEveryMethodFromTwoFiles(t *testing.T) {
	inProblemFolder(t, files{"upper.mtx": "not named, so not read"})
	for _, name := range byname.MethodNames() {
		stdout, stderr := command(t, "M.mtx --quiet q.mtx --json --threads 1 -o "+name+".mtx.gz --method "+name, 0)
		if got := decodeReport(t, stdout)["method"]; got != name || stderr != "" {
			t.Errorf("%s: got method %v and log %q", name, got, stderr)
		}
		expectPoint(t, name+".mtx.gz", 0.5, 0)
	}
}

func TestStandardOutputHoldsOneThing(t *testing.T) {
	inProblemFolder(t, nil)
	stdout, _ := command(t, ".", 0)
	expectText(t, stdout, "solved: residual", "x[1]")
	stdout, stderr := command(t, ". -o -", 0)
	expectText(t, stderr, "solved: residual")
	os.WriteFile("piped", []byte(stdout), 0o666)
	expectPoint(t, "piped", 0.5, 0)
}

func TestEmptyProblem(t *testing.T) {
	inProblemFolder(t, files{"M.mtx": matrixBanner + "0 0 0\n", "q.mtx": "%%MatrixMarket matrix array real general\n0 1\n"})
	command(t, ". -o x.mtx --plot p.svg --verbose", 0)
	expectPoint(t, "x.mtx")
}

func TestUnsolvedStillWrites(t *testing.T) {
	inProblemFolder(t, files{"M.mtx": matrixBanner + "1 1 0\n", "q.mtx": "-1", "zero": "0 0 0 0"})
	stdout, stderr := command(t, ". --json -o x.mtx", 1)
	expectText(t, stderr, "infeasible", "rows in conflict", "this row: x[0].")
	expectText(t, stdout, `"conflict":[{"index":0,"name":"x[0]","multiplier":1,"weight":1}]`)
	if report := decodeReport(t, stdout); report["status"] != "infeasible" || report["farkas"] == nil || report["violations"] == nil || report["advice"] == nil {
		t.Errorf("got %v", report)
	}
	if _, err := readStart("x.mtx", 1, encoding.Limits{}); err != nil {
		t.Error(err)
	}

	_, stderr = command(t, "--example josephy --max-iter 1 --json", 1)
	expectText(t, stderr, "worst violations")

	stdout, _ = command(t, "--example mathiesen --x0 zero --method smoothing-lm --json --plot p.svg -o x.mtx", 1)
	if report := decodeReport(t, stdout); report["status"] != "evaluation-error" || report["residual"] != nil {
		t.Errorf("got %v", report)
	}
	expectPoint(t, "x.mtx", 0, 0, 0, 0)

	for flags, want := range map[string]string{"--max-iter 1": "iteration-limit", "--time-limit 1ns": "time-limit"} {
		stdout, _ = command(t, "--example p0 -n 300 "+flags, 1)
		expectText(t, stdout, want+": residual")
	}
}

func TestBadInputLeavesTheOutputAlone(t *testing.T) {
	for _, c := range []struct {
		line    string
		changes files
		want    string
	}{
		{".", files{"q.mtx": "1\nNaN\n"}, `q.mtx: line 2: "NaN"`},
		{".", files{"q.mtx": "1\n2\n3\n"}, "q.mtx: line 3: the vector has length 3"},
		{".", files{"lower.mtx": "0 2", "upper.mtx": "1 1"}, "the bounds cross: entry 2"},
		{".", files{"M.mtx": matrixBanner + "2 2 1\n3 1 1\n"}, "M.mtx: line 3: row index 3"},
		{".", files{"M.mtx": matrixBanner + "2 2 2\n1 1 1\n"}, "M.mtx: line 3: the file is truncated"},
		{". --max-order 1", nil, "raise that limit with --max-order"},
		{". --max-nonzeros 2", nil, "nonzeros limit of 2"},
		{". --max-line-length 9", nil, "length limit of 9"},
		{". --max-padding 9", nil, "padding limit of 9"},
		{". --x0 missing", nil, "missing"},
		{"--example cubic --x0 q.mtx", nil, "q.mtx: line 2: the vector has length 2, but the problem has 3"},
		{"--example cubic --x0 x0", files{"x0": "1\ninf\n3"}, "X0"},
		{"--example nothing", nil, `unknown family "nothing"`},
		{"--example cubic .", nil, "not both"},
		{". -n 3", nil, "go with --example"},
		{"", nil, "want a folder"},
		{"M.mtx", nil, "needs its q"},
		{". --method newton", nil, "want one of auto, smoothing-lm"},
		{". --linear qr", nil, "want one of auto, direct"},
		{". --tol 0", nil, "--tol 0"},
		{". --rtol 0", nil, "--rtol 0"},
		{". --rtol 1", nil, "want a number above 0 and below 1"},
		{". --opt theta=1", nil, "auto has no parameters"},
		{". --method continuation --opt theta=1", nil, "it has sigma, delta, gamma, mu0"},
		{". --method smoothing-lm --opt theta", nil, "want KEY=VALUE"},
		{". --method smoothing-lm --opt theta=2", nil, "heta"},
		{". --method piecewise-broyden --opt theta=0", nil, "theta is out of range"},
		{". --method piecewise-broyden --opt memory=0", nil, "memory is out of range"},
		{". -o q.mtx", nil, "would replace the input q.mtx"},
		{". --plot p.png", nil, "end its name in .svg"},
		{". -o p.svg --plot ./p.svg", nil, "both name"},
		{". -o - --json", nil, "--json keeps standard output"},
		{"unread -o missing/x.mtx", nil, "cannot write missing/x.mtx"},
	} {
		inProblemFolder(t, c.changes)
		stdout, stderr := command(t, "-o x.mtx "+c.line, 2)
		expectText(t, stderr, c.want)
		if old, _ := os.ReadFile("x.mtx"); string(old) != "old" || stdout != "" {
			t.Errorf("%s: x.mtx holds %q, and standard output %q", c.line, old, stdout)
		}
	}
}

func TestVerbose(t *testing.T) {
	_, stderr := command(t, "--example obstacle2d -n 50 --verbose --opt theta=1 --method smoothing-lm --linear cg --precond jacobi --memory-limit 1G", 0)
	expectText(t, stderr, "rounded from 50", "theta=1 alpha=0.95", "cg+jacobi", "1024 MiB", "time by phase", "smoothing-lm ended after")
}

func TestTheSizesOfAFolderAreListed(t *testing.T) {
	inProblemFolder(t, files{"M.mtx": matrixBanner + "2 2 1\n1 1 2\n"})
	want := []string{"In F, the largest entry is 4 (x[1])", "(row x[0], column x[0])", "Empty rows of the Jacobian: x[1].", "Empty columns of the Jacobian: x[1]."}
	stdout, _ := command(t, ". --evaluate", 1)
	expectText(t, stdout, want...)
	_, stderr := command(t, ". --verbose", 0)
	expectText(t, stderr, want...)
}

func TestRelativeTolerance(t *testing.T) {
	// No x makes 49·x round to 2⁴⁰.
	inProblemFolder(t, files{"M.mtx": matrixBanner + "1 1 1\n1 1 49\n", "q.mtx": "-1099511627776"})
	stdout, _ := command(t, ". --plot absolute.svg", 1)
	expectText(t, stdout, "rounding-limited: residual", "rtol", "\nvariable ")
	_, stderr := command(t, ". --rtol 1e-9 --tol 1e-12 --verbose --plot relative.svg", 0)
	expectText(t, stderr, "  rtol          1e-09")
	if strings.Contains(stderr, "  tol ") {
		t.Errorf("tol is not in effect, but is shown in:\n%s", stderr)
	}
	for name, want := range map[string]bool{"absolute.svg": true, "relative.svg": false} {
		if svg, err := os.ReadFile(name); err != nil || strings.Contains(string(svg), ">tolerance<") != want {
			t.Errorf("%s: %v in\n%s", name, err, svg)
		}
	}
}

func TestAxesWithoutAToleranceOrAResidual(t *testing.T) {
	if a := fitAxes([]curve{{{Residual: 0}}}, 0); a.y(0) != frameBottom || a.high != 1 {
		t.Errorf("got %+v", a)
	}
}

func TestCheckDerivatives(t *testing.T) {
	_, stderr := command(t, "--example implicit-quadratic --check-derivatives --quiet", 0)
	expectText(t, stderr, "of G: the Jacobian agrees")

	wrong, _ := loadExample(&options{example: "cubic"})
	f := wrong.problem.F.(sparsencp.Nonlinear)
	value := f.Value
	f.Value = func(dst, x []float64) error {
		defer func() { dst[0] += x[2] }()
		return value(dst, x)
	}
	wrong.problem.F = f
	var report strings.Builder
	checkDerivatives(t.Context(), &report, wrong)
	expectText(t, report.String(), "is wrong", "entry (0, 2) is 0")
}

func TestPlotIsWellFormed(t *testing.T) {
	history := []sparsencp.Iteration{
		{Stage: "a", Residual: math.Inf(1)}, {Stage: "a", Number: 1, Residual: 1e300}, {Stage: "a", Number: 2, Residual: 5e-324},
		{Stage: "b", Number: 2, Residual: 1}, {Stage: "b", Number: 3},
	}
	for points, curves := range []int{0, 0, 1, 1, 1, 2} {
		var svg strings.Builder
		if err := writePlot(&svg, "<R&D\x01\xff>", outcome{Result: new(sparsencp.Result), tolerance: 1e-8, history: history[:points]}); err != nil {
			t.Fatal(err)
		}
		var picture struct {
			Text     []string   `xml:"text"`
			Polyline []struct{} `xml:"polyline"`
			Circle   []struct {
				X float64 `xml:"cx,attr"`
				Y float64 `xml:"cy,attr"`
			} `xml:"circle"`
		}
		if err := xml.Unmarshal([]byte(svg.String()), &picture); err != nil || len(picture.Polyline) != curves || !strings.HasPrefix(picture.Text[0], "<R&D") {
			t.Fatalf("%d points: %v in\n%s", points, err, &svg)
		}
		for _, c := range picture.Circle {
			if !(frameLeft <= c.X && c.X <= frameRight && frameTop <= c.Y && c.Y <= frameBottom) {
				t.Errorf("%d points: %v is outside the frame", points, c)
			}
		}
	}
}

func TestEverythingIsDescribed(t *testing.T) {
	manual, err := os.ReadFile(filepath.Join("..", "..", "docs", "commands.md"))
	if err != nil {
		t.Fatal(err)
	}
	usage, _ := command(t, "--help", 0)
	new(options).flags().VisitAll(func(f *flag.Flag) {
		expectText(t, usage, "-"+f.Name)
		expectText(t, string(manual), "-"+f.Name)
	})
	for _, field := range reflect.VisibleFields(reflect.TypeFor[jsonReport]()) {
		key, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		expectText(t, string(manual), "`"+key+"`")
	}
}

type brokenWriter struct{}

func (brokenWriter) Write([]byte) (int, error) { return 0, io.ErrClosedPipe }

func TestLostReportIsAnError(t *testing.T) {
	if status := run([]string{"--example", "cubic", "--json"}, brokenWriter{}, io.Discard); status != 2 {
		t.Errorf("status %d", status)
	}
}
