package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func (s instructionSet) pack() {
	begin("pack"+s.name, "m, k int, a *float64, aStride int, d *float64, dStride int, packed *float64")
	m, a, aStride, d, dStride, packed := param("m"), param("a"), stride("aStride"), param("d"), stride("dStride"), param("packed")
	sliver := s.sliverBytes()
	whileAtLeast(param("k"), 1, func() {
		scale, from, to := s.broadcast(at(d)), copyOf(a), copyOf(packed)
		s.overRows(m, 1, []reg.Register{from}, func(_ int, mask reg.Register) {
			v := s.load(at(from), mask)
			build.VMULPD(scale, v, v)
			s.store(v, at(to), nil)
			build.ADDQ(sliver, to)
		})
		build.ADDQ(aStride, a)
		build.ADDQ(dStride, d)
		build.ADDQ(operand.U8(s.bytes()), packed)
	})
	end()
}

// multiply walks down a strip of C in tiles of three vectors, which with their
// operands fill the registers of AVX2 and nearly those of AVX-512.
func (s instructionSet) multiply() {
	begin("multiply"+s.name, "m, n, k int, packed, b *float64, down, across int, c *float64, cStride int")
	t := tiler{s, param("m"), param("packed"), s.sliverBytes(), param("c"), stride("cStride"), stride("down"), stride("across"), build.GP64()}
	build.LEAQ(at(t.across).Idx(t.across, 2), t.across3)
	whileAtLeast(t.rows, 3*s.width, func() {
		t.tile(3, false)
		build.LEAQ(at(t.a).Idx(t.sliver, 2), t.a)
		build.ADDQ(t.sliver, t.a)
		build.ADDQ(operand.U8(3*s.bytes()), t.c)
	})
	for vectors := 3; vectors > 0; vectors-- {
		fewer := newLabel("fewer")
		build.CMPQ(t.rows, operand.U8((vectors-1)*s.width))
		build.JLE(fewer)
		build.SUBQ(operand.U8((vectors-1)*s.width), t.rows)
		t.tile(vectors, true)
		end()
		place(fewer)
	}
	end()
}

type tiler struct {
	instructionSet
	rows, a, sliver, c, cStride, down, across, across3 reg.Register
}

// tile emits one tile. The last vector of a partial one has t.rows lanes.
func (t tiler) tile(vectors int, partial bool) {
	sums := make([][]reg.VecVirtual, t.width)
	c := copyOf(t.c)
	for j := range sums {
		for range vectors {
			sums[j] = append(sums[j], t.zero())
		}
		if !partial {
			for offset := 0; offset < vectors*t.bytes(); offset += 64 {
				build.PREFETCHT0(at(c).Offset(offset))
			}
			build.PREFETCHT0(at(c).Offset(vectors*t.bytes() - 8))
			build.ADDQ(t.cStride, c)
		}
	}
	t.accumulate(sums)

	var last reg.Register
	if partial {
		last = t.mask(t.rows)
	}
	c, n, done := copyOf(t.c), param("n"), newLabel("stored")
	for j, column := range sums {
		if j > 0 {
			build.DECQ(n)
			build.JZ(done)
			build.ADDQ(t.cStride, c)
		}
		for i, sum := range column {
			var mask reg.Register
			if i == vectors-1 {
				mask = last
			}
			v := t.load(at(c).Offset(i*t.bytes()), mask)
			build.VSUBPD(sum, v, v)
			t.store(v, at(c).Offset(i*t.bytes()), mask)
		}
	}
	place(done)
}

// accumulate emits the loop of rank-one updates.
func (t tiler) accumulate(sums [][]reg.VecVirtual) {
	// A pointer into B reaches four of its columns.
	a, b := copyOf(t.a), []reg.Register{param("b")}
	if t.wide() {
		b = append(b, build.GP64())
		build.LEAQ(at(b[0]).Idx(t.across, 4), b[1])
	}
	k, loop := param("k"), newLabel("term")
	place(loop)
	var x []reg.VecVirtual
	for _, from := range []operand.Mem{at(a), at(a).Idx(t.sliver, 1), at(a).Idx(t.sliver, 2)}[:len(sums[0])] {
		x = append(x, t.load(from, nil))
	}
	for j, column := range sums {
		p := at(b[j/4])
		y := t.broadcast([]operand.Mem{p, p.Idx(t.across, 1), p.Idx(t.across, 2), p.Idx(t.across3, 1)}[j%4])
		for i, sum := range column {
			build.VFMADD231PD(x[i], y, sum)
		}
	}
	build.ADDQ(operand.U8(t.bytes()), a)
	for _, p := range b {
		build.ADDQ(t.down, p)
	}
	build.DECQ(k)
	build.JNZ(loop)
}
