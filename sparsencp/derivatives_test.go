package sparsencp_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/james-bowman/sparse"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp"
)

// chainWithTotal is a nonlinear chain with the given coupling, whose last row also has the mean of the first width variables.
func chainWithTotal(n, width int, coupling float64, seed uint64) (f sparsencp.Nonlinear, derivative func(x []float64) *csr.Matrix) {
	load, random := make([]float64, n), rand.New(rand.NewPCG(seed, 1))
	for i := range load {
		load[i] = 1 + random.NormFloat64()
	}
	entries := func(visit func(i, j int, slope float64)) {
		for i := 1; i < n; i++ {
			visit(i, i, coupling)
			visit(i-1, i-1, coupling)
			visit(i, i-1, -coupling)
			visit(i-1, i, -coupling)
		}
		for j := range width {
			visit(n-1, j, 1/float64(width))
		}
	}
	f = sparsencp.Nonlinear{N: n, Value: func(dst, x []float64) error {
		for i, v := range x {
			dst[i] = v + v*v*v - load[i]
		}
		entries(func(i, j int, slope float64) { dst[i] += slope * x[j] })
		return nil
	}}
	return f, func(x []float64) *csr.Matrix {
		b := csr.NewBuilder(n, n)
		for i, v := range x {
			b.Add(i, i, 1+3*v*v)
		}
		entries(b.Add)
		return b.Matrix()
	}
}

func TestAPatternWithALongRowCostsNoMoreThanNone(t *testing.T) {
	const n = 3100
	for _, c := range []struct {
		width    int
		coupling float64
	}{{n, 3}, {300, 1}, {3, 1}, {60, 2e3}} { // In the last, products are too dear.
		f, derivative := chainWithTotal(n, c.width, c.coupling, uint64(c.width))
		var evaluations [2]int
		for k := range evaluations {
			res, err := sparsencp.Solve(t.Context(), sparsencp.Problem{F: f}, nil)
			if err != nil {
				t.Fatal(err)
			}
			evaluations[k], f.Pattern = res.Evaluations, derivative(res.X)
		}
		if evaluations[1] > evaluations[0] {
			t.Errorf("%+v: %d evaluations with the pattern, and %d without", c, evaluations[1], evaluations[0])
		}
	}
}

func TestAFailureNamesAWrongEntryOfTheJacobian(t *testing.T) {
	const n = 200
	names := make([]string, n)
	for i := range names {
		names[i] = fmt.Sprint("v", i)
	}
	for seed := range uint64(10) {
		f, derivative := chainWithTotal(n, n, 1, seed)
		row, sign := 1+int(seed)*17, 1.0
		f.Jacobian = func(x []float64) (*sparse.CSR, error) {
			a := derivative(x)
			a.Val[a.Find(row, row-1)] *= sign
			return a.CSR(), nil
		}
		for _, settings := range []sparsencp.Settings{{MaxIterations: 1}, {TimeLimit: time.Nanosecond}} {
			for _, sign = range []float64{1, -1} {
				res, _ := sparsencp.Solve(t.Context(), sparsencp.Problem{F: f, Names: names}, &settings)
				if named := strings.Contains(res.Advice, fmt.Sprintf("row v%d and column v%d is 1, but differences give -1", row, row-1)); named != (sign < 0) {
					t.Errorf("seed %d, sign %v, %s: %s", seed, sign, res.Status, res.Advice)
				}
			}
		}
	}
}

func TestAKinkIsNoWrongJacobian(t *testing.T) {
	// The best point is the kink, where the Jacobian has the slope on the left.
	f := sparsencp.Nonlinear{N: 1,
		Value: func(dst, x []float64) error {
			dst[0] = math.Abs(x[0]) + 1
			return nil
		},
		Jacobian: func(x []float64) (*sparse.CSR, error) {
			return sparse.NewCSR(1, 1, []int{0, 1}, []int{0}, []float64{-math.Copysign(1, -x[0])}), nil
		},
	}
	res, _ := sparsencp.Solve(t.Context(), sparsencp.Problem{F: f, Lower: []float64{math.Inf(-1)}}, &sparsencp.Settings{MaxIterations: 20})
	if res.X[0] != 0 || strings.Contains(res.Advice, "looks wrong") {
		t.Errorf("at %v: %s", res.X, res.Advice)
	}
}
