package nodal

import (
	"math"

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

// Find returns the layout in which a is a system in two or three dimensions: one where a
// translation, which is constant in one component, costs nearly no force. It returns nil if there is none.
func Find(a *csr.Matrix) *Layout {
	if !translates(a, nil) {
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
			if translates(a, func(i int) int { return place(i).component() }) {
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
	if l := ByPattern(a); l.Size > 1 && translates(a, func(i int) int { return l.slot[i].component() }) {
		return l
	}
	return nil
}

// translates reports whether most of an even sample of the rows couple the components, and
// have entries in each that sum to nearly zero. A nil component asks only that whole rows do.
func translates(a *csr.Matrix, component func(i int) int) bool {
	const samples, mostRows = 200, 0.5
	// These are shares of the diagonal. A row's own component may carry some mass.
	const mostSum, mostMass, leastCoupling = 0.03, 0.2, 0.05
	fit, seen := 0, 0
	// An irrational stride cannot fall in step with the lines of a grid.
	for at := 0.0; at < float64(a.Rows); at += max(1, math.Phi*float64(a.Rows)/samples) {
		i := int(at)
		var sums [bsr.MaxSize]float64
		var own int
		var diagonal, others, coupling float64
		if component != nil {
			own = component(i)
		}
		col, val := a.Row(i)
		for k, j := range col {
			c, size := own, math.Abs(val[k])
			if component != nil {
				c = component(j)
			}
			sums[c] += val[k]
			switch {
			case j == i:
				diagonal = size
			case c == own:
				others += size
			default:
				coupling += size
			}
		}
		if others+coupling == 0 {
			continue // An identity row, such as that of a boundary value.
		}
		seen++
		fits := component == nil || coupling >= leastCoupling*diagonal
		for c, sum := range sums {
			fits = fits && (math.Abs(sum) <= mostSum*diagonal || c == own && sum > 0 && sum <= mostMass*diagonal)
		}
		if fits {
			fit++
		}
	}
	return seen > 0 && float64(fit) >= mostRows*float64(seen)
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
