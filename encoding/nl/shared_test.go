package nl

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/sparsencp/ncp/encoding"
	"github.com/sparsencp/ncp/sparsencp"
)

// eachSharedModel runs check on files from real writers, which are not part of the repository.
func eachSharedModel(t *testing.T, folder string, check func(t *testing.T, path string, m *Model)) {
	shared := os.Getenv("SPARSENCP_SHARED")
	if shared == "" {
		t.Skip("SPARSENCP_SHARED is not set")
	}
	paths, _ := filepath.Glob(filepath.Join(shared, "nl", folder, "*.nl"))
	if len(paths) == 0 {
		t.Fatalf("no models in %s", filepath.Join(shared, "nl", folder))
	}
	for _, path := range paths {
		name := filepath.Base(path)
		t.Run(name, func(t *testing.T) {
			m, err := ReadFile(path, encoding.Limits{})
			if malformed := name == "t2a_nlxfrm.nl" || name == "t11_nlxfrm.nl"; malformed != (err != nil) {
				t.Fatalf("got the error %v", err)
			} else if !malformed {
				check(t, path, m)
			}
		})
	}
}

func TestSharedModelsMatchTheirAnswers(t *testing.T) {
	eachSharedModel(t, "models", func(t *testing.T, path string, m *Model) {
		data, err := os.ReadFile(strings.TrimSuffix(path, ".nl") + ".expected.json")
		var want map[string]float64
		if err != nil || json.Unmarshal(data, &want) != nil || len(want) == 0 {
			t.Fatalf("no expected values: %v", err)
		}
		res, err := m.Solve(t.Context(), nil)
		if err != nil {
			t.Fatal(err)
		}
		for name, value := range want {
			if x := res.X[slices.Index(m.names.variables, name)]; !(math.Abs(x-value) <= 1e-6) {
				t.Errorf("%s is %v, want %v", name, x, value)
			}
		}
	})
}

func TestSharedProblemsAreSolved(t *testing.T) {
	eachSharedModel(t, "complementarity", func(t *testing.T, _ string, m *Model) {
		if _, err := m.Solve(t.Context(), nil); err != nil {
			t.Error(err)
		}
	})
}

// pointsNearStart returns seeded points on both sides of the model's start.
func pointsNearStart(m *Model) (points [][]float64) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, side := range []float64{1, 1, -1} {
		x := slices.Clone(m.content.Start)
		for j := range x {
			x[j] += side * (0.01 + 0.2*rng.Float64())
		}
		points = append(points, x)
	}
	return points
}

func TestSharedJacobiansMatchDifferences(t *testing.T) {
	eachSharedModel(t, "*", func(t *testing.T, _ string, m *Model) {
		compared := 0
		for _, x := range pointsNearStart(m) {
			compared += checkDifferences(t, m, x)
		}
		if compared < m.rows*m.variables {
			t.Errorf("compared only %d entries", compared)
		}
	})
}

// buildOracle compiles testdata/asl.c, and returns a function that runs it.
func buildOracle(t *testing.T) func(t *testing.T, x []float64, args ...string) []float64 {
	const headers = "/usr/include/ampl-netlib-solvers"
	if _, err := os.Stat(headers); err != nil || os.Getenv("SPARSENCP_SHARED") == "" {
		t.Skip("needs SPARSENCP_SHARED and Debian's libamplsolver-dev")
	}
	if _, err := exec.LookPath("cc"); err != nil {
		t.Skip(err)
	}
	program := filepath.Join(t.TempDir(), "asl")
	if out, err := exec.Command("cc", "-I", headers, "-o", program, "testdata/asl.c", "-lamplsolver", "-lm").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return func(t *testing.T, x []float64, args ...string) (numbers []float64) {
		t.Helper()
		cmd := exec.Command(program, args...)
		cmd.Stdin = strings.NewReader(strings.Trim(fmt.Sprint(x), "[]"))
		out, err := cmd.CombinedOutput()
		for word := range strings.FieldsSeq(string(out)) {
			v, bad := strconv.ParseFloat(word, 64)
			err, numbers = cmp.Or(err, bad), append(numbers, v)
		}
		if err != nil {
			t.Fatalf("%v: %.200s", err, out)
		}
		return numbers
	}
}

func writeFile(t *testing.T, path, content string) string {
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestValuesMatchTheAMPLSolverLibrary(t *testing.T) {
	oracle := buildOracle(t)
	compare := func(t *testing.T, path string, m *Model, x []float64) {
		values, jacobian := evaluate(t, m, x)
		want := oracle(t, x, path)
		for i, value := range values {
			row := want[i*(m.variables+1):]
			if !near(value, row[0], 1e-11) {
				t.Fatalf("row %d is %v, want %v", i, value, row[0])
			}
			for j := range x {
				// AMPL has been seen to leave a variable out of a J segment, so
				// entries that the oracle lacks are left to the test by differences.
				if got := jacobian.At(i, j); !math.IsNaN(row[j+1]) && !near(got, row[j+1], 1e-11) {
					t.Fatalf("entry (%d, %d) is %v, want %v", i, j, got, row[j+1])
				}
			}
		}
	}
	eachSharedModel(t, "*", func(t *testing.T, path string, m *Model) {
		for _, x := range pointsNearStart(m) {
			compare(t, path, m, x)
		}
	})
	for expression := range formulas {
		t.Run(expression, func(t *testing.T) {
			for _, order := range []binary.AppendByteOrder{binary.LittleEndian, binary.BigEndian} {
				for _, letter := range []string{"b", "Z", "h"} {
					file := packedAs(letter, formula(expression), order)
					compare(t, writeFile(t, filepath.Join(t.TempDir(), "f.nl"), file), mustRead(t, file), []float64{0.5, 3})
				}
			}
		})
	}
}

func TestTheAMPLSolverLibraryReadsSolutions(t *testing.T) {
	oracle := buildOracle(t)
	for _, options := range []string{"g3 1 1 0", "g3 1 3 0 1e-05", "g9 0 1 0 9 20120328 0 4 0 4"} {
		stub, file := filepath.Join(t.TempDir(), "f"), strings.Replace(formula("v0"), "g3 1 1 0", options, 1)
		res, solution := &sparsencp.Result{Status: sparsencp.TimeLimit, X: []float64{1.0 / 3, -2e-300}}, new(strings.Builder)
		if err := WriteSolution(solution, strings.NewReader(file), "one\n\ntwo", res); err != nil {
			t.Fatal(err)
		}
		writeFile(t, stub+".sol", solution.String())
		if got := oracle(t, nil, writeFile(t, stub+".nl", file), "sol"); !slices.Equal(got, []float64{400, 1.0 / 3, -2e-300}) {
			t.Errorf("%s: got %v", options, got)
		}
	}
}
