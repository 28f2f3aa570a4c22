package krylov_test

import (
	"context"
	"fmt"
	"log"

	"github.com/sparsencp/ncp/krylov"
	"gonum.org/v1/gonum/mat"
)

// chain is the matrix tridiag(-1, 2, -1), never stored.
type chain struct{}

func (chain) MulVec(dst, x []float64) {
	for i := range x {
		dst[i] = 2 * x[i]
		if i > 0 {
			dst[i] -= x[i-1]
			dst[i-1] -= x[i]
		}
	}
}

func Example() {
	b := []float64{1, 1, 1, 1, 1}
	x := make([]float64, len(b))
	var cg krylov.CG
	result, err := cg.Solve(context.Background(), chain{}, x, b, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f after %d iterations\n", x, result.Iterations)
	// Output: [2.5 4.0 4.5 4.0 2.5] after 3 iterations
}

// LSMR fits a line to four points.
func ExampleLSMR() {
	a, err := krylov.NewOperator(mat.NewDense(4, 2, []float64{1, 0, 1, 1, 1, 2, 1, 3}))
	if err != nil {
		log.Fatal(err)
	}
	line := make([]float64, 2)
	if _, err := new(krylov.LSMR).Solve(context.Background(), a, line, []float64{1, 3, 4, 8}, nil); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("y = %.1f + %.1f t\n", line[0], line[1])
	// Output: y = 0.7 + 2.2 t
}
