package direct_test

import (
	"context"
	"fmt"
	"log"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/direct"
)

func Example() {
	a := mat.NewDense(3, 3, []float64{
		0, 2, 1,
		1, 0, 0,
		3, 1, 4,
	})
	x, err := direct.Solve(context.Background(), a, []float64{7, 1, 17}, direct.LU, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", x)
	// Output: [1.000 2.000 3.000]
}

// Implicit steps of the heat equation on a rod. Their length changes the values
// of the matrix but not its pattern, so one analysis serves them all.
func ExampleFactor() {
	ctx := context.Background()
	values := make([]float64, 7)
	a := sparse.NewCSR(3, 3, []int{0, 2, 5, 7}, []int{0, 1, 0, 1, 2, 1, 2}, values)
	analysis, err := direct.Analyze(ctx, a, direct.Cholesky, nil)
	if err != nil {
		log.Fatal(err)
	}
	factor := direct.NewFactor(analysis)
	heat := []float64{0, 1, 0}
	for _, h := range []float64{0.1, 0.5} {
		copy(values, []float64{1 + 2*h, -h, -h, 1 + 2*h, -h, -h, 1 + 2*h})
		if err := factor.Factorize(ctx, a); err != nil {
			log.Fatal(err)
		}
		if err := factor.Solve(heat, heat); err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%.3f\n", heat)
	}
	// Output:
	// [0.070 0.845 0.070]
	// [0.161 0.503 0.161]
}
