package nodal

import (
	"slices"
	"testing"

	"github.com/sparsencp/ncp/internal/csr"
)

// nearFaces counts the faces within one element of a node.
func nearFaces(b body, node int) (count int) {
	for axis, side := range b.sides {
		if k := b.place(node)[axis]; k <= 1 || k >= side-2 {
			count++
		}
	}
	return count
}

func TestFindPlacesEveryRow(t *testing.T) {
	for _, b := range []body{block(15, 12), block(7, 6, 6)} {
		a, dim := b.stiffness(), len(b.sides)
		all := indices(a.Rows, func(int) bool { return true })
		for name, rows := range map[string][]int{
			"node by node":           all,
			"component by component": slices.SortedStableFunc(slices.Values(all), func(i, j int) int { return i%dim - j%dim }),
			// Each face at the start of an axis slides, and so lacks that component. The corner keeps one.
			"on rollers": indices(a.Rows, func(i int) bool { return i == 0 || b.place(i / dim)[i%dim] > 0 }),
		} {
			picked := pick(a, rows)
			l := Find(picked)
			if l == nil || l.Size != dim || l.Nodes != b.nodes() {
				t.Errorf("%v, %s: the layout is %v", b.sides, name, l)
				continue
			}
			for k, i := range rows {
				// Along the rim of a sliding face the components are only guessed.
				guessed := name == "on rollers" && nearFaces(b, i/dim) > 1
				if s := l.slot[k]; s.node() != i/dim || s.component() != i%dim && !guessed {
					t.Fatalf("%v, %s: row %d is component %d of node %d, want %d of %d", b.sides, name, k, s.component(), s.node(), i%dim, i/dim)
				}
			}
			if count := iterations(t, setup(t, picked, l, nil, nil), picked, nil); count > 26 {
				t.Errorf("%v, %s: %d iterations", b.sides, name, count)
			}
		}
	}
}

func TestFindPassesOverIdentityRows(t *testing.T) {
	a := block(20, 20).stiffness()
	for i := range a.Rows * 3 / 4 {
		_, val := a.Row(i)
		clear(val)
		a.Val[a.Find(i, i)] = 1
	}
	if l := Find(a); l == nil || l.Size != 2 {
		t.Errorf("the layout is %v", l)
	}
}

func TestOtherMatricesAreNoSystems(t *testing.T) {
	massive, faint := block(12, 12).stiffness(), block(12, 12).stiffness()
	for i := range massive.Rows {
		massive.Val[massive.Find(i, i)] *= 2
		col, val := faint.Row(i)
		for k, j := range col {
			if i%2 != j%2 {
				val[k] *= 1e-4
			}
		}
	}
	// The even and the odd points of a line each balance among themselves.
	line := csr.NewBuilder(600, 600)
	for i := range 600 {
		for offset, v := range map[int]float64{-11: 0.5, -5: -0.5, -2: -1, 0: 2, 2: -1, 5: -0.5, 11: 0.5} {
			if j := i + offset; j >= 0 && j < 600 {
				line.Add(i, j, v)
			}
		}
	}
	for name, a := range map[string]*csr.Matrix{
		"order 0":                 csr.NewBuilder(0, 0).Matrix(),
		"empty":                   csr.NewBuilder(6, 6).Matrix(),
		"scalar":                  laplacian(24, 1),
		"uncoupled":               laplacian(24, 2),
		"faintly coupled":         faint,
		"coupled to distant ones": line.Matrix(),
		"dominated by its mass":   massive,
	} {
		if l := Find(a); l != nil {
			t.Errorf("%s: taken for a system of size %d", name, l.Size)
		}
	}
}

func TestByPatternCutsLongRunsAndKeepsScalars(t *testing.T) {
	full := block(2, 2, 2).stiffness() // Its 24 rows have one pattern.
	if l := ByPattern(full); l.Size != 8 || l.Nodes != 3 || l.slot[13] != slotOf(1, 5) {
		t.Errorf("a full matrix has the layout %v", l)
	}
	if l := ByPattern(laplacian(5, 1)); l.Size != 1 || l.Nodes != 25 || l.slot[13] != slotOf(13, 0) {
		t.Errorf("a scalar matrix has the layout %v", l)
	}
}
