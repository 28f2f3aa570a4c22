package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A column of a block is one register. Its lanes beyond the block's height hold whatever follows in memory, and nothing reads them back.
func blockKernels() {
	subtractBlocks()
	multiplyBlocks()
}

const (
	maxSize       = 8
	registerBytes = 32
	cacheLine     = 64
)

func integer(param string) reg.Register { return build.Load(build.Param(param), build.GP64()) }

func single(slice, index reg.Register) operand.Mem {
	return operand.Mem{Base: slice, Index: index, Scale: 4}
}

// forEachSize emits a version of the rest of the function for each value of param. label gives each its own labels.
func forEachSize(param string, body func(size int, label func(string) string)) {
	for size := 1; size <= maxSize; size++ {
		label := func(name string) string { return fmt.Sprint(name, size) }
		if size < maxSize {
			build.CMPQ(integer(param), operand.U8(size))
			build.JNE(operand.LabelRef(label("not")))
		}
		body(size, label)
		if size < maxSize {
			build.Label(label("not"))
		}
	}
}

// subtractBlocks follows bsr.subtractGo.
func subtractBlocks() {
	build.TEXT("subtractAVX2", build.NOSPLIT,
		"func(dst, b, x, inverse []float32, from, to, col []int32, val []float32, height, width, lanes, first, count, step, ahead int)")
	x, col, height, i, count := base("x"), base("col"), integer("height"), integer("first"), integer("count")
	later := integer("ahead")
	forEachSize("width", func(width int, label func(string) string) {
		build.Label(label("row"))
		sums := make([]reg.VecVirtual, width)
		for c := range sums {
			sums[c] = zeroVector()
		}
		p, end, block := build.GP64(), build.GP64(), build.GP64()
		build.MOVLQSX(single(base("from"), i), p)
		build.MOVLQSX(single(base("to"), i), end)
		build.IMUL3Q(operand.U8(width), p, block)
		build.IMULQ(height, block)
		build.LEAQ(single(base("val"), block), block)
		build.JMP(operand.LabelRef(label("test")))

		build.Label(label("block"))
		j := build.GP64()
		build.MOVLQSX(single(col, p), j)
		for line := 0; line < 4*width*width; line += cacheLine {
			build.PREFETCHT0(single(block, later).Offset(line))
		}
		build.SHLQ(operand.U8(2+width/5), j)
		for c, sum := range sums {
			v := build.YMM()
			build.VBROADCASTSS(single(x, j).Offset(4*c), v)
			build.VFNMADD231PS(operand.Mem{Base: block}, v, sum)
			build.LEAQ(single(block, height), block)
		}
		build.INCQ(p)
		build.Label(label("test"))
		build.CMPQ(p, end)
		build.JL(operand.LabelRef(label("block")))

		sum, at, b := total(sums), integer("lanes"), base("b")
		build.IMULQ(i, at)
		build.TESTQ(b, b)
		build.JZ(operand.LabelRef(label("summed")))
		onPart(label("add"), func(part func(reg.VecVirtual) reg.Register) { build.VADDPS(single(b, at), part(sum), part(sum)) })
		build.Label(label("summed"))
		dst, inverse := base("dst"), base("inverse")
		store := func(part func(reg.VecVirtual) reg.Register) { build.VMOVUPS(part(sum), single(dst, at)) }
		onPart(label("store"), store)
		build.TESTQ(inverse, inverse)
		build.JZ(operand.LabelRef(label("next")))
		build.IMUL3Q(operand.U8(width*width), i, j)
		for c, product := range sums {
			build.VBROADCASTSS(single(dst, at).Offset(4*c), product)
			build.VMULPS(single(inverse, j).Offset(4*c*width), product, product)
		}
		total(sums)
		onPart(label("solved"), store)

		build.Label(label("next"))
		build.ADDQ(integer("step"), i)
		build.DECQ(count)
		build.JNZ(operand.LabelRef(label("row")))
		finish(nil)
	})
}

// total adds the registers by pairs into the first.
func total(v []reg.VecVirtual) reg.VecVirtual {
	if half := len(v) / 2; half > 0 {
		build.VADDPS(total(v[half:]), total(v[:half]), v[0])
	}
	return v[0]
}

// onPart emits op for a part of four lanes and for one of eight, and chooses by the parameter lanes.
func onPart(label string, op func(part func(reg.VecVirtual) reg.Register)) {
	build.CMPQ(integer("lanes"), operand.U8(4))
	build.JNE(operand.LabelRef(label + "wide"))
	op(func(v reg.VecVirtual) reg.Register { return v.AsX() })
	build.JMP(operand.LabelRef(label + "done"))
	build.Label(label + "wide")
	op(func(v reg.VecVirtual) reg.Register { return v })
	build.Label(label + "done")
}

// multiplyBlocks follows bsr.multiplyGo.
func multiplyBlocks() {
	build.TEXT("multiplyAVX2", build.NOSPLIT,
		"func(sum []float32, place, listed, rows []int32, weights []float32, stride int, start, col []int32, val []float32, height, width int) int")
	weights, width, k, n := base("weights"), integer("width"), zeroCounter(), zeroCounter()
	forEachSize("height", func(height int, label func(string) string) {
		build.Label(label("row"))
		build.CMPQ(k, length("rows"))
		build.JGE(operand.LabelRef("done"))
		w, stride := make([]reg.VecVirtual, height), integer("stride")
		for c := range w {
			w[c] = build.YMM()
			build.VMOVUPS(operand.Mem{Base: weights}, w[c])
			build.LEAQ(single(weights, stride), weights)
		}
		p, end, block, start := build.GP64(), build.GP64(), build.GP64(), base("start")
		build.MOVLQSX(single(base("rows"), k), p)
		build.INCQ(k)
		build.MOVLQSX(single(start, p).Offset(4), end)
		build.MOVLQSX(single(start, p), p)
		build.IMUL3Q(operand.U8(height), p, block)
		build.IMULQ(width, block)
		build.LEAQ(single(base("val"), block), block)

		build.Label(label("block"))
		build.CMPQ(p, end)
		build.JGE(operand.LabelRef(label("row")))
		j, at, isNew, place := build.GP64(), build.GP64(), build.GP64(), base("place")
		build.MOVLQSX(single(base("col"), p), j)
		build.INCQ(p)
		// Whether a column is new is unpredictable, so there is no branch on it.
		build.MOVLQSX(single(place, j), at)
		build.MOVL(j.As32(), single(base("listed"), n))
		build.MOVQ(at, isNew)
		build.SARQ(operand.U8(63), isNew)
		build.CMOVQNE(n, at)
		build.SUBQ(isNew, n)
		build.MOVL(at.As32(), single(place, j))
		build.IMULQ(width, at)
		build.SHLQ(operand.U8(5), at)
		build.ADDQ(base("sum"), at)
		build.MOVQ(width, j)

		build.Label(label("column"))
		sum := build.YMM()
		build.VMOVUPS(operand.Mem{Base: at}, sum)
		for r, weight := range w {
			v := build.YMM()
			build.VBROADCASTSS(operand.Mem{Base: block, Disp: 4 * r}, v)
			build.VFMADD231PS(weight, v, sum)
		}
		build.VMOVUPS(sum, operand.Mem{Base: at})
		build.ADDQ(operand.U8(registerBytes), at)
		build.ADDQ(operand.U8(4*height), block)
		build.DECQ(j)
		build.JNZ(operand.LabelRef(label("column")))
		build.JMP(operand.LabelRef(label("block")))
	})
	build.Label("done")
	finish(n)
}
