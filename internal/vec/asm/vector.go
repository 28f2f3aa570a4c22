package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// unroll is the number of vectors in a turn of a main loop, enough to hide the
// latency of a sum.
const unroll = 4

// A step is the part of a loop that handles four components, or the last few
// singly. A single one is loaded with zeros above it, so both use one body.
type step struct {
	index  reg.Register
	number int // which of the unrolled steps
	single bool
}

func (s step) at(slice reg.Register) operand.Mem {
	return operand.Mem{Base: slice, Index: s.index, Scale: 8, Disp: 32 * s.number}
}

func (s step) load(slice reg.Register) reg.VecVirtual {
	v := build.YMM()
	if s.single {
		build.VMOVSD(s.at(slice), v.AsX())
	} else {
		build.VMOVUPD(s.at(slice), v)
	}
	return v
}

func (s step) store(v reg.VecVirtual, slice reg.Register) {
	if s.single {
		build.VMOVSD(v.AsX(), s.at(slice))
	} else {
		build.VMOVUPD(v, s.at(slice))
	}
}

// loop emits body over the length of the parameter x.
func loop(body func(step)) {
	n, i, next := length("x"), zeroCounter(), build.GP64()
	for _, width := range []int{4 * unroll, 4, 1} {
		top, test := fmt.Sprint("by", width), fmt.Sprint("test", width)
		build.JMP(operand.LabelRef(test))
		build.Label(top)
		for number := range max(1, width/4) {
			body(step{i, number, width == 1})
		}
		build.MOVQ(next, i)
		build.Label(test)
		build.LEAQ(operand.Mem{Base: i, Disp: width}, next)
		build.CMPQ(next, n)
		build.JLE(operand.LabelRef(top))
	}
}

func accumulators() (sums [unroll]reg.VecVirtual) {
	for k := range sums {
		sums[k] = zeroVector()
	}
	return sums
}

// reduce combines every component of the accumulators.
func reduce(sums [unroll]reg.VecVirtual, combine func(...operand.Op)) reg.Register {
	combine(sums[1], sums[0], sums[0])
	combine(sums[3], sums[2], sums[2])
	combine(sums[2], sums[0], sums[0])
	low, high := sums[0].AsX(), build.XMM()
	build.VEXTRACTF128(operand.U8(1), sums[0], high)
	combine(high, low, low)
	build.VUNPCKHPD(low, low, high)
	combine(high, low, low)
	return low
}

func finish(result reg.Register) {
	build.VZEROUPPER()
	if result != nil {
		build.Store(result, build.ReturnIndex(0))
	}
	build.RET()
}

func vectorKernels() {
	dot()
	axpyDot()
	maxAbs()
	addScaled()
	scale()
	mul()
	boxKernels()
}

func dot() {
	build.TEXT("dotAVX2", build.NOSPLIT, "func(x, y []float64) float64")
	x, y, sums := base("x"), base("y"), accumulators()
	loop(func(s step) { build.VFMADD231PD(s.load(x), s.load(y), sums[s.number]) })
	finish(reduce(sums, build.VADDPD))
}

func axpyDot() {
	build.TEXT("axpyDotAVX2", build.NOSPLIT, "func(y []float64, alpha float64, x, z []float64) float64")
	alpha, x, y, z, sums := broadcast("alpha"), base("x"), base("y"), base("z"), accumulators()
	loop(func(s step) {
		v := s.load(y)
		if s.single { // an infinite alpha must not meet the zeros
			build.VFMADD231SD(s.at(x), alpha.AsX(), v.AsX())
		} else {
			build.VFMADD231PD(s.at(x), alpha, v)
		}
		s.store(v, y)
		build.VFMADD231PD(s.load(z), v, sums[s.number])
	})
	finish(reduce(sums, build.VADDPD))
}

// magnitudeMask has every bit but the signs.
func magnitudeMask() reg.VecVirtual {
	mask := zeroVector()
	build.VPCMPEQQ(mask, mask, mask)
	build.VPSRLQ(operand.U8(1), mask, mask)
	return mask
}

func maxAbs() {
	build.TEXT("maxAbsAVX2", build.NOSPLIT, "func(x []float64) float64")
	x, largest, nans, magnitude := base("x"), accumulators(), accumulators(), magnitudeMask()
	loop(func(s step) {
		v := s.load(x)
		build.VANDPD(magnitude, v, v)
		build.VMAXPD(v, largest[s.number], largest[s.number])
		build.VCMPPD(unordered, v, v, v)
		build.VORPD(v, nans[s.number], nans[s.number])
	})
	// A true comparison is all ones, which is itself a NaN.
	result := reduce(largest, build.VMAXPD)
	build.VORPD(reduce(nans, build.VORPD), result, result)
	finish(result)
}

func addScaled() {
	build.TEXT("addScaledAVX2", build.NOSPLIT, "func(dst, y []float64, alpha float64, x []float64)")
	alpha, dst, x, y := broadcast("alpha"), base("dst"), base("x"), base("y")
	loop(func(s step) {
		v := s.load(y)
		build.VFMADD231PD(s.load(x), alpha, v)
		s.store(v, dst)
	})
	finish(nil)
}

func scale() {
	build.TEXT("scaleAVX2", build.NOSPLIT, "func(dst []float64, alpha float64, x []float64)")
	alpha, dst, x := broadcast("alpha"), base("dst"), base("x")
	loop(func(s step) {
		v := s.load(x)
		build.VMULPD(alpha, v, v)
		s.store(v, dst)
	})
	finish(nil)
}

func mul() {
	build.TEXT("mulAVX2", build.NOSPLIT, "func(dst, x, y []float64)")
	dst, x, y := base("dst"), base("x"), base("y")
	loop(func(s step) {
		v := s.load(x)
		build.VMULPD(s.load(y), v, v)
		s.store(v, dst)
	})
	finish(nil)
}
