package sparsencp_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/lcpgen"
	"github.com/sparsencp/ncp/sparsencp"
)

func TestTheSolverFindsADomainAwayFromZero(t *testing.T) {
	free := func(p sparsencp.Problem) sparsencp.Problem { p.Lower = filled(p.F.Len(), -inf); return p }
	for name, c := range map[string]struct {
		p    sparsencp.Problem
		want []float64
	}{
		"free":          {free(separable(2, math.Log)), []float64{1, 1}},
		"negative":      {free(separable(2, func(x float64) float64 { return math.Log(-x) })), []float64{-1, -1}},
		"no derivative": {free(scalar(func(x float64) float64 { return math.Cbrt(x) - 2 }, func(x float64) float64 { return 1 / (3 * math.Cbrt(x*x)) })), []float64{8}},
		"each its own": {valuesOnly(40, func(dst, x []float64) {
			for i := 0; i < len(x); i += 2 {
				dst[i], dst[i+1] = math.Log(x[i]-5), -math.Log(4-8*x[i+1])
			}
		}), slices.Repeat([]float64{6, 0.375}, 20)},
	} {
		t.Run(name, func(t *testing.T) { wantNear(t, mustSolve(t, c.p, nil).X, c.want, 1e-6) })
	}
}

func TestEvaluateOnlyTakesNoStep(t *testing.T) {
	p := denseLCP([]float64{-3, 1}, 2, 1, 1, 2)
	p.Names = []string{"a", "b"}
	for _, method := range allMethods {
		for _, c := range []struct {
			x0       []float64
			residual float64
			worst    string
		}{{nil, 3, "a"}, {[]float64{1.5, 0}, 0, ""}, {[]float64{1.75, -0.5}, 0.5, "b"}} {
			res, err := sparsencp.Solve(bg, p, &sparsencp.Settings{Method: method, X0: c.x0, EvaluateOnly: true})
			if res.Iterations != 0 || res.Residual != c.residual || c.x0 != nil && !slices.Equal(res.X, c.x0) || (err == nil) != (c.residual == 0) ||
				err != nil && (!errors.Is(err, sparsencp.ErrIterationLimit) || res.Violations[0].Name != c.worst) {
				t.Errorf("%s from %v: %+v, %v", method, c.x0, res, err)
			}
		}
	}
	economy := valuesOnly(5, func(dst, x []float64) { workshop(dst, x, 0.5) })
	mustSolve(t, economy, &sparsencp.Settings{X0: []float64{1e-4, 1.5e-4, 1.5e-4, 3e-4, 2}, EvaluateOnly: true})
	// All markets clear here, and the other rows are tiny.
	mustEnd(t, economy, &sparsencp.Settings{X0: []float64{1e-10, 1.5e-10, 5e-10, 10e-10, 2}, EvaluateOnly: true}, sparsencp.IterationLimit)
	mustEnd(t, denseLCP([]float64{-3e-12}, 1e-12), &sparsencp.Settings{EvaluateOnly: true}, sparsencp.IterationLimit)
}

func TestAHugePointNeedsDataThatCallsForIt(t *testing.T) {
	// Newton's first step is huge, since F is nearly flat at the start, and lands where F is zero to the last digit.
	saturating := scalar(func(x float64) float64 { return -1 / (1 + x*x*x*x*x*x) }, func(x float64) float64 { return 6 * x * x * x * x * x / math.Pow(1+x*x*x*x*x*x, 2) })
	if res, _ := mustEnd(t, saturating, &sparsencp.Settings{X0: []float64{1e-4}}, sparsencp.Stalled); res.X[0] > 1e7 {
		t.Errorf("the best point is %g", res.X[0])
	}

	// The same step leads far along a ray of solutions, which has small points too.
	ray := valuesOnly(2, func(dst, x []float64) { dst[0], dst[1] = x[0]-x[1], min(0, 1e-16*x[1]+math.Pow(x[1], 8)-1) })
	ray.F = withJacobian(ray.F, func(x []float64) []float64 {
		if x[1] >= 1 {
			return []float64{1, -1, 0, 0}
		}
		return []float64{1, -1, 0, 1e-16 + 8*math.Pow(x[1], 7)}
	})
	if res, _ := sparsencp.Solve(bg, ray, nil); res.Status != sparsencp.Solved || vec.MaxAbs(res.X) > 1e10 {
		t.Errorf("%s at %v", res.Status, res.X)
	}

	// Here the first step solves the second row, and the huge variable then has no effect.
	idle := valuesOnly(2, func(dst, x []float64) { dst[0], dst[1] = (1-x[1])*(1-x[1])*(1e-13*x[0]-1), x[1]-1 })
	idle.F = withJacobian(idle.F, func(x []float64) []float64 {
		return []float64{1e-13 * (1 - x[1]) * (1 - x[1]), 2 * (x[1] - 1) * (1e-13*x[0] - 1), 0, 1}
	})
	idle.Lower = filled(2, -inf)
	if res := mustSolve(t, idle, nil); vec.MaxAbs(res.X) > 1e3 || len(res.Stages) > 1 {
		t.Errorf("%v after %+v", res.X, res.Stages)
	}

	for _, size := range []float64{1e15, 1e18} {
		for _, p := range []sparsencp.Problem{
			scalar(func(x float64) float64 { return math.Log((1 + x) / size) }, func(x float64) float64 { return 1 / (1 + x) }),
			scalar(func(x float64) float64 { return x/size - 1 }, func(float64) float64 { return 1 / size }),
			scalar(func(x float64) float64 { return x - size }, func(float64) float64 { return 1 }),
		} {
			wantNear(t, mustSolve(t, p, nil).X, []float64{size}, 1e-7*size)
		}
	}
}

// withJacobian gives f the dense Jacobian that entries returns row by row.
func withJacobian(f sparsencp.Map, entries func(x []float64) []float64) sparsencp.Map {
	g := f.(sparsencp.Nonlinear)
	g.Jacobian = func(x []float64) (*sparse.CSR, error) {
		b := csr.NewBuilder(g.N, g.N)
		for k, v := range entries(x) {
			b.Add(k/g.N, k%g.N, v)
		}
		return b.Matrix().CSR(), nil
	}
	return g
}

func TestNewtonGoesOnForAsLongAsItConverges(t *testing.T) {
	// Each Newton step gains 1 here, or 2 where the search doubles it.
	p := scalar(math.Expm1, math.Exp)
	p.Lower = []float64{-inf}
	if res := mustSolve(t, p, &sparsencp.Settings{X0: []float64{500}}); !slices.Equal(stageNames(res), []string{"linearization"}) || res.Iterations < 200 {
		t.Errorf("%+v", res.Stages)
	}
}

func TestAZeroStartIsTheSolversToMove(t *testing.T) {
	// The second variable has two roots, and its start picks one.
	p := valuesOnly(2, func(dst, x []float64) { dst[0], dst[1] = 4-12/x[0], (x[1]+0.01)*(x[1]-0.05) })
	p.Lower = []float64{0, -inf}
	wantNear(t, mustSolve(t, p, &sparsencp.Settings{X0: []float64{0, -0.02}}).X, []float64{3, -0.01}, 1e-6)
	mustEnd(t, p, &sparsencp.Settings{X0: []float64{0, -0.02}, EvaluateOnly: true}, sparsencp.EvaluationError)
}

func TestAStartOnAMeshIsUsedAsFarAsItIsGood(t *testing.T) {
	const n = 10000
	p := named(t, "obstacle2d", n)
	cold := mustSolve(t, p, nil)
	// From zero the whole membrane lies on the obstacle, and from above it falls onto far too much of it.
	for _, height := range []float64{0, 10} {
		res := mustSolve(t, p, &sparsencp.Settings{X0: filled(n, height)})
		if res.Iterations > cold.Iterations+3 || lastStage(res) != "multilevel" {
			t.Errorf("from %g: %d iterations in %v, and %d without a start", height, res.Iterations, stageNames(res), cold.Iterations)
		}
	}
	q := slices.Clone(p.F.(sparsencp.Affine).Q)
	for i := range q {
		q[i] -= 0.02
	}
	p.F = sparsencp.Affine{M: p.F.(sparsencp.Affine).M, Q: q}
	if res := mustSolve(t, p, &sparsencp.Settings{X0: cold.X}); lastStage(res) != "active-set" || res.Iterations > 5 {
		t.Errorf("from a nearby solution: %d iterations in %v", res.Iterations, stageNames(res))
	}
}

func TestRestartsFromALimitReachTheSolution(t *testing.T) {
	membrane := named(t, "obstacle2d", 2500)
	steel, _ := twoBodies(t, 8, 1).physical(t, 2.1e11, 1e-3)
	for name, p := range map[string]sparsencp.Problem{"small loads": inUnits(t, membrane, filled(2500, 1e-9), filled(2500, 1)), "steel": steel} {
		settings, status := sparsencp.Settings{MaxIterations: 2}, sparsencp.IterationLimit
		for restarts := 0; status == sparsencp.IterationLimit && restarts < 5; restarts++ {
			res, _ := sparsencp.Solve(bg, p, &settings)
			if got := residual(t, p, res.X); math.Abs(got-res.Residual) > 1e-6*max(1, got) {
				t.Errorf("%s: the residual is %g, and %g is reported", name, got, res.Residual)
			}
			settings.X0, status = res.X, res.Status
		}
		if status != sparsencp.Solved && status != sparsencp.RoundingLimited {
			t.Errorf("%s: %s", name, status)
		}
	}
}

func TestAUselessStartCostsNoMoreSteps(t *testing.T) {
	cold, started := 0, 0
	for seed := range uint64(6) {
		p := generate(t, "monotone", lcpgen.Options{N: 600, Seed: seed}).Problem
		cold += mustSolve(t, p, nil).Iterations
		started += mustSolve(t, p, &sparsencp.Settings{X0: filled(600, 0)}).Iterations
	}
	if started != cold {
		t.Errorf("%d iterations from zero, and %d without a start", started, cold)
	}
}
