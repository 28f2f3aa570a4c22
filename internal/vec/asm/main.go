// Command asm generates the AVX2 and FMA kernels of the vector, sparse matrix,
// smoothing, multigrid and factorization packages. It is a module of its own so that they do not
// depend on avo.
package main

import (
	"flag"
	"log"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

//go:generate go run . -kernels vec -out ../kernel_amd64.s -pkg vec
//go:generate go run . -kernels csr -out ../../csr/kernel_amd64.s -pkg csr
//go:generate go run . -kernels smooth -out ../../../sparsencp/internal/smooth/kernel_amd64.s -pkg smooth
//go:generate go run . -kernels sell -out ../../../precond/internal/sell/kernel_amd64.s -pkg sell
//go:generate go run . -kernels bsr -out ../../bsr/kernel_amd64.s -pkg bsr
//go:generate go run . -kernels direct -out ../../../direct/kernel_amd64.s -pkg direct

func main() {
	name := flag.String("kernels", "", "the package to generate for: vec, csr, smooth, sell, bsr or direct")
	flag.Parse()
	generate, ok := map[string]func(){
		"vec": vectorKernels, "csr": sparseKernels, "smooth": thetaKernel, "sell": subtractKernel,
		"bsr": blockKernels, "direct": simplicialKernels,
	}[*name]
	if !ok {
		log.Fatalf("no kernels named %q", *name)
	}
	build.ConstraintExpr("!purego")
	generate()
	build.Generate()
}

// Predicates of VCMPPD.
const (
	less      = operand.U8(0x11)
	unordered = operand.U8(0x03)
	notAtMost = operand.U8(0x16)
	greater   = operand.U8(0x1e)
)

func base(slice string) reg.Register { return build.Load(build.Param(slice).Base(), build.GP64()) }

func length(slice string) reg.Register { return build.Load(build.Param(slice).Len(), build.GP64()) }

func broadcast(param string) reg.VecVirtual {
	v := build.YMM()
	build.Load(build.Param(param), v.AsX())
	build.VBROADCASTSD(v.AsX(), v)
	return v
}

func zeroVector() reg.VecVirtual {
	v := build.YMM()
	build.VXORPD(v, v, v)
	return v
}

func zeroCounter() reg.GPVirtual {
	i := build.GP64()
	build.XORQ(i, i)
	return i
}
