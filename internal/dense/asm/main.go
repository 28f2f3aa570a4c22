// Command asm generates the AVX2 and AVX-512 kernels of package dense. Each
// does what the Go function of the same stem in kernel.go does.
package main

//go:generate go run . -out ../asm_amd64.s -stubs ../asm_amd64.go -pkg dense

import "github.com/mmcloughlin/avo/build"

func main() {
	build.ConstraintExpr("amd64,!purego")
	declareMasks()
	for _, set := range []instructionSet{{"AVX2", 4}, {"AVX512", 8}} {
		set.pack()
		set.multiply()
		set.eliminate()
		set.subMulVec()
		set.subMulTransVec()
	}
	solveStrip()
	prefetch()
	build.Generate()
}
