package main

import "fmt"

func Example() {
	fmt.Println(run())
	// Output:
	// tax  0%: prices [1.399 1.093], rent 1.373, outputs [24.94 54.38]
	// tax 50%: prices [1.467 1.006], rent 1.128, outputs [22.39 57.31]
	// equivalent variation of the rich: -4.55
	// equivalent variation of the poor: +4.00
	// <nil>
}
