package mtx_test

import (
	"fmt"
	"log"
	"os"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/encoding"
	"github.com/sparsencp/ncp/encoding/mtx"
)

func ExampleReadMatrix() {
	file := strings.NewReader(`%%MatrixMarket matrix coordinate real symmetric
2 2 3
1 1 4
2 1 -1
2 2 3
`)
	m, err := mtx.ReadMatrix(file, encoding.Limits{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mat.Formatted(m))
	// Output:
	// ⎡ 4  -1⎤
	// ⎣-1   3⎦
}

func ExampleReadVector() {
	fmt.Println(mtx.ReadVector(strings.NewReader("load\n1.5\n-2\n"), encoding.Limits{}))
	// Output: [1.5 -2] <nil>
}

func ExampleWriteVector() {
	if err := mtx.WriteVector(os.Stdout, []float64{0.1, 2}, "prices"); err != nil {
		log.Fatal(err)
	}
	// Output:
	// %%MatrixMarket matrix array real general
	// % prices
	// 2 1
	// 1.0000000000000001e-01
	// 2.0000000000000000e+00
}
