package main

import (
	"context"
	"fmt"
	"io"

	"github.com/sparsencp/ncp/jacobian"
	"github.com/sparsencp/ncp/sparsencp"
)

// checkDerivatives compares the Jacobians with finite differences at the start.
// What it finds is advice, so the solve goes ahead.
func checkDerivatives(ctx context.Context, w io.Writer, t *task) {
	if t.model != nil {
		fmt.Fprintln(w, "derivative check: a model's derivatives are exact, so there is nothing to check")
		return
	}
	p := t.problem
	checked := false
	for i, m := range []sparsencp.Map{p.F, p.G} {
		f, ok := m.(sparsencp.Nonlinear)
		if !ok || f.Jacobian == nil {
			continue
		}
		checked = true
		fmt.Fprintf(w, "derivative check of %c: ", "FG"[i])
		switch found, err := verify(ctx, f, p, t.x0); {
		case err != nil:
			fmt.Fprintln(w, "not possible at the start:", err)
		case len(found) == 0:
			fmt.Fprintln(w, "the Jacobian agrees with finite differences at the start")
		default:
			fmt.Fprintln(w, "the Jacobian is wrong at the start (indices count from 0)")
			for _, mismatch := range found {
				fmt.Fprintln(w, " ", mismatch)
			}
		}
	}
	if !checked {
		fmt.Fprintln(w, "derivative check: a linear problem has nothing to check")
	}
}

// verify works at the point within the bounds that is nearest to x0, or to zero.
func verify(ctx context.Context, f sparsencp.Nonlinear, p sparsencp.Problem, x0 []float64) ([]jacobian.Mismatch, error) {
	x := make([]float64, f.N)
	copy(x, x0)
	var lower, upper []float64
	if p.G == nil { // Otherwise the bounds are on G, and x is free.
		lower, upper = make([]float64, f.N), p.Upper
		copy(lower, p.Lower)
	}
	for i, l := range lower {
		x[i] = max(x[i], l)
	}
	for i, u := range upper {
		x[i] = min(x[i], u)
	}
	j, err := f.Jacobian(x)
	if err != nil {
		return nil, err
	}
	return jacobian.Verify(ctx, f.Value, j, x, lower, upper)
}
