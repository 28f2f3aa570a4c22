// Command market finds a Cournot equilibrium in which one firm is priced out,
// and how much of a tax on output reaches the price. It checks both against
// their closed forms.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/sparsencp/ncp/model"
)

func main() {
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	var m model.Model
	output, tax := m.Vars("output", []string{"a", "b", "c", "d"}), m.Param("tax", 0)
	total := model.Sum(output.All()...)
	price := model.Const(600).Div(total) // Buyers spend a fixed budget.
	// A firm produces until its cost meets its marginal revenue, or not at all.
	for i, cost := range []float64{9, 10, 11, 20} {
		revenue := price.Mul(total.Sub(output.At(i))).Div(total)
		m.Pair("loss", output.At(i), model.Const(cost).Add(tax).Sub(revenue))
	}
	res, err := m.Solve(ctx, nil)
	if err != nil {
		return err
	}
	byTax, err := m.Derivative(ctx, tax)
	if err != nil {
		return err
	}
	fmt.Printf("outputs %.2f at price %.2f\na tax of 1 raises the price by %.2f\n", res.X, res.Value(price), byTax(price))

	// With k firms producing, the price is the sum of their costs over k − 1.
	if math.Abs(res.Value(price)-(9+10+11)/2.0) > 1e-6 || math.Abs(byTax(price)-3.0/2) > 1e-5 {
		return fmt.Errorf("price %g and pass-through %g differ from the closed form", res.Value(price), byTax(price))
	}
	return nil
}
