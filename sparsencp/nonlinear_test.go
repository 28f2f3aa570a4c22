package sparsencp_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp"
)

var nonlinearMethods = slices.Concat(published, []sparsencp.Method{sparsencp.Auto{}, sparsencp.ActiveSet{}, sparsencp.InteriorPoint{}})

// chain is a sparse monotone map with a cubic term, and some variables at their bounds.
func chain(n int) sparsencp.Nonlinear {
	return sparsencp.Nonlinear{N: n, Value: func(dst, x []float64) error {
		for i, v := range x {
			dst[i] = 4*v + v*v*v - x[(i+1)%n] + math.Sin(float64(i))
		}
		return nil
	}}
}

func chainJacobian(x []float64) *csr.Builder {
	n := len(x)
	b := csr.NewBuilder(n, n)
	for i, v := range x {
		b.Add(i, i, 4+3*v*v)
		b.Add(i, (i+1)%n, -1)
	}
	return b
}

func TestEveryKindOfDerivative(t *testing.T) {
	const n = 40
	changing, patterned := chain(n), chain(n)
	calls := 0
	changing.Jacobian = func(x []float64) (*sparse.CSR, error) {
		b := chainJacobian(x)
		calls++
		b.Add(calls%n, (7*calls)%n, 0)
		return b.Matrix().CSR(), nil
	}
	patterned.Pattern = chainJacobian(filled(n, 0)).Matrix().CSR()
	want := mustSolve(t, sparsencp.Problem{F: changing}, nil).X
	for name, f := range map[string]sparsencp.Nonlinear{"changing pattern": changing, "pattern": patterned, "values": chain(n)} {
		for _, method := range nonlinearMethods {
			for _, linear := range []sparsencp.Linear{"direct", "gmres"} {
				t.Run(fmt.Sprint(name, "/", method, "/", linear), func(t *testing.T) {
					wantNear(t, mustSolve(t, sparsencp.Problem{F: f}, &sparsencp.Settings{Method: method, Linear: linear}).X, want, 1e-7)
				})
			}
		}
	}
}

func TestLargeProblemsWithValuesOnlyAreJacobianFree(t *testing.T) {
	const n = 8000
	generalized := sparsencp.Problem{F: chain(n), G: sparsencp.Nonlinear{N: n, Value: func(dst, x []float64) error {
		for i, v := range x {
			dst[i] = v + 0.1*math.Sin(v)
		}
		return nil
	}}}
	for _, p := range []sparsencp.Problem{{F: chain(n)}, generalized} {
		for _, method := range []sparsencp.Method{sparsencp.Auto{}, sparsencp.Continuation{}, sparsencp.PenalizedNewton{}} {
			if res := mustSolve(t, p, &sparsencp.Settings{Method: method}); res.Evaluations > n/4 {
				t.Errorf("%s took %d evaluations", method, res.Evaluations)
			}
		}
	}
}

func TestAFailedTrialShortensTheStep(t *testing.T) {
	for _, failure := range []float64{math.NaN(), inf, 0} {
		for _, method := range nonlinearMethods {
			failures := 0
			// Newton's first step, from where atan is flat, lands far beyond 2.
			p := scalar(nil, func(x float64) float64 { return 1 / (1 + (x-1)*(x-1)) })
			f := p.F.(sparsencp.Nonlinear)
			f.Value = func(dst, x []float64) error {
				dst[0] = math.Atan(x[0] - 1)
				if x[0] <= 1.0001 {
					return nil
				}
				failures++
				dst[0] = failure
				if failure == 0 {
					return errors.New("out of range")
				}
				return nil
			}
			res := mustSolve(t, sparsencp.Problem{F: f, Lower: []float64{-inf}}, &sparsencp.Settings{Method: method, X0: []float64{-3}})
			wantNear(t, res.X, []float64{1}, 1e-7)
			if failures == 0 && method.String() != "smoothing-lm" {
				t.Errorf("%s never met the failure", method)
			}
		}
	}
}

func TestAFailedStartIsAnEvaluationError(t *testing.T) {
	errOwn := errors.New("the caller's own")
	for want, f := range map[string]sparsencp.Nonlinear{
		"component 1 (wage) of F is NaN":       {Value: func(dst, _ []float64) error { dst[0], dst[1] = -1, math.NaN(); return nil }},
		"F left component 1 (wage) unwritten":  {Value: func(dst, _ []float64) error { dst[0] = -1; return nil }},
		"F left component 0 (price) unwritten": {Value: func(dst, _ []float64) error { dst[0]--; dst[1] = 1; return nil }},
		errOwn.Error():                         {Value: func(_, _ []float64) error { return errOwn }},
		"Jacobian of F is 1×1": {Value: chain(2).Value, Jacobian: func([]float64) (*sparse.CSR, error) {
			return sparse.NewCSR(1, 1, []int{0, 0}, nil, nil), nil
		}},
		"entry (1, 0) is +Inf": {Value: chain(2).Value, Jacobian: func([]float64) (*sparse.CSR, error) {
			return sparse.NewCSR(2, 2, []int{0, 0, 1}, []int{0}, []float64{inf}), nil
		}},
	} {
		f.N = 2
		for _, method := range nonlinearMethods {
			p := sparsencp.Problem{F: f, Names: []string{"price", "wage"}}
			res, err := mustEnd(t, p, &sparsencp.Settings{Method: method, X0: filled(2, 1)}, sparsencp.EvaluationError)
			if !errors.Is(err, sparsencp.ErrEvaluation) || !strings.Contains(err.Error(), want) || errors.Is(err, errOwn) != (want == errOwn.Error()) {
				t.Errorf("%s: got %v, want %q", method, err, want)
			}
			wantNear(t, res.X, filled(2, 1), 0)
		}
	}
}

func TestAutoNeverLeavesTheBounds(t *testing.T) {
	for name, c := range map[string]struct {
		f, derivative func(float64) float64
		want          float64
	}{
		"root":          {func(x float64) float64 { return math.Sqrt(x) - 0.1 }, func(x float64) float64 { return 0.5 / math.Sqrt(x) }, 0.01},
		"root at bound": {func(x float64) float64 { return math.Sqrt(x) + 1 }, func(x float64) float64 { return 0.5 / math.Sqrt(x) }, 0},
		"logarithm":     {func(x float64) float64 { return math.Log(x) + 9 }, func(x float64) float64 { return 1 / x }, math.Exp(-9)},
		"power":         {func(x float64) float64 { return 2 - math.Pow(x, -0.3) }, func(x float64) float64 { return 0.3 * math.Pow(x, -1.3) }, math.Pow(2, -1/0.3)},
		"local minimum": {func(x float64) float64 { return (x-1)*(x-1) - 1.01 }, func(x float64) float64 { return 2 * (x - 1) }, 1 + math.Sqrt(1.01)},
	} {
		for _, x0 := range [][]float64{nil, {-5}, {0.001}, {100}} {
			for _, exact := range []bool{true, false} {
				t.Run(fmt.Sprint(name, x0, exact), func(t *testing.T) {
					f := scalar(func(x float64) float64 {
						if x < 0 {
							t.Errorf("evaluated at %g", x)
						}
						return c.f(x)
					}, c.derivative).F.(sparsencp.Nonlinear)
					if !exact {
						f.Jacobian = nil
					}
					wantNear(t, mustSolve(t, sparsencp.Problem{F: f}, &sparsencp.Settings{X0: x0}).X, []float64{c.want}, 1e-7)
				})
			}
		}
	}
}

func TestNonlinearUnits(t *testing.T) {
	for _, unit := range []float64{1e-12, 1, 1e12} {
		p := scalar(func(x float64) float64 { return unit * (x*x + x - 5) }, func(x float64) float64 { return unit * (2*x + 1) })
		res, err := sparsencp.Solve(bg, p, nil)
		if err != nil && (unit <= 1 || res.Status != sparsencp.RoundingLimited) {
			t.Errorf("unit %g: %v", unit, err)
		}
		wantNear(t, res.X, []float64{(math.Sqrt(21) - 1) / 2}, 1e-7)
	}
}

func TestARayOfSmallResidualsIsLeftForARealSolution(t *testing.T) {
	for _, tol := range []float64{1e-5, 1e-8} {
		res := mustSolve(t, named(t, "mathiesen-modified", 0), &sparsencp.Settings{X0: []float64{100, 1, 15, 4}, Tolerance: tol})
		wantNear(t, res.X[1:], filled(3, 0), 1e-4)
	}
}

func TestAFarSolutionIsFound(t *testing.T) {
	p := scalar(func(x float64) float64 { return math.Log((1 + x) / 1e7) }, func(x float64) float64 { return 1 / (1 + x) })
	wantNear(t, mustSolve(t, p, nil).X, []float64{1e7 - 1}, 1)
}

func TestFIsNotCalledTwiceRunningAtOnePoint(t *testing.T) {
	last, repeats := math.NaN(), 0
	p := scalar(func(x float64) float64 {
		if x == last {
			repeats++
		}
		last = x
		return -1 - x*x // Without a solution, every stage runs.
	}, func(x float64) float64 { return -2 * x })
	if res, _ := sparsencp.Solve(bg, p, nil); res.Status != sparsencp.Stalled || repeats > 0 {
		t.Errorf("%s after %d repeats", res.Status, repeats)
	}
}

func TestANonlinearProblemWithoutVariablesIsSolved(t *testing.T) {
	p := valuesOnly(0, func(_, _ []float64) {})
	for _, method := range allMethods {
		if method.String() != "lemke" {
			mustSolve(t, p, &sparsencp.Settings{Method: method})
		}
	}
}
