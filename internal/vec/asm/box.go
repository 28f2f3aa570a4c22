package main

import "github.com/mmcloughlin/avo/build"

// These follow the plain kernels of vec.Box. VMAXPD and VMINPD give their first operand on a tie or a NaN.
func boxKernels() {
	project()
	outside()
	residual()
}

func project() {
	build.TEXT("projectAVX2", build.NOSPLIT, "func(dst, x, lower, upper []float64)")
	dst, x, lower, upper := base("dst"), base("x"), base("lower"), base("upper")
	loop(func(s step) {
		v := s.load(x)
		build.VMAXPD(v, s.load(lower), v)
		build.VMINPD(v, s.load(upper), v)
		s.store(v, dst)
	})
	finish(nil)
}

// outside returns zero if x is in the box, and otherwise all ones, which is a NaN.
func outside() {
	build.TEXT("outsideAVX2", build.NOSPLIT, "func(x, lower, upper []float64) float64")
	x, lower, upper, faults := base("x"), base("lower"), base("upper"), accumulators()
	loop(func(s step) {
		v, below, above := s.load(x), s.load(lower), s.load(upper)
		build.VCMPPD(notAtMost, v, below, below)
		build.VCMPPD(notAtMost, above, v, above)
		build.VORPD(below, above, above)
		build.VORPD(above, faults[s.number], faults[s.number])
	})
	finish(reduce(faults, build.VORPD))
}

func residual() {
	build.TEXT("residualAVX2", build.NOSPLIT, "func(x, f, lower, upper []float64) float64")
	x, f, lower, upper, worst, mask := base("x"), base("f"), base("lower"), base("upper"), accumulators(), magnitudeMask()
	loop(func(s step) {
		at, v, least, most := s.load(x), s.load(f), s.load(upper), s.load(lower)
		build.VSUBPD(least, at, least)
		build.VSUBPD(most, at, most)
		build.VMAXPD(v, least, v)
		build.VMINPD(v, most, v)
		build.VANDPD(mask, v, v)
		build.VMAXPD(worst[s.number], v, worst[s.number])
	})
	finish(reduce(worst, build.VMAXPD))
}
