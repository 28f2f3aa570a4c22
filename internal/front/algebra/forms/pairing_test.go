package forms

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/front/algebra"
	"github.com/sparsencp/ncp/sparsencp"
)

// naturalForm returns the first problem that the solver is given for a model.
func naturalForm(t *testing.T, m *algebra.Model) (sparsencp.Map, *form) {
	t.Helper()
	p, err := NewSolver(m).pairUp(t.Context(), m.Start, nil)
	if err != nil {
		t.Fatal(err)
	}
	f := p.forms()[0]
	solverMap, err := algebra.NewSystem(m, f.functions, f.unknowns, p.start).Map()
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

func TestLinearForms(t *testing.T) {
	inf := math.Inf(1)
	for name, c := range map[string]struct {
		variables, rows    string
		m, q, lower, upper []float64
	}{
		"x ≤ 4 with 3h + 1, where 2x − 2h = 6": {
			"x ≤ 4; h", "3*h + 1 ≤ 0 ⟂ x; 2*x - 2*h = 6",
			[]float64{3}, []float64{-8}, []float64{-inf}, []float64{4},
		},
		"h ≥ 0 with 3x + 1, where h = x − 2": {
			"x; h ≥ 0; g", "g ≥ 0 ⟂ h; g - 3*x = 1; h - x = -2",
			[]float64{3}, []float64{1}, []float64{2}, []float64{inf},
		},
		"0 ≤ h ≤ 5 with 1 − 3x, where h = 2 − x": {
			"x ≤ 9; 0 ≤ h ≤ 5", "1 - 3*x ⟂ h; x + h = 2",
			[]float64{3}, []float64{-1}, []float64{-3}, []float64{2},
		},
		"h ≥ 1 with x − 2, where h = 3x": {
			"x; h ≥ 1; g", "g ≥ 0 ⟂ h; g - x = -2; h - 3*x = 0",
			[]float64{3}, []float64{-1}, []float64{2}, []float64{inf},
		},
		"h ≤ 1 with 2 − x, where h = −3x": {
			"0 ≤ x ≤ 9; h ≤ 1", "2 - x ≤ 0 ⟂ h; 3*x + h = 0",
			[]float64{3}, []float64{1}, []float64{2}, []float64{9},
		},
		"two multipliers, their constraints out of order and of either sign": {
			"x ≥ 0; y ≥ 0; u; v", "3*x + 4*y = 5; x + 2*y = 6; x + u - 3*v ≥ 0 ⟂ x; y + 2*u - 4*v ≥ 0 ⟂ y",
			[]float64{1, 0, 1, -3, 0, 1, 2, -4, -1, -2, 0, 0, 3, 4, 0, 0}, []float64{0, 0, 6, -5},
			[]float64{0, 0, -inf, -inf}, []float64{inf, inf, inf, inf},
		},
	} {
		t.Run(name, func(t *testing.T) {
			f, form := naturalForm(t, build(c.variables, c.rows))
			a, m := affine(t, f)
			got := [][]float64{mat.DenseCopyOf(m).RawMatrix().Data, a.Q, form.lower, form.upper}
			if want := [][]float64{c.m, c.q, c.lower, c.upper}; !slices.EqualFunc(got, want, slices.Equal) {
				t.Errorf("got %v, want %v", got, want)
			}
		})
	}
}

func TestDoubledFormBecomesTheProblemItself(t *testing.T) {
	// Pyomo writes each pair x ⟂ M·x + q as x ⟂ h and h − M·x = q.
	const n = 30
	rng, want, q := rand.New(rand.NewPCG(1, 2)), csr.NewBuilder(n, n), make([]float64, n)
	var rows []string
	for i := range n {
		equation := fmt.Sprint("h", i)
		for _, j := range rng.Perm(n)[:4] {
			entry := rng.Float64()
			want.Add(i, j, entry)
			equation += fmt.Sprintf(" - %v*x%d", entry, j)
		}
		q[i] = rng.NormFloat64()
		rows = append(rows, fmt.Sprintf("h%d ≥ 0 ⟂ x%[1]d; %s = %v", i, equation, q[i]))
	}
	f, _ := naturalForm(t, build(each(n, "x%d ≥ 0", ";")+";"+each(n, "h%d", ";"), strings.Join(rows, ";")))
	got, matrix := affine(t, f)
	if m := want.Matrix(); !matrix.SamePattern(m) || !slices.Equal(matrix.Val, m.Val) || !slices.Equal(got.Q, q) {
		t.Errorf("got %v and %v", matrix, got.Q)
	}
}

func TestWhichFormsAModelHas(t *testing.T) {
	for _, c := range []struct {
		variables, rows string
		unknowns        []int // The number in each form.
	}{
		{"x ≥ 0", "x - 1 ≥ 0 ⟂ x", []int{1}},
		{"x ≥ 0", "x - 1 ≥ 0 ⟂ x; 0 ≤ x ≤ 3", []int{1, 3}},
		{"x ≥ 0", "x = 1", []int{1, 1, 2}},
	} {
		m := build(c.variables, c.rows)
		var unknowns []int
		for k, f := range must(NewSolver(m).pairUp(t.Context(), m.Start, nil)).forms() {
			unknowns = append(unknowns, len(f.unknowns))
			if f.exact != (k == len(c.unknowns)-1) {
				t.Errorf("%s: exact is %v for form %d", c.rows, f.exact, k)
			}
		}
		if !slices.Equal(unknowns, c.unknowns) {
			t.Errorf("%s: the forms have %v unknowns", c.rows, unknowns)
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct{ variables, rows, want string }{
		{"x ≥ 0; y; z", "x + y ≥ 0 ⟂ x; x + z = 1; y ≥ 1", "1 equation for 2 variables; no equation is left for y. Give each"},
		{"x; y; z", "x + y + z = 1; 0 = 1", "Overdetermined: 1 row (c1) for no variable. Underdetermined: 3 variables (x, y, z) in 1 row (c0)."},
		{"x ≥ 0; y", "x*x = 1; x + y = 1; x + 2*y ≥ 0 ⟂ x", "2 equations for 1 variable; no variable is left for c1. Remove each"},
		{"x", "x*x = 1; x*x*x = 1; exp(x - 1) = 1", "3 equations for 1 variable"},
		{"x := 1; y := 1", "x = 1; x*x + y = 3; x*y = 5", "is violated by 3. If you fixed a numeraire"},
		{"x", "x ≥ 1", "no equation is left for x"},
		{"x ≥ 0; y ≥ 0", "0 ≥ 0 ⟂ x; 0 ≥ 0 ⟂ x", "variable x complements both row c0 and row c1"},
		{"2 ≤ x ≤ 1", "0 ⟂ x", "variable x has no value within its bounds 2 and 1"},
		{"x ≥ 0", "0 ≥ 0 ⟂ x; 2 ≤ 0 ≤ 1", "row c1 has no value within its bounds"},
		{"x ≥ 0; y ≥ 0", "0 ≥ 0 ⟂ x; log(-1) ≥ 0 ⟂ y", "row c1 is undefined"},
		{"x ≥ 0; y ≥ 0", "0 ≥ 0 ⟂ x; (1e200*(1e200*x)) ≥ 0 ⟂ y", "a coefficient of row c1 overflows"},
	} {
		res, err := Solve(t.Context(), build(c.variables, c.rows), nil)
		if res != nil || !errors.Is(err, sparsencp.ErrInput) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func TestANumeraireThatPyomoHasReplacedByItsValue(t *testing.T) {
	// The pair p ≥ 0 ⟂ F becomes b ⟂ v ≥ 0, b = p and v = F.
	const variables, rest = "b; v ≥ 0; q ≥ 0 := 1; income := 1", "b ≥ 0 ⟂ v; 2 - 0.7*income/q ≥ 0 ⟂ q; "
	for rows, want := range map[string]string{
		"b = 1; v + 0.3*income = 3; income - 2*q = 3":   "<nil>",
		"b = 1; v + 0.3*income = 3; income - 2*q = 3.5": "stalled: row c3 is violated by 0.5",
		"b = 0; v + 0.3*income = 4; income - 2*q = 3":   "<nil>", // A free good may be in surplus.
	} {
		res, err := Solve(t.Context(), build(variables, rest+rows), nil)
		if fmt.Sprint(err) != want || res.Iterations > 100 || err == nil && !near(res.X[2], 3.5, 1e-8) {
			t.Errorf("%s: got %+v, %v", rows, res, err)
		}
	}
}

func TestAMarketMeetsTheToleranceItself(t *testing.T) {
	// The first row is a thousand times the second.
	for _, tolerance := range []float64{1e-2, 1e-3, 1e-4, 1e-5, 1e-6} {
		m := build("p = 1; x ≥ 0", "1000*(exp(x) - 3*p) = 0 ⟂ p; exp(x) - 3*p ≥ 0 ⟂ x")
		res, err := Solve(t.Context(), m, &sparsencp.Settings{Tolerance: tolerance})
		if err != nil || !near(res.F[0], 0, tolerance) {
			t.Errorf("at %v: got %+v, %v", tolerance, res, err)
		}
	}
}
