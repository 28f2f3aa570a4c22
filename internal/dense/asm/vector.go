package main

import (
	"fmt"
	"slices"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// An instructionSet hides how wide vectors are, and how a partial one is moved.
type instructionSet struct {
	name  string
	width int
}

func (s instructionSet) wide() bool { return s.width == 8 }
func (s instructionSet) bytes() int { return 8 * s.width }

func (s instructionSet) vector() reg.VecVirtual {
	if s.wide() {
		return build.ZMM()
	}
	return build.YMM()
}

func (s instructionSet) zero() reg.VecVirtual {
	v := s.vector()
	build.VXORPD(v, v, v)
	return v
}

func (s instructionSet) broadcast(from operand.Op) reg.VecVirtual {
	v := s.vector()
	build.VBROADCASTSD(from, v)
	return v
}

// masks holds eight words of ones, then eight of zeros.
var masks operand.Mem

func declareMasks() {
	masks = build.GLOBL("masks", attr.RODATA|attr.NOPTR)
	for i := range 16 {
		word := ^uint64(0)
		if i >= 8 {
			word = 0
		}
		build.DATA(8*i, operand.U64(word))
	}
}

// firstLanes returns the address of a mask of count ≤ 8 words of ones.
func firstLanes(count reg.Register) operand.Mem {
	p, back := build.GP64(), copyOf(count)
	build.LEAQ(masks.Offset(64), p)
	build.SHLQ(operand.U8(3), back)
	build.SUBQ(back, p)
	return at(p)
}

// mask selects the first count lanes. A nil mask selects all.
func (s instructionSet) mask(count reg.Register) reg.Register {
	v := s.vector()
	build.VMOVUPD(firstLanes(count), v)
	if !s.wide() {
		return v
	}
	k := build.K()
	build.VPTESTMQ(v, v, k)
	return k
}

// load reads zeros into the lanes that mask leaves out.
func (s instructionSet) load(from operand.Mem, mask reg.Register) reg.VecVirtual {
	v := s.vector()
	switch {
	case mask == nil:
		build.VMOVUPD(from, v)
	case s.wide():
		build.VMOVUPD_Z(from, mask, v)
	default:
		build.VMASKMOVPD(from, mask, v)
	}
	return v
}

func (s instructionSet) store(v reg.Register, to operand.Mem, mask reg.Register) {
	switch {
	case mask == nil:
		build.VMOVUPD(v, to)
	case s.wide():
		build.VMOVUPD(v, mask, to)
	default:
		build.VMASKMOVPD(v, mask, to)
	}
}

// overRows emits body for each group of count vectors among the given rows, then
// for each whole vector, then with a mask for the rest. The pointers move along.
func (s instructionSet) overRows(rows reg.Register, count int, pointers []reg.Register, body func(count int, mask reg.Register)) {
	left := copyOf(rows)
	for _, count := range slices.Compact([]int{count, 1}) {
		whileAtLeast(left, count*s.width, func() {
			body(count, nil)
			for _, p := range pointers {
				build.ADDQ(operand.U32(count*s.bytes()), p)
			}
		})
	}
	done := newLabel("done")
	build.TESTQ(left, left)
	build.JZ(done)
	body(1, s.mask(left))
	place(done)
}

// whileAtLeast emits: for ; counter >= step; counter -= step { body }.
func whileAtLeast(counter reg.Register, step int, body func()) {
	loop, done := newLabel("loop"), newLabel("done")
	build.CMPQ(counter, operand.U8(step))
	build.JL(done)
	place(loop)
	body()
	build.SUBQ(operand.U8(step), counter)
	build.CMPQ(counter, operand.U8(step))
	build.JGE(loop)
	place(done)
}

// repeat emits body in a loop that leaves times as it is.
func repeat(times reg.Register, body func()) { whileAtLeast(copyOf(times), 1, body) }

var labels int

func newLabel(stem string) operand.LabelRef {
	labels++
	return operand.LabelRef(fmt.Sprint(stem, labels))
}

func place(label operand.LabelRef) { build.Label(string(label)) }

func at(p reg.Register) operand.Mem { return operand.Mem{Base: p} }

func copyOf(r reg.Register) reg.Register {
	c := build.GP64()
	build.MOVQ(r, c)
	return c
}

func begin(name, parameters string) {
	build.TEXT(name, attr.NOSPLIT, "func("+parameters+")")
	build.Pragma("noescape")
	labels = 0
}

func end() {
	build.VZEROUPPER()
	build.RET()
}

func param(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

// stride loads a parameter that counts numbers, in bytes.
func stride(name string) reg.Register {
	r := param(name)
	build.SHLQ(operand.U8(3), r)
	return r
}

// sliverBytes returns the distance between the slivers of a packed matrix.
func (s instructionSet) sliverBytes() reg.Register {
	r := param("k")
	build.ORQ(operand.U8(1), r)
	build.IMUL3Q(operand.U8(s.bytes()), r, r)
	return r
}
