package jacobian_test

import (
	"context"
	"fmt"
	"log"

	"github.com/sparsencp/ncp/jacobian"
	"gonum.org/v1/gonum/mat"
)

func products(dst, x []float64) error {
	dst[0], dst[1], dst[2] = x[0]*x[1], x[1]*x[1], x[0]+3*x[2]
	return nil
}

// A Jacobian from nothing but the function's values.
func Example() {
	ctx, x, fx := context.Background(), []float64{1, 2, 3}, []float64{2, 4, 10}
	pattern, err := jacobian.DetectPattern(ctx, products, x, nil, nil)
	if err != nil {
		log.Fatal(err)
	}
	differences, err := jacobian.NewDifferences(pattern, nil, nil)
	if err != nil {
		log.Fatal(err)
	}
	j, err := differences.Jacobian(ctx, products, x, fx)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d entries\n%.4g\n", j.NNZ(), mat.Formatted(j))
	// Output:
	// 5 entries
	// ⎡2  1  0⎤
	// ⎢0  4  0⎥
	// ⎣1  0  3⎦
}

func ExampleVerify() {
	byHand := mat.NewDense(3, 3, []float64{
		2, 1, 0,
		0, 2, 0,
		0, 0, 3,
	})
	mismatches, err := jacobian.Verify(context.Background(), products, byHand, []float64{1, 2, 3}, nil, nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, m := range mismatches {
		fmt.Println(m)
	}
	// Output:
	// entry (1, 1) is 2, but differences give 4
	// entry (2, 0) is 0, but differences give 1
}
