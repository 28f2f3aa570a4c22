package sparsencp_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/sparsencp"
)

func ExampleSolve() {
	m := sparse.NewCSR(2, 2, []int{0, 2, 4}, []int{0, 1, 0, 1}, []float64{2, 1, 1, 2})
	res, err := sparsencp.Solve(context.Background(), sparsencp.LCP(m, []float64{-3, 1}), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res.Status, res.X)
	// Output: solved [1.5 0]
}

func ExampleSolve_infeasible() {
	problem := sparsencp.LCP(mat.NewDense(2, 2, []float64{1, -1, -1, 1}), []float64{-1, -1})
	res, err := sparsencp.Solve(context.Background(), problem, nil)
	if errors.Is(err, sparsencp.ErrInfeasible) {
		fmt.Printf("%s: rows weighted by %.0f contradict each other\n", res.Status, res.Farkas)
	}
	// Output: infeasible: rows weighted by [1 1] contradict each other
}

func ExampleNonlinear() {
	problem := sparsencp.Problem{
		F: sparsencp.Nonlinear{
			N: 2,
			Value: func(dst, x []float64) error {
				dst[0] = math.Exp(x[0]) - x[1] - 1
				dst[1] = x[1] - 5
				return nil
			},
			Jacobian: func(x []float64) (*sparse.CSR, error) {
				return sparse.NewCSR(2, 2, []int{0, 2, 3}, []int{0, 1, 1}, []float64{math.Exp(x[0]), -1, 1}), nil
			},
		},
		Upper: []float64{math.Inf(1), 1},
	}
	settings := sparsencp.Settings{Method: sparsencp.SmoothingLM{Theta: 1}, Linear: sparsencp.LinearCG}
	res, err := sparsencp.Solve(context.Background(), problem, &settings)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", res.X)
	// Output: [0.6931 1.0000]
}

func ExampleSolver() {
	ctx, m := context.Background(), mat.NewDense(2, 2, []float64{2, 1, 1, 2})
	solver, err := sparsencp.NewSolver(sparsencp.LCP(m, []float64{0, 0}), nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, load := range []float64{1, 3} {
		if err := solver.SetQ([]float64{-3, -load}); err != nil {
			log.Fatal(err)
		}
		res, err := solver.Solve(ctx)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%.1f\n", res.X)
	}

	sensitivity, err := solver.Sensitivity(ctx)
	if err != nil {
		log.Fatal(err)
	}
	gradient, err := sensitivity.Gradient(ctx, []float64{1, 0}) // The loss is x[0].
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", gradient.F)
	// Output:
	// [1.5 0.0]
	// [1.0 1.0]
	// [-0.67 0.33]
}
