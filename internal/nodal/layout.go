package nodal

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsencp/ncp/internal/bsr"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/parallel"
)

// A Layout says which component of which node each row of a matrix is. A node may lack some components.
type Layout struct {
	// Size is the number of components, and Nodes that of nodes.
	Size, Nodes int
	slot        []slot // by row
}

// A slot is a node and one of its components.
type slot uint32

func slotOf(node, component int) slot { return slot(node*bsr.MaxSize + component) }

func (s slot) node() int { return int(s / bsr.MaxSize) }

func (s slot) component() int { return int(s % bsr.MaxSize) }

// rows returns the row of each component of each node, or −1.
func (l *Layout) rows() []int32 {
	rowOf := slices.Repeat([]int32{-1}, l.Nodes*l.Size)
	for i, s := range l.slot {
		rowOf[s.node()*l.Size+s.component()] = int32(i)
	}
	return rowOf
}

// Find returns the layout in which a is a system in two or three dimensions: one where a
// translation, which is constant in one component, costs nearly no force. It returns nil if there is none.
func Find(a *csr.Matrix) *Layout {
	if !balances(a) {
		return nil
	}
	for _, size := range [...]int{2, 3} {
		nodes := a.Rows / size
		if nodes*size != a.Rows {
			continue
		}
		nodeByNode := func(i int) slot { return slotOf(i/size, i%size) }
		componentByComponent := func(i int) slot { return slotOf(i%nodes, i/nodes) }
		for _, place := range [...]func(int) slot{nodeByNode, componentByComponent} {
			if translates(a, place) {
				l := &Layout{size, nodes, make([]slot, a.Rows)}
				for i := range l.slot {
					l.slot[i] = place(i)
				}
				return l
			}
		}
	}
	if !a.HasNodes() {
		return nil
	}
	if l := ByPattern(a); l.Size > 1 && translates(a, func(i int) slot { return l.slot[i] }) {
		return l
	}
	return nil
}

const (
	// mostSum is the size up to which a sum of a row's entries counts as zero, as a share of the diagonal entry.
	mostSum = 0.03
	// mostMass is the upper limit for a sum that includes the diagonal entry, which may hold a mass term.
	mostMass = 0.2
)

// balances reports whether most rows sum to nearly zero, as they must for any layout.
func balances(a *csr.Matrix) bool {
	return mostRows(a, func(i int, diagonal float64) bool {
		_, val := a.Row(i)
		sum := floats.Sum(val)
		return sum >= -mostSum*diagonal && sum <= mostMass*diagonal
	})
}

// translates reports whether, in most rows, the entries of each component sum to nearly zero, and the components are coupled.
func translates(a *csr.Matrix, place func(i int) slot) bool {
	const leastCoupling = 0.01
	return mostRows(a, func(i int, diagonal float64) bool {
		var sums [bsr.MaxSize]float64
		var strongest float64
		own, partner := place(i).component(), 0
		col, val := a.Row(i)
		for k, j := range col {
			s := place(j)
			sums[s.component()] += val[k]
			if s.component() != own && math.Abs(val[k]) > strongest {
				strongest, partner = math.Abs(val[k]), s.node()
			}
		}
		for c, sum := range sums {
			if sum < -mostSum*diagonal || sum > mostMass*diagonal || c != own && sum > mostSum*diagonal {
				return false
			}
		}
		// With the wrong size, the other component would seem to be that of a distant node.
		return strongest >= leastCoupling*diagonal && slices.ContainsFunc(col, func(j int) bool { return place(j) == slotOf(partner, own) })
	})
}

// mostRows reports whether at least half of an even sample of the rows fit.
func mostRows(a *csr.Matrix, fits func(i int, diagonal float64) bool) bool {
	const samples = 64
	fit, seen := 0, 0
	for i := range csr.Sample(a.Rows, samples) {
		diagonal := a.At(i, i)
		if _, val := a.Row(i); floats.Norm(val, 1) == math.Abs(diagonal) {
			continue // An identity row, such as that of a boundary value.
		}
		seen++
		if fits(i, diagonal) {
			fit++
		}
	}
	return seen > 0 && 2*fit >= seen
}

// ByPattern makes a node of each run of rows that have one pattern. The run that holds most rows sets the size.
func ByPattern(a *csr.Matrix) *Layout {
	var runs []int
	for i, repeats := range a.Repeats(parallel.Workers{}) {
		if !repeats {
			runs = append(runs, i)
		}
	}
	runs = append(runs, a.Rows)
	var rowsIn [bsr.MaxSize + 1]int
	l := &Layout{Size: 1, slot: make([]slot, a.Rows)}
	for k, end := range runs[1:] {
		size := min(end-runs[k], bsr.MaxSize)
		rowsIn[size] += size
		if rowsIn[size] > rowsIn[l.Size] {
			l.Size = size
		}
	}
	complete := make([]bool, a.Rows)
	var short [][2]int
	for k, end := range runs[1:] {
		for lo := runs[k]; lo < end; lo += l.Size {
			hi := min(lo+l.Size, end)
			for i := lo; i < hi; i++ {
				l.slot[i], complete[i] = slotOf(l.Nodes, i-lo), hi-lo == l.Size
			}
			if hi-lo < l.Size {
				short = append(short, [2]int{lo, hi})
			}
			l.Nodes++
		}
	}
	for _, rows := range short {
		l.identify(a, rows[0], rows[1], complete)
	}
	return l
}

// identify finds the components of a node that lacks some, as one on a roller does. A row pulls hardest on its own.
func (l *Layout) identify(a *csr.Matrix, lo, hi int, complete []bool) {
	var taken [bsr.MaxSize]bool
	for i := lo; i < hi; i++ {
		var sums [bsr.MaxSize]float64
		col, val := a.Row(i)
		for k, j := range col {
			if complete[j] {
				sums[l.slot[j].component()] += val[k]
			}
		}
		own := -1
		for c, sum := range sums[:l.Size] {
			if !taken[c] && (own < 0 || sum < sums[own]) {
				own = c
			}
		}
		l.slot[i], taken[own] = slotOf(l.slot[i].node(), own), true
	}
}
