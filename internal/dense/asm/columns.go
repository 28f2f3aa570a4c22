package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// group is the number of vectors that the kernels here keep in flight.
const group = 4

// loadGroup reads count consecutive vectors.
func (s instructionSet) loadGroup(p reg.Register, count int, mask reg.Register) (vectors []reg.VecVirtual) {
	for i := range count {
		vectors = append(vectors, s.load(at(p).Offset(i*s.bytes()), mask))
	}
	return vectors
}

func (s instructionSet) storeGroup(vectors []reg.VecVirtual, p, mask reg.Register) {
	for i, v := range vectors {
		s.store(v, at(p).Offset(i*s.bytes()), mask)
	}
}

func (s instructionSet) eliminate() {
	begin("eliminate"+s.name, "m, n int, a *float64, aStride int, scale float64, w *float64, wStride int")
	n, a, aStride, w, wStride := param("n"), param("a"), stride("aStride"), param("w"), stride("wStride")
	scale := s.broadcast(build.Load(build.Param("scale"), build.XMM()))
	s.overRows(param("m"), group, []reg.Register{a}, func(count int, mask reg.Register) {
		x := s.loadGroup(a, count, mask)
		for _, v := range x {
			build.VMULPD(scale, v, v)
		}
		s.storeGroup(x, a, mask)
		column, w := copyOf(a), copyOf(w)
		repeat(n, func() {
			build.ADDQ(aStride, column)
			factor, y := s.broadcast(at(w)), s.loadGroup(column, count, mask)
			for i, v := range y {
				build.VFNMADD231PD(x[i], factor, v)
			}
			s.storeGroup(y, column, mask)
			build.ADDQ(wStride, w)
		})
	})
	end()
}

func (s instructionSet) subMulVec() {
	begin("subMulVec"+s.name, "m, n int, y, a *float64, aStride int, x *float64")
	n, y, a, aStride, x := param("n"), param("y"), param("a"), stride("aStride"), param("x")
	s.overRows(param("m"), group, []reg.Register{y, a}, func(count int, mask reg.Register) {
		sums, column, x := s.loadGroup(y, count, mask), copyOf(a), copyOf(x)
		repeat(n, func() {
			factor := s.broadcast(at(x))
			for i, v := range s.loadGroup(column, count, mask) {
				build.VFNMADD231PD(v, factor, sums[i])
			}
			build.ADDQ(aStride, column)
			build.ADDQ(operand.U8(8), x)
		})
		s.storeGroup(sums, y, mask)
	})
	end()
}

func (s instructionSet) subMulTransVec() {
	begin("subMulTransVec"+s.name, "m, n int, y, a *float64, aStride int, x *float64")
	m, n, y, a, aStride, x := param("m"), param("n"), param("y"), param("a"), stride("aStride"), param("x")
	for _, columns := range []int{group, 1} {
		whileAtLeast(n, columns, func() {
			pointers, sums := []reg.Register{copyOf(x)}, []reg.VecVirtual{}
			for range columns {
				pointers, sums = append(pointers, copyOf(a)), append(sums, s.zero())
				build.ADDQ(aStride, a)
			}
			s.overRows(m, 1, pointers, func(_ int, mask reg.Register) {
				v := s.load(at(pointers[0]), mask)
				for j, sum := range sums {
					build.VFMADD231PD(s.load(at(pointers[j+1]), mask), v, sum)
				}
			})
			total, v := s.addLanes(sums), build.YMM()
			if columns == group {
				build.VMOVUPD(at(y), v)
				build.VSUBPD(total, v, v)
				build.VMOVUPD(v, at(y))
			} else {
				build.VMOVSD(at(y), v.AsX())
				build.VSUBSD(total.AsX(), v.AsX(), v.AsX())
				build.VMOVSD(v.AsX(), at(y))
			}
			build.ADDQ(operand.U8(8*columns), y)
		})
	}
	end()
}

// addLanes returns a register whose lane j is the sum over vectors[j], for one
// vector or four. It spoils them.
func (s instructionSet) addLanes(vectors []reg.VecVirtual) reg.VecVirtual {
	if s.wide() {
		for _, v := range vectors {
			high := build.YMM()
			build.VEXTRACTF64X4(operand.U8(1), v, high)
			build.VADDPD(high, v.AsY(), v.AsY())
		}
	}
	nth := func(j int) reg.Register { return vectors[j%len(vectors)].AsY() }
	first, second, crossed, total := build.YMM(), build.YMM(), build.YMM(), build.YMM()
	build.VHADDPD(nth(1), nth(0), first)
	build.VHADDPD(nth(3), nth(2), second)
	build.VPERM2F128(operand.U8(0x21), second, first, crossed)
	build.VBLENDPD(operand.U8(0b1100), second, first, total)
	build.VADDPD(crossed, total, total)
	return total
}

// solveStrip keeps the triangle in registers, and a column of B in two. Wider
// vectors would gain nothing, so AVX-512 shares it.
func solveStrip() {
	s := instructionSet{"AVX2", 4}
	begin("solveStripAVX2", "k, n int, l *float64, lStride int, b *float64, bStride int")
	l, lStride, b, bStride := param("l"), stride("lStride"), param("b"), stride("bStride")
	rows := firstLanes(param("k"))
	inside := []reg.VecVirtual{s.load(rows, nil), s.load(rows.Offset(32), nil)}
	var below [7][2]reg.VecVirtual
	for j := range below {
		for half := (j + 1) / 4; half < 2; half++ {
			mask := s.load(masks.Offset(8*(7-j+4*half)), nil)
			build.VANDNPD(inside[half], mask, mask)
			below[j][half] = s.load(at(l).Offset(32*half), mask)
		}
		build.ADDQ(lStride, l)
	}
	whileAtLeast(param("n"), 1, func() {
		x := []reg.VecVirtual{s.load(at(b), inside[0]), s.load(at(b).Offset(32), inside[1])}
		for j := range below {
			xj := s.vector()
			build.VPERMPD(operand.U8(j%4*0x55), x[j/4], xj)
			for half := (j + 1) / 4; half < 2; half++ {
				build.VFNMADD231PD(below[j][half], xj, x[half])
			}
		}
		s.store(x[0], at(b), inside[0])
		s.store(x[1], at(b).Offset(32), inside[1])
		build.ADDQ(bStride, b)
	})
	end()
}

func prefetch() {
	begin("prefetchLines", "x *float64, n int")
	x := param("x")
	whileAtLeast(param("n"), 8, func() {
		build.PREFETCHT0(at(x))
		build.ADDQ(operand.U8(64), x)
	})
	build.RET()
}
