package main

import (
	"context"
	"fmt"
	"testing"

	"github.com/sparsencp/ncp/jacobian"
	"github.com/sparsencp/ncp/sparsencp"
)

func Example() {
	fmt.Println(run())
	// Output:
	// finite differences 9.87, binomial tree 9.87
	// <nil>
}

// BenchmarkSteps times all the steps, with one Solver and with a cold Solve for each.
func BenchmarkSteps(b *testing.B) {
	ctx, p := context.Background(), stepProblem()
	f := p.F.(sparsencp.Affine)
	m, err := jacobian.Check(f.M) // So that the cold solves do not pay for a conversion.
	if err != nil {
		b.Fatal(err)
	}
	p.F = sparsencp.Affine{M: m, Q: f.Q}
	solver, err := sparsencp.NewSolver(p, nil)
	if err != nil {
		b.Fatal(err)
	}
	measure := func(name string, solve func() (*sparsencp.Result, error)) {
		b.Run(name, func(b *testing.B) {
			all := func() {
				if err := solver.SetX0(p.Lower); err != nil {
					b.Fatal(err)
				}
				if _, err := march(p.Lower, f.Q, solve); err != nil {
					b.Fatal(err)
				}
			}
			all() // The Solver's workspaces grow once.
			b.ReportAllocs()
			for b.Loop() {
				all()
			}
		})
	}
	measure("warm", func() (*sparsencp.Result, error) {
		if err := solver.SetQ(f.Q); err != nil {
			return nil, err
		}
		return solver.Solve(ctx)
	})
	measure("cold", func() (*sparsencp.Result, error) { return sparsencp.Solve(ctx, p, nil) })
}
