package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The sparse products are scalar. They gain by keeping every pointer in a register
// and checking no bounds, which matters when a row has five entries.
func sparseKernels() {
	mulRows("mulRowsAVX2", 0)
	mulRows("mulScatteredAVX2", 32)
	mulNode()
	relax()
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

// mulRows follows csr.mulRowsGo. It fetches x so many entries early, which must be csr.columnsAhead or none.
func mulRows(name string, early int) {
	build.TEXT(name, build.NOSPLIT, "func(dst, x []float64, start, col []int, val []float64)")
	dst, x, start, col, val, rows := base("dst"), base("x"), base("start"), base("col"), base("val"), length("dst")
	i, k, end, left, j, sum, v := zeroCounter(), build.GP64(), build.GP64(), build.GP64(), build.GP64(), build.XMM(), build.XMM()
	entry := func(index reg.Register, offset int) {
		if early > 0 {
			build.MOVQ(element(col, index).Offset(8*(offset+early)), j)
			build.PREFETCHT0(element(x, j))
		}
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
	build.PREFETCHT0(element(col, k).Offset(ahead))
	build.PREFETCHT0(element(val, k).Offset(ahead))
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

// ahead is how many bytes early a stream is fetched. The processor's own guesses fall behind where rows are short.
const ahead = 2048

// mulNode is mulRows for two or three rows of one pattern.
func mulNode() {
	build.TEXT("mulNodeAVX2", build.NOSPLIT, "func(dst, x []float64, col []int, val []float64)")
	dst, x, col, entries := base("dst"), base("x"), base("col"), length("col")
	build.CMPQ(length("dst"), operand.U8(2))
	build.JNE(operand.LabelRef("rows3"))
	for size := 2; size <= 3; size++ {
		label := func(name string) string { return fmt.Sprint(name, size) }
		build.Label(label("rows"))
		k, j, next, laterCol, v, product := zeroCounter(), build.GP64(), base("val"), build.GP64(), build.XMM(), build.XMM()
		rows, sums := make([]reg.Register, size), make([]reg.VecVirtual, size)
		for r := range rows {
			rows[r], sums[r] = build.GP64(), build.XMM()
			build.MOVQ(next, rows[r])
			build.LEAQ(element(next, entries), next)
			build.VXORPD(sums[r], sums[r], sums[r])
		}
		build.IMUL3Q(operand.U8(4*size), entries, laterCol) // The first row of the fourth node from here.
		build.LEAQ(element(col, laterCol), laterCol)
		build.JMP(operand.LabelRef(label("test")))
		build.Label(label("entry"))
		build.PREFETCHT0(operand.Mem{Base: next, Disp: ahead})
		build.PREFETCHT0(element(laterCol, k))
		build.ADDQ(operand.U8(8*size), next)
		build.MOVQ(element(col, k), j)
		build.VMOVSD(element(x, j), v)
		for r, sum := range sums {
			build.VMULSD(element(rows[r], k), v, product)
			build.VADDSD(product, sum, sum)
		}
		build.INCQ(k)
		build.Label(label("test"))
		build.CMPQ(k, entries)
		build.JL(operand.LabelRef(label("entry")))
		for r, sum := range sums {
			build.VMOVSD(sum, operand.Mem{Base: dst, Disp: 8 * r})
		}
		build.RET()
	}
}

// relax follows csr.relaxGo. It takes a row's entries against the sweep, so that the newest component of x comes late in the sum.
func relax() {
	build.TEXT("relaxAVX2", build.NOSPLIT, "func(x, q, weight, lower, upper []float64, start, col []int, val []float64, first, count, step int)")
	x, start, col, val, i, count := base("x"), base("start"), base("col"), base("val"), integer("first"), integer("count")
	build.CMPQ(integer("step"), operand.U8(0))
	build.JL(operand.LabelRef("row0"))
	for _, step := range []int{1, -1} {
		label := func(name string) string { return fmt.Sprint(name, (step+1)/2) }
		build.Label(label("row"))
		k, end, j, sum, v := build.GP64(), build.GP64(), build.GP64(), build.XMM(), build.XMM()
		advance := build.DECQ
		if step > 0 {
			build.MOVQ(element(start, i).Offset(8), k)
			build.MOVQ(element(start, i), end)
		} else {
			build.MOVQ(element(start, i), k)
			build.MOVQ(element(start, i).Offset(8), end)
			advance = build.INCQ
		}
		build.VMOVSD(element(base("q"), i), sum)
		build.PREFETCHT0(element(col, k).Offset(step * ahead))
		build.PREFETCHT0(element(val, k).Offset(step * ahead))
		build.JMP(operand.LabelRef(label("test")))
		build.Label(label("entry"))
		offset := -8 * (step + 1) / 2
		build.MOVQ(element(col, k).Offset(offset), j)
		build.VMOVSD(element(val, k).Offset(offset), v)
		build.VMULSD(element(x, j), v, v)
		build.VADDSD(v, sum, sum)
		advance(k)
		build.Label(label("test"))
		build.CMPQ(k, end)
		build.JNE(operand.LabelRef(label("entry")))

		build.VMOVSD(element(x, i), v)
		build.VFNMADD231SD(element(base("weight"), i), sum, v)
		build.VXORPD(sum, sum, sum)
		lower, upper := base("lower"), base("upper")
		build.TESTQ(lower, lower)
		build.JZ(operand.LabelRef(label("least")))
		build.VMOVSD(element(lower, i), sum)
		build.Label(label("least"))
		build.VMAXSD(v, sum, v)
		build.TESTQ(upper, upper)
		build.JZ(operand.LabelRef(label("store")))
		build.VMOVSD(element(upper, i), sum)
		build.VMINSD(v, sum, v)
		build.Label(label("store"))
		build.VMOVSD(v, element(x, i))
		build.ADDQ(operand.I8(step), i)
		build.DECQ(count)
		build.JNZ(operand.LabelRef(label("row")))
		build.RET()
	}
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
