package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The columns of a simplicial factor have a few entries each, so these gain by checking no bounds.
func simplicialKernels() {
	eliminateRow()
	substitute()
}

// upTo emits a loop that runs body while k is below end.
func upTo(label string, k, end reg.Register, body func()) {
	build.JMP(operand.LabelRef(label + "test"))
	build.Label(label)
	body()
	build.INCQ(k)
	build.Label(label + "test")
	build.CMPQ(k, end)
	build.JL(operand.LabelRef(label))
}

// subtractColumn emits y[row[k]] -= val[k]·factor, for k up to end.
func subtractColumn(y, val, row, k, end reg.Register, factor reg.VecVirtual) {
	upTo("column", k, end, func() {
		r, v := build.GP64(), build.XMM()
		build.MOVLQSX(single(row, k), r)
		build.VMOVSD(element(y, r), v)
		build.VFNMADD231SD(element(val, k), factor, v)
		build.VMOVSD(v, element(y, r))
	})
}

// eliminateRow follows direct.eliminateRowGo.
func eliminateRow() {
	build.TEXT("eliminateRowAVX2", build.NOSPLIT,
		"func(work, val, inverse []float64, row []int32, start []int, source []float64, entries, terms []struct{ place, col int32 }, i int) float64")
	work, place, col, y, d := base("work"), build.GP64(), build.GP64(), build.XMM(), build.XMM()
	eachLink := func(list string, body func()) {
		links, t := base(list), zeroCounter()
		upTo(list, t, length(list), func() {
			build.MOVLQSX(element(links, t), place)
			build.MOVLQSX(element(links, t).Offset(4), col)
			body()
		})
	}
	take := func(at reg.Register, into reg.VecVirtual) {
		build.VMOVSD(element(work, at), into)
		build.MOVQ(operand.U32(0), element(work, at))
	}
	source := base("source")
	eachLink("entries", func() {
		build.VMOVSD(element(source, place), y)
		build.VMOVSD(y, element(work, col))
	})
	take(integer("i"), d)
	val, inverse, row, start := base("val"), base("inverse"), base("row"), base("start")
	eachLink("terms", func() {
		k, l := build.GP64(), build.XMM()
		take(col, y)
		build.MOVQ(element(start, col), k)
		build.ADDQ(k, place)
		subtractColumn(work, val, row, k, place, y)
		build.VMULSD(element(inverse, col), y, l)
		build.VMOVSD(l, element(val, place))
		build.VFNMADD231SD(l, y, d)
	})
	build.Store(d, build.ReturnIndex(0))
	build.RET()
}

// substitute follows direct.substituteGo.
func substitute() {
	build.TEXT("substituteAVX2", build.NOSPLIT, "func(x, y, val, inverse []float64, row, order []int32, start []int)")
	x, y, val, inverse, row, order, start := base("x"), base("y"), base("val"), base("inverse"), base("row"), base("order"), base("start")
	n, j, k, end, i, v := length("x"), zeroCounter(), zeroCounter(), build.GP64(), build.GP64(), build.XMM()
	upTo("gather", j, n, func() {
		build.MOVLQSX(single(order, j), i)
		build.VMOVSD(element(x, i), v)
		build.VMOVSD(v, element(y, j))
	})
	build.XORQ(j, j)
	upTo("forward", j, n, func() {
		build.VMOVSD(element(y, j), v)
		build.MOVQ(element(start, j).Offset(8), end)
		subtractColumn(y, val, row, k, end, v)
	})

	build.Label("backward")
	build.DECQ(j)
	build.JS(operand.LabelRef("done"))
	build.VMOVSD(element(y, j), v)
	build.VMULSD(element(inverse, j), v, v)
	build.MOVQ(element(start, j), end)
	build.JMP(operand.LabelRef("test"))
	build.Label("entry")
	build.DECQ(k)
	build.MOVLQSX(single(row, k), i)
	// An addition has less latency than a fused one, and the products need not wait.
	product := build.XMM()
	build.VMOVSD(element(y, i), product)
	build.VMULSD(element(val, k), product, product)
	build.VSUBSD(product, v, v)
	build.Label("test")
	build.CMPQ(k, end)
	build.JG(operand.LabelRef("entry"))
	build.MOVLQSX(single(order, j), i)
	build.VMOVSD(v, element(y, j))
	build.VMOVSD(v, element(x, i))
	build.JMP(operand.LabelRef("backward"))
	build.Label("done")
	build.RET()
}
