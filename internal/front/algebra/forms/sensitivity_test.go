package forms

import (
	"slices"
	"strings"
	"testing"

	"github.com/sparsencp/ncp/sparsencp"
)

func TestSensitivitiesPassThroughAuxiliaryVariables(t *testing.T) {
	const step = 1e-5
	for _, c := range []struct{ variables, rows string }{
		{"x ≥ 0; h", "3*h + 1 ≥ 0 ⟂ x; exp(x) - 2*h = 6"},
		{"x ≥ 2; h", "3*h + 1 ≥ 0 ⟂ x; exp(x) - 2*h = 6"},
		{"x; h ≥ 0; g; p = 2", "g ≥ 0 ⟂ h; g - p*exp(x) = 1; h - x = -2"},
		{"x; h ≥ 0; g; p = -2", "g ≥ 0 ⟂ h; g - 3*x - p*p*p = -9; h - x = -2"},
		{"x; h ≥ 1; g", "g ≥ 0 ⟂ h; g - x = 2; h - 3*x = 0"},
		{"x; 0 ≤ h ≤ 1", "1 - 3*x ⟂ h; x + h = 2"},
	} {
		m := build(c.variables, c.rows).Clone()
		s := NewSolver(m)
		solve := func() []float64 { return must(s.Solve(t.Context(), &sparsencp.Settings{Tolerance: 1e-12})).X }
		solve()
		d, rows := must(s.Sensitivity()), len(m.Rows)
		loss := make([]float64, len(m.Bounds))
		loss[0] = 1
		gradient := must(d.Gradient(t.Context(), loss))
		// The data are the shifts, and then the bounds.
		for k, got := range append(gradient.Shift, gradient.Bounds...) {
			direction := make([]float64, rows+len(m.Bounds))
			direction[k] = 1
			moved := func(by float64) []float64 {
				if k < rows {
					m.Shift[k] += by
				} else {
					m.Bounds[k-rows].Lower += by
					m.Bounds[k-rows].Upper += by
				}
				return solve()
			}
			above, below := moved(step), moved(-2*step)
			moved(step)
			for j, slope := range must(d.Derivative(t.Context(), Change{Shift: direction[:rows], Bounds: direction[rows:]})) {
				if want := (above[j] - below[j]) / (2 * step); !near(slope, want, 1e-5) || j == 0 && !near(got, want, 1e-5) {
					t.Errorf("%s: variable %d by datum %d: got %v and %v, want %v", c.rows, j, k, slope, got, want)
				}
			}
		}
	}
}

func TestAProductIsDifferentiatedAsItIsStated(t *testing.T) {
	// A shift s of the product gives 3·mu·(2 − x) = −s, so the factor that is zero moves by −s over three times the other.
	for rows, want := range map[string][]float64{
		"3*mu*(2 - x) = 0; x ≤ 2; x + mu = 7":  {-1.0 / 15, 1.0 / 15},
		"3*mu*(2 - x) = 0; x ≤ 2; x + mu = -2": {-1.0 / 12, 1.0 / 12},
	} {
		s := NewSolver(build("mu ≥ 0; x", rows))
		must(s.Solve(t.Context(), nil))
		d := must(s.Sensitivity())
		got, gradient := must(d.Derivative(t.Context(), Change{Shift: []float64{1}})), must(d.Gradient(t.Context(), []float64{0, 1}))
		if !allNear(got, want, 1e-7) || !allNear(gradient.Shift[:2], []float64{want[1], 0}, 1e-7) {
			t.Errorf("%s: got %v and %v", rows, got, gradient.Shift)
		}
	}
}

func TestEveryEquationTakesPartInADerivative(t *testing.T) {
	// Two equations are left over. Whichever they are, x = 2·p and y = 3·p.
	rows := []string{"x + y - 5*p = 0", "2*x + 2*y - 10*p = 0", "3*x + 3*y - 15*p = 0", "0.1*x - 0.2*y + 0.4*p = 0"}
	for first := range rows {
		s := NewSolver(build("x; y; p = 1; q = 1", strings.Join(slices.Concat(rows[first:], rows[:first]), ";")))
		res := must(s.Solve(t.Context(), nil))
		d := must(s.Sensitivity())
		got, gradient := must(d.Derivative(t.Context(), Change{Bounds: []float64{0, 0, 1}})), must(d.Gradient(t.Context(), []float64{0, 1}))
		if !allNear(got, []float64{2, 3, 1, 0}, 1e-9) || !near(gradient.Bounds[2], 3, 1e-9) || res.Notes != nil {
			t.Errorf("got %v and %v, with notes %q", got, gradient.Bounds, res.Notes)
		}
	}
}
