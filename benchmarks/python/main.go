// Python measures what a call from the Python package adds to the same call in Go, on obstacle2d,
// and the memory of a long loop of solves. The two languages take turns, in processes of their own.
//
//	go run ./benchmarks/python [-python INTERPRETER]
package main

import (
	"bufio"
	"context"
	_ "embed"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsencp/ncp/encoding/mtx"
	"github.com/sparsencp/ncp/lcpgen"
	"github.com/sparsencp/ncp/sparsencp"
)

//go:embed calls.py
var script string

// A trial is a task of calls.py. A re-solve alternates between q and factor·q.
type trial struct {
	label, task     string
	n               int
	factor          float64
	rounds, repeats int
}

var trials = []trial{
	{"Solve", "solve", 100, 1, 101, 50},
	{"Solve", "solve", 100_000, 1, 61, 1},
	{"Re-solve, new q", "resolve", 100, 1.001, 201, 200},
	{"Re-solve, new q", "resolve", 3000, 1.001, 101, 200},
	{"Re-solve, same q", "resolve", 100_000, 1, 401, 10},
}

func main() {
	log.SetFlags(0)
	interpreter := flag.String("python", "python3", "an interpreter that has the package")
	flag.Parse()
	fmt.Println("| Call | n | Go | Python | Ratio | Added |\n|---|--:|--:|--:|--:|--:|")
	for _, t := range trials {
		if err := withPython(*interpreter, t, t.compare); err != nil {
			log.Fatal(err)
		}
	}
	if err := withPython(*interpreter, trial{n: 100, factor: 1.001}, watchMemory); err != nil {
		log.Fatal(err)
	}
}

// An asker has Python repeat a task, and returns its answer.
type asker func(task string, repeats int) (float64, error)

// withPython runs body while calls.py holds the trial's problem.
func withPython(interpreter string, t trial, body func(sparsencp.Problem, asker) error) error {
	instance, err := lcpgen.Generate("obstacle2d", lcpgen.Options{N: t.n})
	if err != nil {
		return err
	}
	folder, err := os.MkdirTemp("", "sparsencp")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	if _, err := mtx.WriteFolder(folder, instance.Problem, nil, nil); err != nil {
		return err
	}
	python := exec.Command(interpreter, "-W", "ignore::DeprecationWarning", "-c", script, folder, fmt.Sprint(t.factor))
	python.Stderr = os.Stderr
	in, inErr := python.StdinPipe()
	out, outErr := python.StdoutPipe()
	if err := errors.Join(inErr, outErr, python.Start()); err != nil {
		return err
	}
	answers := bufio.NewReader(out)
	err = body(instance.Problem, func(task string, repeats int) (answer float64, err error) {
		fmt.Fprintln(in, task, repeats)
		if _, err = fmt.Fscanln(answers, &answer); err == io.EOF {
			err = errors.New("calls.py has ended")
		}
		return answer, err
	})
	return errors.Join(err, in.Close(), python.Wait())
}

// compare prints the medians over the rounds.
func (t trial) compare(p sparsencp.Problem, ask asker) error {
	call, err := t.inGo(p)
	if err != nil {
		return err
	}
	var inGo, inPython, ratios, added []float64
	for range t.rounds {
		began := time.Now()
		for k := range t.repeats {
			if _, err := call(k); err != nil {
				return err
			}
		}
		g := time.Since(began).Seconds() / float64(t.repeats)
		py, err := ask(t.task, t.repeats)
		if err != nil {
			return err
		}
		inGo, inPython, ratios, added = append(inGo, g), append(inPython, py), append(ratios, py/g), append(added, py-g)
	}
	fmt.Printf("| %s | %d | %.1f µs | %.1f µs | %.2f | %.1f µs |\n",
		t.label, p.F.Len(), 1e6*median(inGo), 1e6*median(inPython), median(ratios), 1e6*median(added))
	return nil
}

// inGo returns the task's twin.
func (t trial) inGo(p sparsencp.Problem) (func(k int) (*sparsencp.Result, error), error) {
	ctx := context.Background()
	if t.task == "solve" {
		return func(int) (*sparsencp.Result, error) { return sparsencp.Solve(ctx, p, nil) }, nil
	}
	q := p.F.(sparsencp.Affine).Q
	loads := [2][]float64{q, floats.ScaleTo(slices.Clone(q), t.factor, q)}
	solver, err := sparsencp.NewSolver(p, nil)
	return func(k int) (*sparsencp.Result, error) {
		if err := solver.SetQ(loads[k%2]); err != nil {
			return nil, err
		}
		return solver.Solve(ctx)
	}, err
}

func median(x []float64) float64 { return slices.Sorted(slices.Values(x))[len(x)/2] }

func watchMemory(_ sparsencp.Problem, ask asker) error {
	const batch = 10_000
	const batches = 5
	fmt.Printf("\nResident MB after each %d solves:", batch)
	defer fmt.Println()
	for range batches {
		bytes, err := ask("memory", batch)
		if err != nil {
			return err
		}
		fmt.Printf(" %.1f", bytes/1e6)
	}
	return nil
}
