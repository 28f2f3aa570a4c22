package model_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sparsencp/ncp/model"
	"github.com/sparsencp/ncp/sparsencp"
)

// randomExpressions returns the inputs, and functions of them that share parts. All are defined everywhere, and of modest size.
func randomExpressions(random *rand.Rand, count int, inputs ...model.Expr) []model.Expr {
	pool := slices.Clone(inputs)
	for range count {
		a, b, k := pool[random.IntN(len(pool))], pool[random.IntN(len(pool))], random.NormFloat64()
		positive := c(1).Add(a.Mul(a))
		choices := []model.Expr{
			a.Add(b), a.Sub(b, c(k)), a.Mul(b), a.Scale(k), a.Neg(), b.Div(positive), positive.Pow(model.Tanh(b)), a.Pow(c(2)), c(2).Pow(model.Sin(a)),
			model.Sum(a, b, a), model.Min(a, b.Add(c(k))), model.Max(a, c(k)), model.Abs(a.Add(c(k))),
			model.Sqrt(positive), model.Log(positive), model.Exp(model.Cos(a)), model.Atan(a),
		}
		pool = append(pool, model.Tanh(choices[random.IntN(len(choices))].Scale(0.5)).Scale(2))
	}
	return pool
}

const step = 1e-6

func TestTheJacobianOfRandomExpressionsAgreesWithDifferences(t *testing.T) {
	const n = 4
	for seed := range uint64(200) {
		var m model.Model
		random, x := rand.New(rand.NewPCG(seed, 1)), m.Vars("x", labels(n))
		pool := randomExpressions(random, 25, append(x.All(), m.Param("p", random.NormFloat64()), m.Param("q", random.NormFloat64()))...)
		point := make([]float64, n)
		for i := range n {
			m.Pair("r", x.At(i), pool[len(pool)-1-i].Add(model.Sin(x.At(i))))
			point[i] = random.NormFloat64()
		}
		problem, _, err := m.Problem()
		if err != nil {
			t.Fatal(err)
		}
		f := problem.F.(sparsencp.Nonlinear)
		jacobian, err := f.Jacobian(point)
		for j := range n {
			values := [2][]float64{make([]float64, n), make([]float64, n)}
			for side, dst := range values {
				moved := slices.Clone(point)
				moved[j] += step * float64(2*side-1)
				err = errors.Join(err, f.Value(dst, moved))
			}
			for i := range n {
				if want := (values[1][i] - values[0][i]) / (2 * step); err != nil || !near(jacobian.At(i, j), want, 1e-6) {
					t.Fatalf("seed %d: entry (%d, %d) is %v, want %v, with error %v", seed, i, j, jacobian.At(i, j), want, err)
				}
			}
		}
	}
}

// centralDifference returns the derivative of an expression at the solution, where set moves some datum by the given amount.
func centralDifference(t *testing.T, m *model.Model, of model.Expr, set func(by float64)) float64 {
	t.Helper()
	const step = 1e-5
	var values [2]float64
	for side := range values {
		set(step * float64(2*side-1))
		res, err := m.Solve(t.Context(), &sparsencp.Settings{Tolerance: 1e-12})
		if err != nil && !errors.Is(err, sparsencp.ErrRoundingLimited) {
			t.Fatal(err)
		}
		values[side] = res.Value(of)
	}
	set(0)
	return (values[1] - values[0]) / (2 * step)
}

// checkSensitivity compares both kinds of derivative of an expression with a difference.
func checkSensitivity(t *testing.T, m *model.Model, of, by model.Expr, set func(by float64)) {
	t.Helper()
	want := centralDifference(t, m, of, set)
	solve(t, m)
	forward, err := m.Derivative(t.Context(), by)
	if err != nil {
		t.Fatal(err)
	}
	reverse, err := m.Gradient(t.Context(), of)
	if err != nil {
		t.Fatal(err)
	}
	if !near(forward(of), want, 1e-5) || !near(reverse(by), want, 1e-5) {
		t.Errorf("got %v and %v, want %v", forward(of), reverse(by), want)
	}
}

func TestSensitivitiesOfRandomModelsAgreeWithDifferences(t *testing.T) {
	const n = 5
	for seed := range uint64(60) {
		var m model.Model
		random, x, p, fixed := rand.New(rand.NewPCG(seed, 2)), m.Vars("x", labels(n)).Bounds(0, 0.5), m.Params("p", 0, labels(2)), m.Var("fixed").Free()
		data := [...]float64{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}
		setters := []func(float64){
			func(by float64) { m.Set(p.At(0), data[0]+by) },
			func(by float64) { m.Set(p.At(1), data[1]+by) },
			func(by float64) { m.Fix(fixed, data[2]+by) },
			func(by float64) { x.At(1).Bounds(by, 0.5+by) },
		}
		pool := randomExpressions(random, 25, slices.Concat(x.All(), p.All(), []model.Expr{fixed})...)
		for i := range n { // A strong diagonal makes the solution unique.
			f := x.At(i).Scale(10).Add(pool[len(pool)-1-i], c(5*random.NormFloat64()))
			if i == 0 {
				x.At(i).Free()
				m.Equation("e", f)
			} else {
				m.Pair("r", x.At(i), f)
			}
		}
		for _, set := range setters {
			set(0)
		}
		loss := model.Sum(pool...)
		for k, by := range []model.Expr{p.At(0), p.At(1), fixed, x.At(1)} {
			checkSensitivity(t, &m, loss, by, setters[k])
		}
		if t.Failed() {
			t.Fatal("seed", seed)
		}
	}
}

func TestATotalInEveryRowKeepsItsParameters(t *testing.T) {
	const n = 1500 // The Jacobian would be dense, so the total becomes a variable.
	var m model.Model
	x, p := m.Vars("x", labels(n)), m.Param("p", 2)
	total := model.Exp(model.Sum(x.All()...).Mul(p).Scale(1.0 / n))
	for i := range n {
		m.Pair("r", x.At(i), x.At(i).Add(total, c(-2-math.Sin(float64(i)))))
	}
	if problem, _, err := m.Problem(); err != nil || problem.F.Len() != n+1 {
		t.Fatalf("got %d variables, and %v", problem.F.Len(), err)
	}
	checkSensitivity(t, &m, total, p, func(by float64) { m.Set(p, 2+by) })
}

func TestWhereThereIsNoDerivative(t *testing.T) {
	var m model.Model
	x, y, p := m.Var("x"), m.Var("y").Free(), m.Param("p", 0)
	m.Pair("r", x, x.Sub(p))
	m.Equation("e", y.Mul(p).Sub(p))
	if _, err := m.Gradient(t.Context(), x); !errors.Is(err, sparsencp.ErrInput) {
		t.Errorf("before a solve: got %v", err)
	}
	solve(t, &m)
	if _, err := m.Derivative(t.Context(), p); !errors.Is(err, sparsencp.ErrSingular) || !slices.Equal(m.Degenerate(), []string{"x"}) {
		t.Errorf("got %v, with %v degenerate", err, m.Degenerate())
	}
	m.Set(p, 1)
	solve(t, &m)
	of, err := m.Derivative(t.Context(), p)
	if later := m.Param("later", 3); err != nil || of(x.Mul(later)) != 3 || of(c(1)) != 0 || !math.IsNaN(of(model.Expr{})) {
		t.Errorf("got %v", err)
	}
}
