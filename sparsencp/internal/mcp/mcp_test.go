package mcp

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/james-bowman/sparse"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/parallel"
)

var bg = context.Background()

// affine takes the matrix row by row.
func affine(t *testing.T, q []float64, m ...float64) *Affine {
	t.Helper()
	matrix, err := csr.From(mat.NewDense(len(q), len(q), m))
	if err != nil {
		t.Fatal(err)
	}
	return &Affine{M: matrix, Q: q}
}

// valuesOnly returns a problem whose Jacobian comes from differences.
func valuesOnly(n int, f func(dst, x []float64)) *Problem {
	p := &Problem{N: n}
	p.F = &Nonlinear{Name: "F", Domain: p, Func: func(dst, x []float64) error { f(dst, x); return nil }}
	return p
}

func evaluated(t *testing.T, p *Problem, x ...float64) *Point {
	t.Helper()
	pt := p.NewPoint(x)
	if err := p.Evaluate(bg, pt); err != nil {
		t.Fatal(err)
	}
	return pt
}

// wantDerivative compares F's Jacobian at x with central differences.
func wantDerivative(t *testing.T, p *Problem, x ...float64) {
	t.Helper()
	const h = 1e-5
	want := mat.NewDense(p.N, p.N, nil)
	for c := range x {
		above, below := slices.Clone(x), slices.Clone(x)
		above[c], below[c] = x[c]+h, x[c]-h
		column := evaluated(t, p, above...).F
		floats.Sub(column, evaluated(t, p, below...).F)
		floats.Scale(1/(2*h), column)
		want.SetCol(c, column)
	}
	j, err := p.F.Jacobian(bg, x, evaluated(t, p, x...).F)
	if err != nil {
		t.Fatal(err)
	}
	if !mat.EqualApprox(j.Matrix, want, 1e-6) {
		t.Errorf("at %v the Jacobian is\n%v, want\n%v", x, mat.Formatted(j.Matrix), mat.Formatted(want))
	}
}

func TestViolationIsTheNaturalResidual(t *testing.T) {
	for _, c := range []struct{ lower, upper, x, f, want float64 }{
		{0, inf, 0, 5, 0}, {0, inf, 2, 5, 2}, {0, inf, 2, -5, 5}, {0, inf, -1, 5, 1},
		{1, 3, 3, -5, 0}, {1, 3, 2.5, -5, 0.5}, {2, 2, 2, -7, 0}, {-inf, inf, 9, 0.25, 0.25},
	} {
		p := Problem{N: 1, Lower: []float64{c.lower}, Upper: []float64{c.upper}}
		if got := p.Violation(0, c.x, c.f); got != c.want {
			t.Errorf("%+v: %g", c, got)
		}
	}
}

func TestExactKeepsWhatAPlainSumLoses(t *testing.T) {
	f := affine(t, []float64{-1, 0}, 1, -1, 0, 1)
	if value, size := f.Exact(0, []float64{1e17, 1e17}); value != -1 || size != 2e17 {
		t.Errorf("value %g of size %g, want -1 of size 2e17", value, size)
	}
}

func TestOverflowIsAnError(t *testing.T) {
	p := &Problem{N: 1, F: affine(t, []float64{0}, 1e200)}
	for _, x := range []float64{1e200, inf, math.NaN()} {
		if err := p.Evaluate(bg, p.NewPoint([]float64{x})); !errors.Is(err, ErrOverflow) {
			t.Errorf("at %g: %v", x, err)
		}
	}
}

func TestTheVersionFollowsTheValues(t *testing.T) {
	f := affine(t, []float64{0}, 1)
	first := f.Matrix()
	f.SetM(affine(t, []float64{0}, 1).M)
	if f.Matrix() != first {
		t.Error("the same values count as a new matrix")
	}
	f.SetM(affine(t, []float64{0}, 2).M)
	if now := f.Matrix(); now.Matrix != first.Matrix || now.Version == first.Version || now.At(0, 0) != 2 {
		t.Errorf("new values give %+v, after %+v", now, first)
	}
}

func TestABadValueNamesItsVariable(t *testing.T) {
	for want, f := range map[string]func(dst, x []float64){
		"F left component 1 (wage) unwritten": func(dst, _ []float64) { dst[0] = 1 },
		"component 1 (wage) of F is NaN":      func(dst, _ []float64) { dst[0], dst[1] = 1, math.NaN() },
	} {
		p := valuesOnly(2, f)
		p.Names = Names{"price", "wage"}
		for _, p := range []*Problem{p, p.Unfixed()} {
			err := p.Evaluate(bg, p.NewPoint(nil))
			if err == nil || !strings.Contains(err.Error(), want) || errors.As(err, new(Fault)) != strings.HasSuffix(want, "unwritten") {
				t.Errorf("%v, want %s", err, want)
			}
		}
	}
}

func TestAFlatRowTakesItsValueAsItsUnit(t *testing.T) {
	f := affine(t, []float64{1, -0.5, 1e-30}, 2, -8, 0, 0, 0, 0, 0, 0, 0)
	var u Units
	u.MeasureAt(f.Matrix(), f.Q)
	if !slices.Equal(u.Row, []float64{8, 0.5, 8}) || u.Smallest != 0.5 || u.Largest != 8 {
		t.Errorf("%+v", u)
	}
}

func TestUpstreamFollowsChainsOfRows(t *testing.T) {
	// Row 0 depends on x₁, and row 1 on x₂. Row 3 stands alone.
	m := affine(t, make([]float64, 4), 1, 1, 0, 0, 0, 1, 1, 0, 0, 0, 1, 0, 0, 0, 0, 1).M
	if got := Upstream(m.Transpose(), []float64{9, 1, -5, 2}); !slices.Equal(got, []float64{9, 5, 5, 2}) {
		t.Error(got)
	}
}

func TestAViewStaysWithinTheBounds(t *testing.T) {
	p := valuesOnly(2, func(dst, x []float64) {
		if x[0] < 0 || x[1] < 0 {
			t.Errorf("F was evaluated at %v", x)
		}
		dst[0], dst[1] = 100*(x[0]*x[0]+x[1]-1), x[0]+x[1]*x[1]
	})
	view := NewView(p)
	view.Units.Row = []float64{100, 1}
	viewed := &Problem{N: 2, F: view}
	if got, want := evaluated(t, viewed, -2, 3).F, []float64{0, 9}; !slices.Equal(got, want) {
		t.Errorf("the view is %v, want %v", got, want)
	}
	wantDerivative(t, viewed, -2, 3)
	wantDerivative(t, viewed, 0.5, 2)
}

func TestSlacksKeepTheSolution(t *testing.T) {
	// x = (2, −1) gives G = (0, 3) and F = (1, 0).
	linear := &Problem{N: 2, F: affine(t, []float64{-1, 1}, 1, 0, 0, 1), G: affine(t, []float64{-1, 0}, 1, 1, 1, -1)}
	nonlinear := valuesOnly(2, func(dst, x []float64) { dst[0], dst[1] = x[0]*x[0]-3, x[1]*x[1]*x[1]+1 })
	nonlinear.G = linear.G
	for _, p := range []*Problem{linear, nonlinear} {
		ordinary := WithSlacks(p)
		if (ordinary.Linear() != nil) != (p == linear) {
			t.Error("the slacks changed whether the problem is linear")
		}
		for slack, want := range map[float64]float64{3: 0, 3.5: 0.5} {
			if got := ordinary.Residual(evaluated(t, ordinary, 2, -1, 0, slack)); got != want {
				t.Errorf("with the slack at %g the residual is %g, want %g", slack, got, want)
			}
		}
		wantDerivative(t, ordinary, 0.5, 1.5, 1, 2)
	}
}

func TestInnerJacobianStepsOffARoot(t *testing.T) {
	p := valuesOnly(1, func(dst, x []float64) { dst[0] = math.Sqrt(x[0]) })
	p.F.(*Nonlinear).Derivative = func(x []float64) (*sparse.CSR, error) {
		return sparse.NewCSR(1, 1, []int{0, 1}, []int{0}, []float64{0.5 / math.Sqrt(x[0])}), nil
	}
	pt := evaluated(t, p, 0)
	if _, err := p.F.Jacobian(bg, pt.X, pt.F); err == nil {
		t.Error("an infinite derivative passed")
	}
	if j, err := p.InnerJacobian(bg, pt); err != nil || j.At(0, 0) != 4096 {
		t.Errorf("%+v, %v", j, err)
	}
}

func TestSharedPassesReachEveryVariable(t *testing.T) {
	const n = 3*parallel.Grain + 1
	p := &Problem{N: n, F: &Affine{M: csr.NewBuilder(n, n).Matrix(), Q: make([]float64, n)}, Workers: parallel.Workers{Ctx: t.Context(), Threads: 3}}
	pt, projected := p.NewPoint(make([]float64, n)), make([]float64, n)
	for _, i := range []int{0, n / 2, n - 1} {
		pt.X[i], projected[i] = -2, 7
		err := p.Evaluate(t.Context(), pt)
		p.Project(projected, pt.X)
		if err != nil || p.Residual(pt) != 2 || p.Contains(pt.X) || projected[i] != 0 || !p.Contains(projected) {
			t.Errorf("x[%d] = -2 has residual %g and goes to %g, %v", i, p.Residual(pt), projected[i], err)
		}
		pt.X[i] = math.NaN()
		if err := p.Evaluate(t.Context(), pt); !errors.Is(err, ErrOverflow) {
			t.Errorf("x[%d] is NaN: %v", i, err)
		}
		pt.X[i] = 0
	}
}
