package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// subtractKernel follows sell.subtractGo.
func subtractKernel() {
	build.TEXT("subtractAVX2", build.NOSPLIT,
		"func(dst, scale, b, x []float32, spans [][2]int32, source []int32, val [][8]float32, scattered [][8]int32)")
	dst, scale, b, x, spans := base("dst"), base("scale"), base("b"), base("x"), base("spans")
	source, val, scattered, rows := base("source"), base("val"), base("scattered"), length("dst")
	row, k, end, j, sum := zeroCounter(), build.GP64(), build.GP64(), build.GP64(), build.YMM()
	at := func(slice reg.Register) operand.Mem { return operand.Mem{Base: slice, Index: row, Scale: 4} }
	jumpIfNil := func(slice reg.Register, label string) {
		build.TESTQ(slice, slice)
		build.JZ(operand.LabelRef(label))
	}

	build.Label("slice")
	span := operand.Mem{Base: spans, Index: row, Scale: 1}
	build.MOVLQSX(span, k)
	build.MOVLQSX(span.Offset(4), end)
	values := build.GP64()
	build.IMUL3Q(operand.U8(32), k, values)
	build.ADDQ(val, values)
	build.VXORPS(sum, sum, sum)
	jumpIfNil(b, "test")
	build.VMOVUPS(at(b), sum)
	build.JMP(operand.LabelRef("test"))

	components := build.YMM()
	build.Label("scattered")
	build.NOTQ(j)
	build.SHLQ(operand.U8(5), j)
	build.PREFETCHT0(operand.Mem{Base: scattered, Index: j, Scale: 1, Disp: ahead})
	gather(components, x, operand.Mem{Base: scattered, Index: j, Scale: 1})
	build.JMP(operand.LabelRef("multiply"))

	build.Label("layer")
	build.MOVLQSX(operand.Mem{Base: source, Index: k, Scale: 4}, j)
	build.TESTQ(j, j)
	build.JS(operand.LabelRef("scattered"))
	build.VMOVUPS(operand.Mem{Base: x, Index: j, Scale: 4}, components)
	build.Label("multiply")
	build.PREFETCHT0(operand.Mem{Base: values, Disp: ahead})
	build.VFNMADD231PS(operand.Mem{Base: values}, components, sum)
	build.ADDQ(operand.U8(32), values)
	build.INCQ(k)
	build.Label("test")
	build.CMPQ(k, end)
	build.JL(operand.LabelRef("layer"))

	jumpIfNil(scale, "store")
	build.VMULPS(at(scale), sum, sum)
	build.Label("store")
	build.VMOVUPS(sum, at(dst))
	build.ADDQ(operand.U8(8), row)
	build.CMPQ(row, rows)
	build.JL(operand.LabelRef("slice"))
	finish(nil)
}

// gather loads x at eight indices by broadcasts and blends, since the gather
// instruction is microcoded on many processors.
func gather(dst reg.VecVirtual, x reg.Register, indices operand.Mem) {
	for lane := range 8 {
		index, v := build.GP64(), dst
		if lane > 0 {
			v = build.YMM()
		}
		build.MOVLQSX(indices.Offset(4*lane), index)
		build.VBROADCASTSS(operand.Mem{Base: x, Index: index, Scale: 4}, v)
		if lane > 0 {
			build.VBLENDPS(operand.U8(1<<lane), v, dst, dst)
		}
	}
}
