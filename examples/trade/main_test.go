package main

import (
	"context"
	"fmt"
)

func Example() {
	fmt.Println(run(context.Background()))
	// Output:
	// tariff  0%, quota 1.2: welfare 1.0000, quota rents 0.0000
	// tariff  0%, quota 0.8: welfare 1.0256, quota rents 0.0838
	// tariff 10%, quota 0.8: welfare 1.0256, quota rents 0.0472
	// tariff 23%, quota 0.8: welfare 1.0260, quota rents 0.0025
	// one more point of tariff changes welfare by +0.0333%
	// <nil>
}
