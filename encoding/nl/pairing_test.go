package nl

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/encoding"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp"
)

// naturalForm returns the first problem that the solver is given for a file.
func naturalForm(t *testing.T, file string) (sparsencp.Map, *form) {
	t.Helper()
	m := mustRead(t, file)
	p, err := m.pairUp(m.start)
	if err != nil {
		t.Fatal(err)
	}
	f := p.forms()[0]
	solverMap, err := newSystem(m, f.functions, f.unknowns, p.withoutHelpers(m.start)).solverMap()
	if err != nil {
		t.Fatal(err)
	}
	return solverMap, f
}

func affine(t *testing.T, f sparsencp.Map) (sparsencp.Affine, *csr.Matrix) {
	t.Helper()
	a, ok := f.(sparsencp.Affine)
	if !ok {
		t.Fatalf("got a %T", f)
	}
	m, err := csr.From(a.M)
	if err != nil {
		t.Fatal(err)
	}
	return a, m
}

func allNear(got, want []float64, tolerance float64) bool {
	return slices.EqualFunc(got, want, func(a, b float64) bool { return near(a, b, tolerance) })
}

func TestLinearForms(t *testing.T) {
	inf := math.Inf(1)
	for name, c := range map[string]struct {
		file               string
		m, q, lower, upper []float64
	}{
		"terms written as expressions": {
			text(2, 2, `V2 1 0|0 2|o3|v1|n4|C0|o54|3|o2|o39|n9|v2|o5|v0|n1|o5|v1|n0
				C1|o35|o22|n1|n2|o1|v1|o16|v2|o44|v0|r|5 1 1|5 3 2|b|2 0|0 -1 1`),
			[]float64{7, 0.75, 2, 1.25}, []float64{1, 0}, []float64{0, -1}, []float64{inf, 1},
		},
		"x ≤ 4 with 3h + 1, where 2x − 2h = 6": {
			text(2, 2, "C0|n1|r|5 2 1|4 6|b|1 4|3|J0 1|1 3|J1 2|0 2|1 -2"),
			[]float64{3}, []float64{-8}, []float64{-inf}, []float64{4},
		},
		"h ≥ 0 with 3x + 1, where h = x − 2": {
			text(3, 3, "r|5 1 2|4 1|4 -2|b|3|2 0|3|J0 1|2 1|J1 2|0 -3|2 1|J2 2|0 -1|1 1"),
			[]float64{3}, []float64{1}, []float64{2}, []float64{inf},
		},
		"0 ≤ h ≤ 5 with 1 − 3x, where h = 2 − x": {
			text(2, 2, "C0|n1|r|5 3 2|4 2|b|1 9|0 0 5|J0 1|0 -3|J1 2|0 1|1 1"),
			[]float64{3}, []float64{-1}, []float64{-3}, []float64{2},
		},
		"h ≥ 1 with x − 2, where h = 3x": {
			text(3, 3, "r|5 1 2|4 -2|4 0|b|3|2 1|3|J0 1|2 1|J1 2|0 -1|2 1|J2 2|0 -3|1 1"),
			[]float64{3}, []float64{-1}, []float64{2}, []float64{inf},
		},
		"h ≤ 1 with 2 − x, where h = −3x": {
			text(2, 2, "C0|n2|r|5 2 2|4 0|b|0 0 9|1 1|J0 1|0 -1|J1 2|0 3|1 1"),
			[]float64{3}, []float64{1}, []float64{2}, []float64{9},
		},
		"two multipliers, their constraints out of order and of either sign": {
			text(4, 4, `r|4 5|4 6|5 1 1|5 1 2|b|2 0|2 0|3|3
				J0 2|0 3|1 4|J1 2|0 1|1 2|J2 3|0 1|2 1|3 -3|J3 3|1 1|2 2|3 -4`),
			[]float64{1, 0, 1, -3, 0, 1, 2, -4, -1, -2, 0, 0, 3, 4, 0, 0}, []float64{0, 0, 6, -5},
			[]float64{0, 0, -inf, -inf}, []float64{inf, inf, inf, inf},
		},
	} {
		t.Run(name, func(t *testing.T) {
			f, form := naturalForm(t, c.file)
			a, m := affine(t, f)
			got := [][]float64{mat.DenseCopyOf(m).RawMatrix().Data, a.Q, form.lower, form.upper}
			if want := [][]float64{c.m, c.q, c.lower, c.upper}; !slices.EqualFunc(got, want, slices.Equal) {
				t.Errorf("got %v, want %v", got, want)
			}
		})
	}
}

func TestNonlinearIsNotTakenForLinear(t *testing.T) {
	for _, expression := range []string{"o2|v0|v0", "o3|n1|v0", "o15|v0", "o5|n2|v0", "o35|v0|n1|n2", "o64|2|n1|n0|n2|v0", "o2|n2|o41|v0"} {
		f, _ := naturalForm(t, text(1, 1, "C0|"+expression+"|r|5 1 1|b|2 0"))
		if _, ok := f.(sparsencp.Nonlinear); !ok {
			t.Errorf("%s: got a %T", expression, f)
		}
	}
}

func TestRefusals(t *testing.T) {
	const pairs = "r|5 1 1|5 1 2|b|2 0|2 0"
	for _, c := range []struct{ file, want string }{
		{text(3, 2, "r|5 1 1|4 1|b|2 0|3|3|J0 2|0 1|1 1|J1 2|0 1|2 1"), "1 equation for 2 variables; no equation is left for v1. Give each"},
		{text(2, 3, "r|4 1|4 1|5 1 1|b|2 0|3|J0 1|0 1|J1 2|0 1|1 1|J2 2|0 1|1 2"), "2 equations for 1 variable; no variable is left for c0. Remove each"},
		{text(1, 1, "r|2 1|b|3|J0 1|0 1"), "no equation is left for v0"},
		{text(2, 2, pairs+"|O0 0|n1|O1 0|o41|v0"), "objective o1 is not constant"},
		{text(2, 2, pairs+"|O0 0|n1|G0 1|1 2"), "objective o0 is not constant: that is a job for an optimizer"},
		{strings.Replace(text(2, 2, pairs), " 0 0 0 0 0", " 0 1 0 0 0", 1), "integer variables are not supported: v1"},
		{strings.Replace(text(2, 2, pairs), " 0 0 0 0 0", " 0 0 0 2 0", 1), "integer variables are not supported: v0, v1"},
		{text(2, 2, pairs+"|S0 2 sosno|0 1|1 1"), "special ordered sets"},
		{text(2, 2, "r|5 1 1|5 1 1|b|2 0|2 0"), "variable v0 complements both row c0 and row c1"},
		{text(1, 1, "r|5 3 1|b|0 2 1"), "variable v0 has no value within its bounds 2 and 1"},
		{text(1, 2, "r|5 1 1|0 2 1|b|2 0"), "row c1 has no value within its bounds"},
		{text(2, 2, "C1|o43|n-1|"+pairs), "row c1 is undefined"},
		{text(2, 2, "C1|o2|n1e200|o2|n1e200|v0|"+pairs), "a coefficient of row c1 overflows"},
	} {
		res, err := mustRead(t, c.file).Solve(t.Context(), nil)
		if res != nil || !errors.Is(err, sparsencp.ErrInput) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

// A defined variable can make the Jacobian larger than the header says.
func TestJacobianLimit(t *testing.T) {
	file := text(3, 3, "V3 0 0|o54|3|v0|v1|v2|C0|v3|C1|v3|C2|v3|r|4 0|4 0|4 0|b|3|3|3")
	m, err := Read(strings.NewReader(file), encoding.Limits{Nonzeros: 8})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := m.Solve(t.Context(), nil); !errors.Is(err, encoding.ErrLimit) {
		t.Errorf("got %v", err)
	}
}
