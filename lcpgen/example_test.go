package lcpgen_test

import (
	"fmt"
	"log"

	"github.com/sparsencp/ncp/lcpgen"
)

func ExampleGenerate() {
	instance, err := lcpgen.Generate("p0", lcpgen.Options{N: 6, Seed: 1, Pattern: lcpgen.Banded})
	if err != nil {
		log.Fatal(err)
	}
	// Pass instance.Problem to sparsencp.Solve.
	fmt.Println(instance.Problem.F.Len(), "unknowns, planted solution", instance.Solution)
	// Output: 6 unknowns, planted solution [0 0.62109375 0.53515625 0 0.671875 0]
}
