// Command market finds a Cournot equilibrium in which one firm is priced out,
// and how much of a tax on output reaches the price. It checks both against
// their closed forms.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsencp/ncp/sparsencp"
)

// Buyers spend a fixed budget, so the price is budget / total output.
const budget = 600.0

var unitCost = []float64{9, 10, 11, 20}

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

// marginalLoss is each firm's cost less its marginal revenue. A firm produces
// until that is zero, or not at all.
func marginalLoss(dst, output []float64) error {
	total := floats.Sum(output)
	for i, own := range output {
		dst[i] = unitCost[i] - budget*(total-own)/(total*total)
	}
	return nil
}

func run() error {
	ctx := context.Background()
	problem := sparsencp.Problem{F: sparsencp.Nonlinear{N: len(unitCost), Value: marginalLoss}}
	solver, err := sparsencp.NewSolver(problem, nil)
	if err != nil {
		return err
	}
	res, err := solver.Solve(ctx)
	if err != nil {
		return err
	}
	total := floats.Sum(res.X)
	price := budget / total

	sensitivity, err := solver.Sensitivity(ctx)
	if err != nil {
		return err
	}
	// A tax of one adds one to every component of F.
	change, err := sensitivity.Derivative(ctx, sparsencp.Change{F: []float64{1, 1, 1, 1}})
	if err != nil {
		return err
	}
	passThrough := -price / total * floats.Sum(change)
	fmt.Printf("outputs %.2f at price %.2f\na tax of 1 raises the price by %.2f\n", res.X, price, passThrough)

	// With k firms producing, the price is the sum of their costs over k − 1.
	if math.Abs(price-floats.Sum(unitCost[:3])/2) > 1e-6 || math.Abs(passThrough-3.0/2) > 1e-5 {
		return fmt.Errorf("price %g and pass-through %g differ from the closed form", price, passThrough)
	}
	return nil
}
