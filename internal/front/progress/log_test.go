package progress

import (
	"bufio"
	"io"
	"strings"
	"testing"

	"github.com/sparsencp/ncp/sparsencp"
)

func TestLogSpeaksWhileTheSolverIsSilent(t *testing.T) {
	r, w := io.Pipe()
	log := Start(w, false)
	go log.Iteration(sparsencp.Iteration{Stage: "slow", Residual: 42})
	for lines := bufio.NewScanner(r); lines.Scan() && !strings.Contains(lines.Text(), "4.20e+01"); {
	}
	r.Close()
	log.Finish()
}

func TestLogKeepsOrderAndThinsLongStages(t *testing.T) {
	var text strings.Builder
	log := Start(&text, false)
	log.Stage(sparsencp.Stage{Name: "presolve", Outcome: "scaled"})
	for k := range 1001 {
		log.Iteration(sparsencp.Iteration{Stage: "long", Number: k, Residual: 1, Step: 1.25e-10, Linear: "bicgstab+jacobi", LinearIterations: 12345, LinearTolerance: 0.1})
	}
	log.Stage(sparsencp.Stage{Name: "long", Outcome: "tired", Iterations: 1000})
	log.Finish()
	lines := strings.Split(strings.TrimSpace(text.String()), "\n")
	if first, last := lines[0], lines[len(lines)-1]; first != "presolve: scaled" || last != "long ended after 1000 iterations: tired" {
		t.Errorf("the log runs from %q to %q", first, last)
	}
	table := lines[3 : len(lines)-1]
	if want := 1 + 201 + 8; len(table) != want {
		t.Errorf("the table has %d lines, want %d", len(table), want)
	}
	for _, row := range table {
		if len(row) != len(table[0]) {
			t.Fatalf("%q is not as wide as the heading", row)
		}
	}
}

func TestOnlyAVerboseLogSaysWhyTheLinearSolverChanged(t *testing.T) {
	for verbose, want := range map[bool]int{false: 0, true: 2} {
		var text strings.Builder
		log := Start(&text, verbose)
		first, second := sparsencp.Iteration{Stage: "a", Linear: "cg"}, sparsencp.Iteration{Stage: "a", Linear: "lu", LinearReason: "it is cheaper"}
		start := sparsencp.Iteration{Stage: "b"}
		for _, it := range []sparsencp.Iteration{first, second, second, start, second, first, second} {
			log.Iteration(it)
		}
		log.Finish()
		if strings.Count(text.String(), "switched") != want || strings.Count(text.String(), "switched to lu: it is cheaper\n") != want {
			t.Errorf("verbose is %t, want %d switches:\n%s", verbose, want, &text)
		}
	}
}
