package main

import (
	"context"
	"fmt"
)

func Example() {
	fmt.Println(run(context.Background()))
	// Output:
	// outputs [16.00 13.33 10.67 0.00] at price 15.00
	// a tax of 1 raises the price by 1.50
	// <nil>
}
