package forms

import (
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
