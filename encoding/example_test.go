package encoding_test

import (
	"fmt"

	"github.com/sparsencp/ncp/encoding"
)

func ExampleLimits() {
	fmt.Printf("%+v\n", encoding.Limits{Order: 1000}.Defaults())
	// Output: {Order:1000 Nonzeros:500000000 LineLength:67108864 Padding:67108864}
}
