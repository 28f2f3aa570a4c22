package nl

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/sparsencp/ncp/encoding"
	"github.com/sparsencp/ncp/sparsencp"
)

func marketSolver(t *testing.T) (*Model, *Solver) {
	t.Helper()
	m, err := ReadFile("testdata/market.nl", encoding.Limits{})
	if err != nil {
		t.Fatal(err)
	}
	s, err := NewSolver(m)
	if err != nil {
		t.Fatal(err)
	}
	return m, s
}

func TestASolverChangesTheDataAndDifferentiates(t *testing.T) {
	m, s := marketSolver(t)
	// With a tax, price = 1 + tax + 9/price. With a capacity, price = 12/capacity.
	taxed := func(tax float64) float64 { return (1 + tax + math.Sqrt((1+tax)*(1+tax)+36)) / 2 }
	for _, c := range []struct{ tax, capacity, price, byTax, byCapacity float64 }{
		{0, 10, taxed(0), 1 / (1 + 9/taxed(0)/taxed(0)), 0},
		{1, math.Inf(1), taxed(1), 1 / (1 + 9/taxed(1)/taxed(1)), 0},
		{1, 2, 6, 0, -3},
	} {
		err := errors.Join(s.SetShift("profit.c", c.tax), s.SetBounds("output", 0, c.capacity))
		res, solveErr := s.Solve(t.Context(), nil)
		dx, forwardErr := s.Derivative(t.Context(), Data{Shift: map[string]float64{"profit.c": 1}, Bounds: map[string]float64{"output": 2}})
		gradient, reverseErr := s.Gradient(t.Context(), map[string]float64{"price": 1})
		if err := errors.Join(err, solveErr, forwardErr, reverseErr); err != nil {
			t.Fatal(err)
		}
		for _, miss := range []float64{res.X[0] - c.price, dx[0] - c.byTax - 2*c.byCapacity, gradient.Shift["profit.c"] - c.byTax, gradient.Bounds["output"] - c.byCapacity} {
			if !(math.Abs(miss) < 1e-7) || s.Degenerate() != nil {
				t.Errorf("%+v: got %v, %v and %v", c, res.X, dx, gradient)
			}
		}
		if again, err := s.Solve(t.Context(), nil); err != nil || again.Iterations > 0 {
			t.Errorf("%+v: from the solution, got %+v", c, again)
		}
	}
	if res, err := m.Solve(t.Context(), nil); err != nil || math.Abs(res.X[0]-taxed(0)) > 1e-7 || res.Iterations == 0 {
		t.Errorf("the model has changed: got %+v, %v", res, err)
	}
}

func TestASolverRefusesBadData(t *testing.T) {
	m, s := marketSolver(t)
	_, unsolved := s.Derivative(t.Context(), Data{})
	if _, err := s.Solve(t.Context(), nil); err != nil {
		t.Fatal(err)
	}
	_, unknown := s.Derivative(t.Context(), Data{Shift: map[string]float64{"price": 1}})
	_, infinite := s.Gradient(t.Context(), map[string]float64{"price": math.Inf(1)})
	_, empty := NewSolver(nil)
	m.names.variables[1] = "price"
	twice, _ := NewSolver(m)
	for want, err := range map[string]error{
		"solve the model first":          unsolved,
		`no row "price"`:                 unknown,
		"for variable price is +Inf":     infinite,
		"the Model is empty":             empty,
		`no variable "cost"`:             s.SetBounds("cost", 0, 1),
		"price has no value within":      s.SetBounds("price", math.NaN(), 1),
		"the shift of row clear.c":       s.SetShift("clear.c", math.NaN()),
		"make it with NewSolver":         new(Solver).SetShift("clear.c", 1),
		`more than one variable "price"`: twice.SetBounds("price", 0, 1),
	} {
		if !errors.Is(err, sparsencp.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
