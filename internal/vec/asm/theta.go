package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// thetaKernel follows smooth.sumMinusRoot, with each branch turned into a blend.
func thetaKernel() {
	build.TEXT("thetaAVX2", build.NOSPLIT, "func(v, da, db, dtau, a, b []float64, k *[9]float64) int")
	table := build.Load(build.Param("k"), build.GP64())
	// The order is that of smooth.thetaConstants.
	const (
		theta = iota
		rest
		c
		product
		slope
		dtauFactor
		one
		minSquare
		maxSquare
	)
	constant := func(which int) reg.VecVirtual {
		v := build.YMM()
		build.VBROADCASTSD(operand.Mem{Base: table, Disp: 8 * which}, v)
		return v
	}
	binary := func(op func(...operand.Op)) func(x, y reg.VecVirtual) reg.VecVirtual {
		return func(x, y reg.VecVirtual) reg.VecVirtual {
			v := build.YMM()
			op(y, x, v)
			return v
		}
	}
	add, sub, mul, div := binary(build.VADDPD), binary(build.VSUBPD), binary(build.VMULPD), binary(build.VDIVPD)
	compare := func(x reg.VecVirtual, predicate operand.U8, y reg.VecVirtual) reg.VecVirtual {
		v := build.YMM()
		build.VCMPPD(predicate, y, x, v)
		return v
	}
	choose := func(mask, yes, no reg.VecVirtual) reg.VecVirtual {
		v := build.YMM()
		build.VBLENDVPD(mask, yes, no, v)
		return v
	}
	vs, das, dbs, dtaus, as, bs := base("v"), base("da"), base("db"), base("dtau"), base("a"), base("b")
	last, i, zero := length("a"), zeroCounter(), zeroVector()
	s := step{index: i}
	build.SUBQ(operand.U8(4), last)

	build.Label("loop")
	build.CMPQ(i, last)
	build.JG(operand.LabelRef("done"))
	a, b, cc := s.load(as), s.load(bs), constant(c)
	d := sub(a, b)
	thetaD, restA, restB := mul(constant(theta), d), mul(constant(rest), a), mul(constant(rest), b)
	square := mul(cc, cc)
	build.VFMADD231PD(thetaD, d, square)
	build.VFMADD231PD(restA, a, square)
	build.VFMADD231PD(restB, b, square)
	safe, mask := binary(build.VANDPD)(compare(square, greater, constant(minSquare)), compare(square, less, constant(maxSquare))), build.GP32()
	build.VMOVMSKPD(safe, mask)
	build.CMPL(mask, operand.U8(15))
	build.JNE(operand.LabelRef("done"))
	r := build.YMM()
	build.VSQRTPD(square, r)
	p, q, inverse := add(restA, thetaD), sub(restB, thetaD), div(constant(one), r)
	cOverR := mul(cc, inverse)
	s.store(mul(cOverR, constant(dtauFactor)), dtaus)

	storeSlope := func(p, other reg.VecVirtual, dst reg.Register) {
		gap, direct := mul(cOverR, cc), constant(one)
		build.VFMADD231PD(mul(mul(constant(slope), other), inverse), other, gap)
		build.VFNMADD231PD(p, inverse, direct)
		s.store(choose(compare(p, greater, zero), div(gap, add(r, p)), direct), dst)
	}
	storeSlope(p, b, das)
	storeSlope(q, a, dbs)

	sum := add(a, b)
	w := div(constant(one), add(sum, r))
	quotient := mul(cc, mul(cc, w))
	build.VFMSUB231PD(mul(constant(product), binary(build.VMINPD)(a, b)), mul(binary(build.VMAXPD)(a, b), w), quotient)
	s.store(choose(compare(sum, greater, zero), quotient, sub(sum, r)), vs)
	build.ADDQ(operand.U8(4), i)
	build.JMP(operand.LabelRef("loop"))

	build.Label("done")
	finish(i)
}
