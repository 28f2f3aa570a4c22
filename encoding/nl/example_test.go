package nl_test

import (
	"context"
	"fmt"
	"log"

	"github.com/sparsencp/ncp/encoding"
	"github.com/sparsencp/ncp/encoding/nl"
)

// A market where demand is 12/price, and marginal cost 1 + 0.75·output.
func Example() {
	model, err := nl.ReadFile("testdata/market.nl", encoding.Limits{})
	if err != nil {
		log.Fatal(err)
	}
	res, err := model.Solve(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	for j, x := range res.X[:2] {
		fmt.Printf("%s = %.4f\n", model.Name(j), x)
	}
	// Output:
	// price = 3.5414
	// output = 3.3885
}
