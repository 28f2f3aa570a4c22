package model_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/model"
	"github.com/sparsencp/ncp/sparsencp"
)

var (
	c     = model.Const
	goods = []string{"wheat", "corn"}
)

func solve(t *testing.T, m *model.Model) *model.Result {
	t.Helper()
	res, err := m.Solve(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

// near compares absolutely, or relatively beyond 1.
func near(got, want, tolerance float64) bool {
	return math.Abs(got-want) <= tolerance*max(1, math.Abs(want))
}

func labels(n int) (all []string) {
	for k := range n {
		all = append(all, fmt.Sprint(k))
	}
	return all
}

func TestMistakesAreNamed(t *testing.T) {
	var other model.Model
	foreign, none := other.Var("y"), map[string]model.Expr{}
	for want, mistake := range map[string]func(m *model.Model, price model.Array, tax model.Expr){
		"the name of variable price is taken":    func(m *model.Model, _ model.Array, _ model.Expr) { m.Var("price") },
		"the name of variable tax is taken":      func(m *model.Model, _ model.Array, _ model.Expr) { m.Var("tax") },
		"the name of row market[wheat] is taken": func(m *model.Model, p model.Array, _ model.Expr) { m.Pair("market", p.At(0), c(1)) },
		"a row has an empty name":                func(m *model.Model, p model.Array, _ model.Expr) { m.Pair("", p.At(1), c(1)) },
		`variable x has the label "a" twice`:     func(m *model.Model, _ model.Array, _ model.Expr) { m.Vars("x", []string{"a", "a"}) },
		"variable x has 1e+12 elements": func(m *model.Model, _ model.Array, _ model.Expr) {
			s := labels(1e4)
			m.Vars("x", s, s, s).Start(1).At(0, 0, 0)
		},
		"row r: index 1 of price is 2":             func(m *model.Model, p model.Array, _ model.Expr) { m.Equation("r", model.Log(p.At(2)).Neg()) },
		"pair r: price takes 1 indices, and got 2": func(m *model.Model, p model.Array, _ model.Expr) { m.Pair("r", p.At(0, 0), c(1)) },
		"Start: index 1 of price is -1":            func(_ *model.Model, p model.Array, _ model.Expr) { p.At(-1).Start(1) },
		"row r: an Expr was never given a value":   func(m *model.Model, _ model.Array, tax model.Expr) { m.Equation("r", tax.Add(none["rice"])) },
		"row s: an Expr was never given a value":   func(m *model.Model, _ model.Array, _ model.Expr) { m.Equation("s", model.Sum(model.Array{}.All()...)) },
		"row r: an Expr belongs to another Model":  func(m *model.Model, _ model.Array, tax model.Expr) { m.Equation("r", tax.Mul(foreign)) },
		"row s: an Expr belongs to another Model":  func(m *model.Model, _ model.Array, _ model.Expr) { m.Inequality("s", foreign) },
		"row r: a constant is NaN: log of -1":      func(m *model.Model, _ model.Array, tax model.Expr) { m.Equation("r", tax.Add(model.Log(c(-1)))) },
		"row r: a constant is +Inf":                func(m *model.Model, _ model.Array, tax model.Expr) { m.Equation("r", tax.Scale(math.Inf(1))) },
		"row r: Start: it has the constant 2":      func(m *model.Model, _ model.Array, _ model.Expr) { m.Equation("r", c(2).Start(1)) },
		"pair r: tax is a parameter":               func(m *model.Model, _ model.Array, tax model.Expr) { m.Pair("r", tax, c(1)) },
		"pair r: it has an expression":             func(m *model.Model, p model.Array, _ model.Expr) { m.Pair("r", p.At(1).Neg(), c(1)) },
		"Bounds: tax is a parameter":               func(_ *model.Model, _ model.Array, tax model.Expr) { tax.Free() },
		"Fix: tax is a parameter":                  func(m *model.Model, _ model.Array, tax model.Expr) { m.Fix(tax, 1) },
		"Set: price[corn] is a variable":           func(m *model.Model, p model.Array, _ model.Expr) { m.Set(p.At(1), 1) },
		"parameter tax is NaN":                     func(m *model.Model, _ model.Array, tax model.Expr) { m.Set(tax, math.NaN()) },
		"price[corn] starts or is fixed at +Inf":   func(_ *model.Model, p model.Array, _ model.Expr) { p.At(1).Start(math.Inf(1)) },
		"price[corn] is fixed at -1, outside":      func(m *model.Model, p model.Array, _ model.Expr) { m.Fix(p.At(1), -1) },
		"price[corn] has no value within":          func(_ *model.Model, p model.Array, _ model.Expr) { p.At(1).Bounds(2, 1) },
		"price[wheat] has no value within":         func(_ *model.Model, p model.Array, _ model.Expr) { p.Bounds(math.NaN(), 1) },

		"price[wheat] complements both row market[wheat] and row r[wheat]": func(m *model.Model, p model.Array, _ model.Expr) { m.Pair("r", p.At(0), c(1)) },
	} {
		var m model.Model
		price, tax := m.Vars("price", goods), m.Param("tax", 1)
		m.Pair("market", price.At(0), price.At(0).Sub(tax))
		mistake(&m, price, tax)
		res, err := m.Solve(t.Context(), nil)
		_, _, problemErr := m.Problem()
		if res != nil || !errors.Is(err, sparsencp.ErrInput) || !strings.Contains(err.Error(), want) || problemErr == nil {
			t.Errorf("got %v and %v, want %q", err, problemErr, want)
		}
	}
}

func TestAnEmptyModelIsRefused(t *testing.T) {
	for _, m := range []*model.Model{nil, {}} {
		res, err := m.Solve(t.Context(), nil)
		_, derivativeErr := m.Derivative(t.Context(), c(1))
		if !errors.Is(err, sparsencp.ErrInput) || !errors.Is(derivativeErr, sparsencp.ErrInput) || !math.IsNaN(res.Value(c(1))) || m.Degenerate() != nil {
			t.Errorf("got %v and %v", err, derivativeErr)
		}
	}
}

func TestAModelThatIsLinearInItsVariablesIsAffine(t *testing.T) {
	var m model.Model
	x, p := m.Vars("x", goods), m.Param("p", 4)
	m.Pair("r", x.At(0), x.At(0).Mul(model.Sqrt(p)).Sub(x.At(1).Div(p), p.Pow(p)))
	m.Pair("r", x.At(1).Bounds(-1, 1e20).Start(3), x.At(1).Pow(c(1)).Neg())
	model.Exp(x.At(0)) // It is in no row.
	problem, x0, err := m.Problem()
	f, linear := problem.F.(sparsencp.Affine)
	if err != nil || !linear {
		t.Fatalf("got a %T, and %v", problem.F, err)
	}
	if !mat.Equal(f.M, mat.NewDense(2, 2, []float64{2, -0.25, 0, -1})) || !slices.Equal(f.Q, []float64{-256, 0}) || !slices.Equal(x0, []float64{0, 3}) ||
		!slices.Equal(problem.Lower, []float64{0, -1}) || !slices.Equal(problem.Names, []string{"x[wheat]", "x[corn]"}) {
		t.Errorf("got %+v from %v", problem, x0)
	}
}

// chain has n variables, whose rows are x + x³ + coupling·(the differences to the neighbours) − load, or linear.
func chain(m *model.Model, n int, linear bool) (x model.Array, coupling, load model.Expr) {
	x, coupling, load = m.Vars("x", labels(n)), m.Param("coupling", 1), m.Param("load", 1)
	for i := range n {
		f := x.At(i).Add(x.At(i).Scale(2).Sub(x.At(max(i-1, 0)), x.At(min(i+1, n-1))).Mul(coupling)).Sub(load.Scale(math.Sin(float64(i))))
		if !linear {
			f = f.Add(x.At(i).Pow(c(3)))
		}
		m.Pair("balance", x.At(i), f)
	}
	return x, coupling, load
}

func TestASolveAfterAChangeAgreesWithAFreshOne(t *testing.T) {
	for _, linear := range []bool{true, false} {
		var kept model.Model
		x, coupling, load := chain(&kept, 40, linear)
		first := solve(t, &kept)
		before := slices.Clone(first.X)
		changes := []func(m *model.Model, x model.Array, coupling, load model.Expr){
			func(m *model.Model, _ model.Array, _, load model.Expr) { m.Set(load, 3) },
			func(m *model.Model, _ model.Array, coupling, _ model.Expr) { m.Set(coupling, 0) },
			func(m *model.Model, _ model.Array, coupling, _ model.Expr) { m.Set(coupling, 5) },
			func(_ *model.Model, x model.Array, _, _ model.Expr) { x.At(8).Bounds(0, 0.1) },
			func(_ *model.Model, x model.Array, _, _ model.Expr) { x.At(2).Bounds(2, 2) },
			func(_ *model.Model, x model.Array, _, _ model.Expr) { x.Free() },
			func(m *model.Model, x model.Array, _, _ model.Expr) {
				y := m.Var("y").Free()
				m.Equation("e", y.Add(x.At(1)))
			},
		}
		for k, change := range changes {
			change(&kept, x, coupling, load)
			var fresh model.Model
			y, a, b := chain(&fresh, 40, linear)
			for _, change := range changes[:k+1] {
				change(&fresh, y, a, b)
			}
			got, want := solve(t, &kept), solve(t, &fresh)
			if !slices.EqualFunc(got.X, want.X, func(a, b float64) bool { return near(a, b, 1e-7) }) {
				t.Errorf("linear %v, change %d: got %v, want %v", linear, k, got.X, want.X)
			}
			if again := solve(t, &kept); again.Iterations > 0 {
				t.Errorf("linear %v, change %d: %d iterations from the solution", linear, k, again.Iterations)
			}
		}
		if !slices.Equal(first.X, before) || first.Value(load.Mul(x.At(1))) != before[1] {
			t.Errorf("linear %v: the first result has changed", linear)
		}
	}
}

func TestASecondSolveKeepsTheAnalysis(t *testing.T) {
	var m model.Model
	x, _, load := chain(&m, 500, true)
	x.Free()
	first := solve(t, &m)
	m.Set(load, 2)
	if second := solve(t, &m); first.Times.Factor == 0 || second.Times.Analyze != 0 || !near(second.X[7], 2*first.X[7], 1e-9) {
		t.Errorf("got %+v after %+v", second.Times, first.Times)
	}
}

func TestTheProblemIsASnapshotOnAnyNumberOfThreads(t *testing.T) {
	var m model.Model
	_, _, load := chain(&m, 40_000, false)
	problem, x0, err := m.Problem()
	if err != nil {
		t.Fatal(err)
	}
	want, err := m.Solve(t.Context(), &sparsencp.Settings{Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	m.Set(load, 5)
	if got, err := sparsencp.Solve(t.Context(), problem, &sparsencp.Settings{X0: x0, Threads: 3}); err != nil || !slices.Equal(got.X, want.X) {
		t.Errorf("the answers differ, with error %v", err)
	}
}
