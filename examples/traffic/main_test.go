package main

import "fmt"

func Example() {
	fmt.Println(run())
	// Output:
	// 4424 variables: a trip takes 21.47 minutes, and 9.23 on empty streets
	// <nil>
}
