package main

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/sparsencp/ncp/encoding"
	"github.com/sparsencp/ncp/encoding/mtx"
	"github.com/sparsencp/ncp/encoding/nl"
	"github.com/sparsencp/ncp/lcpgen"
	"github.com/sparsencp/ncp/sparsencp"
)

// tolerance is the residual at which the manual counts a problem of the set as solved.
const tolerance = 1e-6

// defaultLimit is the most iterations that a problem gets, unless the manifest gives it a limit of its own.
// Iterations end an unsolved problem at the same point on a fast machine and on a slow one.
const defaultLimit = 20000

// The statuses that the gate adds to the solver's.
const (
	// failed means that a problem could not be read, or that the solver refused it.
	failed sparsencp.Status = "error"
	// wrongValues means that a model was called solved, at a point without the values that are known to be right.
	wrongValues sparsencp.Status = "wrong-values"
)

// An outcome is what the baseline keeps of a solve.
type outcome struct {
	status      sparsencp.Status
	iterations  int
	evaluations int
}

// A result is a problem and how its solve went.
type result struct {
	problem
	outcome
	elapsed time.Duration
	stages  []sparsencp.Stage
	err     error // the cause of the status failed or wrongValues
}

// solveAll solves up to jobs problems at once, and passes the results to each in the problems' order.
func solveAll(problems []problem, jobs int, timeLimit time.Duration, each func(result)) []result {
	results := make([]result, len(problems))
	done := make([]chan struct{}, len(problems))
	queue := make(chan int, len(problems))
	for i := range problems {
		done[i] = make(chan struct{})
		queue <- i
	}
	close(queue)
	for range min(jobs, len(problems)) {
		go func() {
			for i := range queue {
				results[i] = solve(problems[i], timeLimit)
				close(done[i])
			}
		}()
	}
	for i := range problems {
		<-done[i]
		each(results[i])
	}
	return results
}

func solve(p problem, timeLimit time.Duration) result {
	settings := sparsencp.Settings{Tolerance: tolerance, Threads: 1, MaxIterations: cmp.Or(p.limit, defaultLimit), TimeLimit: timeLimit}
	var res *sparsencp.Result
	var err error
	switch {
	case p.path == "":
		res, err = solveGenerated(p, settings)
	case p.seed != 0:
		res, err = solveRestated(p, settings)
	case isModel(p.path):
		res, err = solveModel(p.path, settings)
	default:
		res, err = solveFolder(p.path, settings)
	}
	if res == nil {
		return result{problem: p, outcome: outcome{status: failed}, err: err}
	}
	r := result{problem: p, outcome: outcome{res.Status, res.Iterations, res.Evaluations}, elapsed: res.Times.Total, stages: res.Stages}
	if res.Status == wrongValues {
		r.err = err
	}
	return r
}

func solveGenerated(p problem, settings sparsencp.Settings) (*sparsencp.Result, error) {
	instance, err := lcpgen.Generate(p.generator, p.options)
	if err != nil {
		return nil, err
	}
	if instance.Starts != nil {
		settings.X0 = instance.Starts[0]
	}
	return sparsencp.Solve(context.Background(), instance.Problem, &settings)
}

func solveFolder(path string, settings sparsencp.Settings) (*sparsencp.Result, error) {
	files, err := mtx.FindFiles(path)
	if err != nil {
		return nil, err
	}
	p, x0, err := files.Read(encoding.Limits{})
	if err != nil {
		return nil, err
	}
	settings.X0 = x0
	return sparsencp.Solve(context.Background(), p, &settings)
}

func solveModel(path string, settings sparsencp.Settings) (*sparsencp.Result, error) {
	model, err := nl.ReadFile(path, encoding.Limits{})
	if err != nil {
		return nil, err
	}
	expected, err := readExpected(path)
	if err != nil {
		return nil, fmt.Errorf("the expected values: %w", err)
	}
	res, err := model.Solve(context.Background(), &settings)
	if err != nil {
		return res, err
	}
	values := make(map[string]float64, len(res.X))
	for j, x := range res.X {
		values[model.Name(j)] = x
	}
	if err = checkValues(values, expected); err != nil {
		res.Status = wrongValues
	}
	return res, err
}

func solveRestated(p problem, settings sparsencp.Settings) (*sparsencp.Result, error) {
	var text bytes.Buffer
	if err := copyUnpacked(&text, p.path); err != nil {
		return nil, err
	}
	changed, err := restate(text.Bytes(), p.name, p.seed)
	if err != nil {
		return nil, err
	}
	model, err := nl.Read(bytes.NewReader(changed), encoding.Limits{})
	if err != nil {
		return nil, err
	}
	return model.Solve(context.Background(), &settings)
}
