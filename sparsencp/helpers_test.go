package sparsencp_test

import (
	"context"
	"math"
	"math/big"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/lcpgen"
	"github.com/sparsencp/ncp/sparsencp"
)

var (
	inf = math.Inf(1)
	bg  = context.Background()

	published = []sparsencp.Method{
		sparsencp.SmoothingLM{}, sparsencp.TrustRegion{}, sparsencp.PenalizedNewton{}, sparsencp.Continuation{}, sparsencp.PiecewiseBroyden{},
	}
	allMethods = sparsencp.Methods()
)

func generate(t testing.TB, family string, opts lcpgen.Options) *lcpgen.Instance {
	t.Helper()
	instance, err := lcpgen.Generate(family, opts)
	if err != nil {
		t.Fatal(err)
	}
	return instance
}

func named(t testing.TB, family string, n int) sparsencp.Problem {
	t.Helper()
	return generate(t, family, lcpgen.Options{N: n}).Problem
}

func filled(n int, v float64) []float64 { return slices.Repeat([]float64{v}, n) }

func ptr[T any](v T) *T { return &v }

// denseLCP takes the matrix row by row.
func denseLCP(q []float64, m ...float64) sparsencp.Problem {
	return sparsencp.LCP(mat.NewDense(len(q), len(q), m), q)
}

// scalar returns a nonlinear problem in one variable.
func scalar(f, derivative func(float64) float64) sparsencp.Problem {
	return sparsencp.Problem{F: sparsencp.Nonlinear{
		N:     1,
		Value: func(dst, x []float64) error { dst[0] = f(x[0]); return nil },
		Jacobian: func(x []float64) (*sparse.CSR, error) {
			return sparse.NewCSR(1, 1, []int{0, 1}, []int{0}, []float64{derivative(x[0])}), nil
		},
	}}
}

func matrixOf(t testing.TB, p sparsencp.Problem) *csr.Matrix {
	t.Helper()
	m, err := csr.From(p.F.(sparsencp.Affine).M)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func valueOf(t testing.TB, m sparsencp.Map, x []float64) []float64 {
	t.Helper()
	value := make([]float64, len(x))
	switch m := m.(type) {
	case nil:
		copy(value, x)
	case sparsencp.Nonlinear:
		if err := m.Value(value, x); err != nil {
			t.Fatal(err)
		}
	case sparsencp.Affine:
		a := matrixOf(t, sparsencp.Problem{F: m})
		for i := range value {
			col, val := a.Row(i)
			for k, j := range col {
				value[i] += val[k] * x[j]
			}
			value[i] += m.Q[i]
		}
	}
	return value
}

func boundsOf(p sparsencp.Problem, i int) (lower, upper float64) {
	lower, upper = 0, inf
	if p.Lower != nil {
		lower = p.Lower[i]
	}
	if p.Upper != nil {
		upper = p.Upper[i]
	}
	return lower, upper
}

// residual is the definition, computed without the solver.
func residual(t testing.TB, p sparsencp.Problem, x []float64) float64 {
	t.Helper()
	f, g, worst := valueOf(t, p.F, x), valueOf(t, p.G, x), 0.0
	for i := range x {
		lower, upper := boundsOf(p, i)
		worst = max(worst, math.Abs(min(g[i]-lower, max(g[i]-upper, f[i]))))
	}
	return worst
}

// mustSolve solves p and checks the answer, and for Auto that it is within the bounds.
func mustSolve(t testing.TB, p sparsencp.Problem, s *sparsencp.Settings) *sparsencp.Result {
	t.Helper()
	res, err := sparsencp.Solve(bg, p, s)
	if res == nil {
		t.Fatal(err)
	}
	if err != nil || res.Status != sparsencp.Solved {
		t.Fatalf("%v\n%+v", err, res.Stages)
	}
	tol := 1e-8
	if s != nil && s.Tolerance > 0 {
		tol = s.Tolerance
	}
	if r := residual(t, p, res.X); !(r <= 1.01*tol) {
		t.Fatalf("solved, but the residual is %g", r)
	}
	for i, x := range res.X {
		if lower, upper := boundsOf(p, i); res.Method == "auto" && p.G == nil && (x < lower || x > upper) {
			t.Fatalf("x[%d] = %g is outside [%g, %g]", i, x, lower, upper)
		}
	}
	return res
}

func mustEnd(t testing.TB, p sparsencp.Problem, s *sparsencp.Settings, want sparsencp.Status) (*sparsencp.Result, error) {
	t.Helper()
	res, err := sparsencp.Solve(bg, p, s)
	if res == nil {
		t.Fatal(err)
	}
	if res.Status != want || err == nil {
		t.Fatalf("status %s with error %v, want %s\n%+v", res.Status, err, want, res.Stages)
	}
	return res, err
}

func wantNear(t testing.TB, got, want []float64, tol float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("length %d, want %d", len(got), len(want))
	}
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= tol) {
			t.Fatalf("component %d is %.12g, want %.12g within %g", i, got[i], want[i], tol)
		}
	}
}

// wantFarkas checks a certificate in exact arithmetic, but for the rounding of y itself.
func wantFarkas(t testing.TB, p sparsencp.Problem, y []float64) {
	t.Helper()
	f, byColumn := p.F.(sparsencp.Affine), matrixOf(t, p).Transpose()
	most := 0.0
	for j := range y {
		lower, upper := boundsOf(p, j)
		if y[j] > 0 && upper < inf || y[j] < 0 && lower > -inf {
			t.Fatalf("y[%d] = %g has a sign that the bounds do not allow", j, y[j])
		}
		exact, size := new(big.Rat), 0.0
		rows, val := byColumn.Row(j)
		for k, i := range rows {
			term := new(big.Rat).SetFloat64(y[i])
			exact.Add(exact, term.Mul(term, new(big.Rat).SetFloat64(val[k])))
			size += math.Abs(y[i] * val[k])
		}
		slope, _ := exact.Float64()
		most += y[j] * f.Q[j]
		if math.Abs(slope) > 1e-14*size {
			most += max(slope*lower, slope*upper)
		}
	}
	if !(most < 0) {
		t.Fatalf("yᵀF reaches %g within the bounds, for y = %v", most, y)
	}
}

func stageNames(res *sparsencp.Result) (names []string) {
	for _, s := range res.Stages {
		names = append(names, s.Name)
	}
	return names
}
