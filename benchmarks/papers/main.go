// Command papers repeats the experiments of the five published methods, and
// prints their iteration counts beside ours as Markdown tables.
//
//	go run ./benchmarks/papers
//
// Every run uses direct solves and no scaling, and stops at a residual of 1e-6.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/sparsencp/ncp/lcpgen"
	"github.com/sparsencp/ncp/sparsencp"
)

func main() {
	text, err := report()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(text)
}

func report() (string, error) {
	var out strings.Builder
	for _, t := range fixedTables() {
		fmt.Fprintf(&out, "### %s\n\n| Problem | Start | Published | Reference | Ours |\n|---|---|---|---|---|\n", t.title)
		for _, r := range t.rows {
			ours, err := r.run()
			if err != nil {
				return "", err
			}
			fmt.Fprintf(&out, "| %s | %s | %s | %s | %s |\n", r.name(), list(r.start), r.published, list(r.reference), list(ours))
		}
		out.WriteString("\n")
	}
	fmt.Fprintf(&out, "### Random problems, %d draws each\n\n| Method | Problem | n | Published | Reference | Ours | Our median |\n|---|---|---|---|---|---|---|\n", draws)
	for _, s := range samples() {
		ours, err := s.run()
		if err != nil {
			return "", err
		}
		fmt.Fprintf(&out, "| `%s` | %s | %d | %s | %s | %s | %d |\n", s.method(0), s.problem, s.n,
			span(s.published), span(s.reference), span([2]int{ours[0], ours[draws-1]}), ours[draws/2])
	}
	return out.String(), nil
}

func list[T int | float64](values []T) string {
	if n, ok := any(values[0]).(int); ok && n == stalls {
		return "stalls"
	}
	return strings.Trim(fmt.Sprint(values), "[]")
}

func span(r [2]int) string { return fmt.Sprintf("%d–%d", r[0], r[1]) }

func (r row) run() (ours []int, err error) {
	for _, c := range r.cases {
		instance, err := lcpgen.Generate(r.problem, lcpgen.Options{N: c.n})
		if err != nil {
			return nil, err
		}
		iterations, err := count(instance.Problem, c.method, r.startOf(instance.Problem.F.Len()))
		if errors.Is(err, sparsencp.ErrStalled) {
			iterations = stalls
		} else if err != nil {
			return nil, fmt.Errorf("%s on %s: %w", c.method, r.name(), err)
		}
		ours = append(ours, iterations)
	}
	return ours, nil
}

const draws = 11

// run returns the counts in increasing order.
func (s sample) run() (ours []int, err error) {
	random := rand.New(rand.NewPCG(1, uint64(s.n)))
	for seed := range uint64(draws) {
		instance, err := lcpgen.Generate(s.problem, lcpgen.Options{N: s.n, Seed: seed})
		if err != nil {
			return nil, err
		}
		randomStart := instance.Starts[len(instance.Starts)-1]
		iterations, err := count(instance.Problem, s.method(random.Float64()), randomStart)
		if err != nil {
			return nil, fmt.Errorf("%s on %s with seed %d: %w", s.method(0), s.problem, seed, err)
		}
		ours = append(ours, iterations)
	}
	slices.Sort(ours)
	return ours, nil
}

func count(p sparsencp.Problem, method sparsencp.Method, start []float64) (int, error) {
	settings := sparsencp.Settings{Method: method, X0: start, Tolerance: 1e-6, Linear: sparsencp.LinearDirect}
	res, err := sparsencp.Solve(context.Background(), p, &settings)
	if err != nil {
		return 0, err
	}
	return res.Iterations, nil
}
