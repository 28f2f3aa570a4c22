package aggregate

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/sparsencp/ncp/internal/csr"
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

func TestLevelOfAGridWithAHole(t *testing.T) {
	hole := func(i int) bool { return i%side > 5 && i%side < 11 && i/side > 3 && i/side < 9 }
	for _, sign := range []float64{1, -1e-200} {
		a := stencil(sign, sign, sign, hole)
		of, p := Coarsen(a)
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
		coarse := Galerkin(t.Context(), a, p)
		want.Sub(&want, coarse)
		if miss := mat.Norm(&want, math.Inf(1)); !(miss <= 1e-13*math.Abs(sign)) || !coarse.SamePattern(csr.Mul(p.Transpose(), csr.Mul(a, p))) {
			t.Errorf("PᵀAP is off by %g, or has another pattern", miss)
		}
	}
}

func TestAggregatesFollowStrongCouplings(t *testing.T) {
	of, _ := Coarsen(stencil(1, 1, 1e-3, none))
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
	_, p := Coarsen(a)
	count, coarse := p.Cols, Galerkin(t.Context(), a, p)
	if largest := slices.Max(coarse.Val); largest < 500 {
		t.Fatalf("the largest coarse entry is %g", largest)
	}
	for i := range count {
		col, val := coarse.Row(i)
		for k, j := range col {
			if j != i && val[k] > 1 {
				t.Fatalf("coarse entry (%d, %d) is %g", i, j, val[k])
			}
		}
	}
}

func TestSymmetric(t *testing.T) {
	var c Coarsener
	upper := &csr.Matrix{Rows: 2, Cols: 2, Start: []int{0, 2, 3}, Col: []int{0, 1, 1}, Val: []float64{1, 1, 1}}
	if !c.Symmetric(stencil(1, 1, 2, none)) || c.Symmetric(stencil(1, 1.001, 2, none)) || c.Symmetric(upper) || c.Symmetric(upper.Transpose()) {
		t.Error("symmetry is misjudged")
	}
}

func TestMultiplyDeclinesTooManyEntries(t *testing.T) {
	a := stencil(1, 1, 1, none)
	var c Coarsener
	var cube csr.Matrix
	if c.Multiply(context.Background(), &cube, a, a, a, 2*len(a.Col)) || !c.Multiply(context.Background(), &cube, a, a, a, 6*len(a.Col)) {
		t.Errorf("the cube has %d entries for %d", len(cube.Col), len(a.Col))
	}
}
