package precond_test

import (
	"context"
	"fmt"
	"log"

	"github.com/james-bowman/sparse"
	"github.com/sparsencp/ncp/krylov"
	"github.com/sparsencp/ncp/precond"
)

// Multigrid and conjugate gradients find the sag of a uniformly loaded string.
func Example() {
	const n = 9999
	const h = 1.0 / (n + 1)
	stiffness, load := sparse.NewDOK(n, n), make([]float64, n)
	for i := range n {
		stiffness.Set(i, i, 2/h)
		if i > 0 {
			stiffness.Set(i, i-1, -1/h)
			stiffness.Set(i-1, i, -1/h)
		}
		load[i] = h
	}

	ctx := context.Background()
	var amg precond.AMG
	if err := amg.Setup(ctx, stiffness); err != nil {
		log.Fatal(err)
	}
	a, err := krylov.NewOperator(stiffness)
	if err != nil {
		log.Fatal(err)
	}
	sag := make([]float64, n)
	settings := &krylov.Settings{Preconditioner: &amg, Tolerance: 1e-7, MaxIterations: 20}
	if _, err := new(krylov.CG).Solve(ctx, a, sag, load, settings); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.6f at the middle\n", sag[n/2])
	// Output: 0.125000 at the middle
}
