package aggregate

import (
	"math"
	"slices"
	"testing"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/parallel"
	"gonum.org/v1/gonum/mat"
)

const side = 18

// stencil couples each point of a grid to its four neighbours by the given
// weights, with rows that sum to zero. Points for which cut is true are isolated.
func stencil(west, east, vertical float64, cut func(i int) bool) *csr.Matrix {
	b := csr.NewBuilder(side*side, side*side)
	for i := range side * side {
		if cut(i) {
			b.Add(i, i, 1)
			continue
		}
		couple := func(exists bool, j int, weight float64) {
			if exists && !cut(j) {
				b.Add(i, j, -weight)
				b.Add(i, i, weight)
			}
		}
		couple(i%side > 0, i-1, west)
		couple(i%side < side-1, i+1, east)
		couple(i >= side, i-side, vertical)
		couple(i < side*(side-1), i+side, vertical)
	}
	return b.Matrix()
}

func none(int) bool { return false }

func coarsen(a *csr.Matrix, symmetric bool) *Level {
	return Coarsen(parallel.Workers{}, a, symmetric, a.Rows)
}

func TestLevelOfAGridWithAHole(t *testing.T) {
	hole := func(i int) bool { return i%side > 5 && i%side < 11 && i/side > 3 && i/side < 9 }
	for _, sign := range []float64{1, -1e-200} {
		a := stencil(sign, sign, sign, hole)
		l := coarsen(a, true)
		of, p, coarse := l.AggregateOf, l.P, l.Coarse
		count := p.Cols
		if count < a.Rows/10 || count > a.Rows/5 || int(slices.Max(of)) != count-1 {
			t.Fatalf("%d aggregates of %d rows, the last numbered %d", count, a.Rows, slices.Max(of))
		}
		for i, g := range of {
			col, val := p.Row(i)
			sum := 0.0
			for _, v := range val {
				sum += v
			}
			if hole(i) != (g < 0) || hole(i) && len(col) > 0 || !hole(i) && math.Abs(sum-1) > 1e-14 || !slices.IsSorted(col) {
				t.Fatalf("row %d is in aggregate %d and interpolates %v from %v", i, g, val, col)
			}
		}
		if len(p.Col) < 3*a.Rows/2 {
			t.Errorf("P has %d entries: it is not smoothed", len(p.Col))
		}
		var want mat.Dense
		want.Product(p.T(), a, p)
		want.Sub(&want, coarse)
		if miss := mat.Norm(&want, math.Inf(1)); !(miss <= 1e-13*math.Abs(sign)) || !coarse.SamePattern(csr.Mul(p.Transpose(), csr.Mul(a, p))) {
			t.Errorf("PᵀAP is off by %g, or has another pattern", miss)
		}
	}
}

func TestAggregatesFollowStrongCouplings(t *testing.T) {
	of := coarsen(stencil(1, 1, 1e-3, none), true).AggregateOf
	line := map[int32]int{}
	for i, g := range of {
		if y, seen := line[g]; seen && y != i/side {
			t.Fatalf("aggregate %d spans grid lines %d and %d", g, y, i/side)
		}
		line[g] = i / side
	}
}

func TestConvectionStaysUpwind(t *testing.T) {
	a := stencil(1000, 1e-3, 1e-3, none)
	coarse := coarsen(a, false).Coarse
	if largest := slices.Max(coarse.Val); largest < 500 {
		t.Fatalf("the largest coarse entry is %g", largest)
	}
	for i := range coarse.Rows {
		col, val := coarse.Row(i)
		for k, j := range col {
			if j != i && val[k] > 1 {
				t.Fatalf("coarse entry (%d, %d) is %g", i, j, val[k])
			}
		}
	}
}

func TestTruncateGivesTheProductWithoutTheHeldVariables(t *testing.T) {
	a := stencil(1, 1, 1, none)
	l, slot, held := coarsen(a, true), make([]int32, a.Rows), a.Clone()
	p := mat.DenseCopyOf(l.P)
	for i := range a.Rows {
		if slot[i] = int32(max(0, i%side-7)); slot[i] == 0 {
			clear(p.RawRowView(i))
		}
	}
	for i := range a.Rows {
		col, val := held.Row(i)
		for k, j := range col {
			if slot[i] == 0 || slot[j] == 0 {
				val[k] = 0
			}
		}
	}
	var want mat.Dense
	want.Product(p.T(), a, p)
	dropped := 0
	for i := range l.P.Cols {
		if want.At(i, i) == 0 {
			want.Set(i, i, 1)
			dropped++
		}
	}
	var got csr.Matrix
	if !new(Coarsener).Truncate(&got, l, held, slot) || dropped == 0 || !mat.EqualApprox(&got, &want, 1e-13) {
		t.Errorf("the products differ, with %d aggregates dropped", dropped)
	}
}

func TestMultiplyDeclinesTooManyEntries(t *testing.T) {
	a := stencil(1, 1, 1, none)
	var c Coarsener
	var cube csr.Matrix
	if c.Multiply(&cube, a, a, a, 2*len(a.Col)) || !c.Multiply(&cube, a, a, a, 6*len(a.Col)) {
		t.Errorf("the cube has %d entries for %d", len(cube.Col), len(a.Col))
	}
}
