package model_test

import (
	"context"
	"fmt"
	"log"

	"github.com/sparsencp/ncp/model"
)

// Three plants with rising costs supply one market, which is then taxed.
func Example() {
	var m model.Model
	c, plants := model.Const, []string{"hydro", "coal", "gas"}
	price, output, tax := m.Var("price"), m.Vars("output", plants).Bounds(0, 4), m.Param("tax", 0)
	for k, cost := range []float64{1, 3, 9} {
		m.Pair("profit", output.At(k), c(cost).Add(output.At(k).Scale(0.5), tax).Sub(price))
	}
	m.Pair("market", price, model.Sum(output.All()...).Sub(c(24).Div(price)))

	ctx := context.Background()
	for _, rate := range []float64{0, 1} {
		m.Set(tax, rate)
		res, err := m.Solve(ctx, nil)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("price %.3f, coal %.3f\n", res.Value(price), res.Value(output.At(1)))
	}
	byTax, err := m.Derivative(ctx, tax)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("pass-through %.3f\n", byTax(price))
	// Output:
	// price 4.000, coal 2.000
	// price 4.606, coal 1.211
	// pass-through 0.639
}
