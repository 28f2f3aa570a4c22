package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The sparse products are scalar. They gain by keeping every pointer in a register
// and checking no bounds, which matters when a row has five entries.
func sparseKernels() {
	mulRows()
	addRows()
	countGreater()
}

// countGreater follows csr.countGreaterGo.
func countGreater() {
	build.TEXT("countGreaterAVX2", build.NOSPLIT, "func(x, y []int) int")
	x, y, counts, total := base("x"), base("y"), accumulators(), build.GP64()
	loop(func(s step) {
		v := s.load(x)
		build.VPCMPGTQ(s.load(y), v, v) // true is -1
		build.VPSUBQ(v, counts[s.number], counts[s.number])
	})
	build.VMOVQ(reduce(counts, build.VPADDQ), total)
	finish(total)
}

func element(slice, index reg.Register) operand.Mem {
	return operand.Mem{Base: slice, Index: index, Scale: 8}
}

// mulRows follows csr.mulRowsGo.
func mulRows() {
	build.TEXT("mulRowsAVX2", build.NOSPLIT, "func(dst, x []float64, start, col []int, val []float64)")
	dst, x, start, col, val, rows := base("dst"), base("x"), base("start"), base("col"), base("val"), length("dst")
	i, k, end, left, j, sum, v := zeroCounter(), build.GP64(), build.GP64(), build.GP64(), build.GP64(), build.XMM(), build.XMM()
	entry := func(index reg.Register, offset int) {
		build.MOVQ(element(col, index).Offset(8*offset), j)
		build.VMOVSD(element(val, index).Offset(8*offset), v)
		build.VMULSD(element(x, j), v, v)
		build.VADDSD(v, sum, sum)
	}
	build.MOVQ(operand.Mem{Base: start}, k)
	build.JMP(operand.LabelRef("test"))

	build.Label("row")
	build.MOVQ(element(start, i).Offset(8), end)
	build.VXORPD(sum, sum, sum)
	build.MOVQ(end, left)
	build.SUBQ(k, left)
	build.SUBQ(operand.U8(4), left)
	build.JL(operand.LabelRef("rest"))
	build.Label("four")
	for offset := range 4 {
		entry(k, offset)
	}
	build.ADDQ(operand.U8(4), k)
	build.SUBQ(operand.U8(4), left)
	build.JGE(operand.LabelRef("four"))
	build.Label("rest")
	build.TESTQ(operand.U32(2), left)
	build.JZ(operand.LabelRef("odd"))
	entry(k, 0)
	entry(k, 1)
	build.Label("odd")
	build.TESTQ(operand.U32(1), left)
	build.JZ(operand.LabelRef("store"))
	entry(end, -1)
	build.Label("store")
	build.VMOVSD(sum, element(dst, i))
	build.MOVQ(end, k)
	build.INCQ(i)
	build.Label("test")
	build.CMPQ(i, rows)
	build.JL(operand.LabelRef("row"))
	build.RET()
}

// addRows follows csr.addRowsGo.
func addRows() {
	build.TEXT("addRowsAVX2", build.NOSPLIT,
		"func(sum []float64, absent []uint8, fresh, rows []int, weights []float64, start, col []int, val []float64) int")
	sum, absent, fresh, rows, weights := base("sum"), base("absent"), base("fresh"), base("rows"), base("weights")
	start, col, val, left := base("start"), base("col"), base("val"), length("rows")
	n, k, end, j, weight, v := zeroCounter(), build.GP64(), build.GP64(), build.GP64(), build.XMM(), build.XMM()
	isNew := build.GP64()
	flag := operand.Mem{Base: absent, Index: j, Scale: 1}

	// The rows lie far apart. Fetching them all first overlaps their cache misses.
	build.XORQ(end, end)
	build.JMP(operand.LabelRef("test"))
	build.Label("fetch")
	build.MOVQ(element(rows, end), j)
	build.MOVQ(element(start, j), k)
	build.PREFETCHT0(element(col, k))
	build.PREFETCHT0(element(val, k))
	build.INCQ(end)
	build.Label("test")
	build.CMPQ(end, left)
	build.JL(operand.LabelRef("fetch"))

	build.Label("row")
	build.DECQ(left)
	build.JS(operand.LabelRef("done"))
	build.MOVQ(operand.Mem{Base: rows}, j)
	build.VMOVSD(operand.Mem{Base: weights}, weight)
	build.ADDQ(operand.U8(8), rows)
	build.ADDQ(operand.U8(8), weights)
	build.MOVQ(element(start, j), k)
	build.MOVQ(element(start, j).Offset(8), end)
	build.CMPQ(k, end)
	build.JGE(operand.LabelRef("row"))
	build.Label("entry")
	build.MOVQ(element(col, k), j)
	build.VMULSD(element(val, k), weight, v)
	build.VADDSD(element(sum, j), v, v)
	build.VMOVSD(v, element(sum, j))
	build.MOVQ(j, element(fresh, n))
	build.MOVBQZX(flag, isNew)
	build.MOVB(operand.U8(0), flag)
	build.ADDQ(isNew, n)
	build.INCQ(k)
	build.CMPQ(k, end)
	build.JL(operand.LabelRef("entry"))
	build.JMP(operand.LabelRef("row"))

	build.Label("done")
	build.Store(n, build.ReturnIndex(0))
	build.RET()
}
