package main

import "fmt"

func Example() {
	fmt.Println(run())
	// Output:
	// contact radius 0.70 on the grid, 0.70 exactly
	// <nil>
}
