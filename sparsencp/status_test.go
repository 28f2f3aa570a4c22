package sparsencp_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sparsencp/ncp/sparsencp"
)

// separable applies f to each of n variables, and supplies values only.
func separable(n int, f func(float64) float64) sparsencp.Problem {
	return sparsencp.Problem{F: sparsencp.Nonlinear{N: n, Value: func(dst, x []float64) error {
		for i, v := range x {
			dst[i] = f(v)
		}
		return nil
	}}}
}

func TestAFlatRowCountsByItsSign(t *testing.T) {
	for _, tiny := range []float64{1, 1e-10, 1e-13} {
		p := denseLCP([]float64{-tiny, -1}, 0, 0, 0, 1)
		res, _ := mustEnd(t, p, nil, sparsencp.Infeasible)
		wantFarkas(t, p, res.Farkas)
		p.Upper = []float64{7, inf}
		wantNear(t, mustSolve(t, p, nil).X, []float64{7, 1}, 1e-9)
		wantNear(t, mustSolve(t, denseLCP([]float64{tiny, -1}, 0, 0, 0, 1), &sparsencp.Settings{X0: filled(2, 5)}).X, []float64{0, 1}, 1e-9)
	}
	// What rounding has left of a zero does not count.
	mustSolve(t, denseLCP([]float64{-1e-17, -1}, 0, 0, 0, 1), nil)
}

func TestTinyNonlinearDataDoesNotPassAtTheStart(t *testing.T) {
	flatAtZero := scalar(func(x float64) float64 { return 1e-10 * (x*x - 4) }, func(x float64) float64 { return 2e-10 * x })
	wantNear(t, mustSolve(t, flatAtZero, nil).X, []float64{2}, 1e-6)
	jacobianFree := separable(3001, func(x float64) float64 { return 1e-10 * (x - 4) })
	wantNear(t, mustSolve(t, jacobianFree, nil).X, filled(3001, 4), 1e-6)
	constant := denseLCP([]float64{-1e-10}, 0)
	constant.G = denseLCP([]float64{0}, 1).F
	mustEnd(t, constant, nil, sparsencp.Infeasible)
}

func TestAnAsymptoteIsNoSolution(t *testing.T) {
	decay := func(x float64) float64 { return -math.Exp(-x) }
	besideALargeVariable := sparsencp.Problem{F: sparsencp.Nonlinear{N: 2, Value: func(dst, x []float64) error {
		dst[0], dst[1] = decay(x[0]), x[1]-1e6
		return nil
	}}}
	for name, p := range map[string]sparsencp.Problem{
		"hyperbola":               scalar(func(x float64) float64 { return -1 / (1 + x) }, func(x float64) float64 { return 1 / ((1 + x) * (1 + x)) }),
		"exponential":             scalar(decay, func(x float64) float64 { return math.Exp(-x) }),
		"underflow":               scalar(func(x float64) float64 { return decay(x * x) }, func(x float64) float64 { return 2 * x * math.Exp(-x*x) }),
		"beside a large variable": besideALargeVariable,
	} {
		t.Run(name, func(t *testing.T) { mustEnd(t, p, nil, sparsencp.Stalled) })
	}
	mustEnd(t, separable(3001, decay), &sparsencp.Settings{MaxIterations: 60}, sparsencp.IterationLimit)
}

// A curve is a function of one variable with its derivative.
type curve struct{ f, slope func(float64) float64 }

// forms returns the curve's equation with and without its derivative, and behind a dozen rows that are flat for good reason.
func (c curve) forms() map[string]sparsencp.Problem {
	const others = 12
	return map[string]sparsencp.Problem{
		"exact":       scalar(c.f, c.slope),
		"differences": separable(1, c.f),
		"in company": valuesOnly(others+1, func(dst, x []float64) {
			for i := range others {
				dst[i] = math.Pow(x[i]-float64(i+1), 3)
			}
			dst[others] = c.f(x[others])
		}),
	}
}

func TestAFunctionThatSaturatesHasNoRoot(t *testing.T) {
	for name, c := range map[string]curve{
		"ratio":    {func(x float64) float64 { return x/(1+x) - 1 }, func(x float64) float64 { return 1 / ((1 + x) * (1 + x)) }},
		"tanh":     {func(x float64) float64 { return math.Tanh(x) - 1 }, func(x float64) float64 { return 1 - math.Tanh(x)*math.Tanh(x) }},
		"erf":      {func(x float64) float64 { return math.Erf(x) - 1 }, func(x float64) float64 { return 2 / math.SqrtPi * math.Exp(-x*x) }},
		"arctan":   {func(x float64) float64 { return math.Atan(x) - math.Pi/2 }, func(x float64) float64 { return 1 / (1 + x*x) }},
		"capacity": {func(x float64) float64 { return 1e9*(1-math.Exp(-x/50)) - 1e9 }, func(x float64) float64 { return 2e7 * math.Exp(-x/50) }},
		"steep":    {func(x float64) float64 { return math.Tanh(1e3*x-4e3) - 1 }, func(x float64) float64 { return 1e3 / math.Pow(math.Cosh(1e3*x-4e3), 2) }},
		// Its first step is to beyond where F rounds to zero, and the derivative overflows.
		"logistic": {func(x float64) float64 { return 1/(1+math.Exp(7-x)) - 1 }, func(x float64) float64 { return math.Exp(x-7) / math.Pow(1+math.Exp(x-7), 2) }},
	} {
		for form, p := range c.forms() {
			t.Run(name+"/"+form, func(t *testing.T) {
				t.Parallel()
				for _, start := range []float64{0, 4} {
					res, _ := sparsencp.Solve(bg, p, &sparsencp.Settings{X0: filled(p.F.Len(), start), MaxIterations: 400 * *rounds})
					if res.Status != sparsencp.Stalled && res.Status != sparsencp.IterationLimit {
						t.Errorf("from %g: %s at %v", start, res.Status, res.X)
					}
				}
			})
		}
	}
}

func TestARowThatIsAlwaysRoundingErrorIsNoAsymptote(t *testing.T) {
	// The second row holds from the start, and the solution is far from there.
	p := valuesOnly(2, func(dst, x []float64) { dst[0], dst[1] = math.Sqrt(x[0])-300, 0.1*x[1]-0.3*x[0] })
	for start := 1.0; start < 30; start++ {
		wantNear(t, mustSolve(t, p, &sparsencp.Settings{X0: []float64{start, 3 * start}, MaxIterations: 20}).X, []float64{9e4, 27e4}, 1e-3)
	}
}

func TestAMultipleRootIsFoundToItsLastDigits(t *testing.T) {
	for name, c := range map[string]struct {
		curve
		root, within float64
	}{
		"triple": {curve{func(x float64) float64 { return math.Pow(x-0.5, 3) }, func(x float64) float64 { return 3 * (x - 0.5) * (x - 0.5) }}, 0.5, 1e-6},
		// Rounding hides the last digits of these.
		"expanded": {curve{func(x float64) float64 { return ((x-2.1)*x+1.47)*x - 0.343 }, func(x float64) float64 { return 3 * (x - 0.7) * (x - 0.7) }}, 0.7, 1e-4},
		"sine":     {curve{func(x float64) float64 { return x - 1.1 - math.Sin(x-1.1) }, func(x float64) float64 { return 1 - math.Cos(x-1.1) }}, 1.1, 1e-4},
	} {
		for form, p := range c.forms() {
			t.Run(name+"/"+form, func(t *testing.T) {
				for start := 0.05; start < 4; start *= 1.5 {
					x := mustSolve(t, p, &sparsencp.Settings{X0: filled(p.F.Len(), start)}).X
					wantNear(t, x[len(x)-1:], []float64{c.root}, c.within)
				}
			})
		}
	}
}

func TestARowPassesByItsSlopeAtThePoint(t *testing.T) {
	p := valuesOnly(2, func(dst, x []float64) { dst[0], dst[1] = x[0]*x[1]-1e-14, x[0]-x[1]-1e-4 })
	exact := p
	exact.F = withJacobian(p.F, func(x []float64) []float64 { return []float64{x[1], x[0], 1, -1} })
	for _, p := range []sparsencp.Problem{p, exact} {
		wantNear(t, mustSolve(t, p, &sparsencp.Settings{X0: filled(2, 1)}).X, []float64{1e-4 + 1e-10, 1e-10}, 1e-8)
	}
}

func TestSmallVariablesNeedNoJacobian(t *testing.T) {
	// A weak acid with the given pKa, neutralized by a strong base, in mol/l. Its pH is 7 + (pKa + log₁₀ c)/2.
	for _, copies := range []int{1, 800} {
		for _, pKa := range []float64{4, 4.8, 6} {
			p := valuesOnly(4*copies, func(dst, x []float64) {
				for ; len(x) > 0; dst, x = dst[4:], x[4:] {
					h, oh, anion, whole := x[0], x[1], x[2], x[3]
					dst[0], dst[1], dst[2], dst[3] = h+0.1-oh-anion, math.Log10(h*oh)+14, math.Log10(h*anion/whole)+pKa, anion+whole-0.1
				}
			})
			x := mustSolve(t, p, &sparsencp.Settings{X0: slices.Repeat([]float64{1e-7, 1e-7, 0.05, 0.05}, copies)}).X
			wantNear(t, []float64{-math.Log10(x[0])}, []float64{7 + (pKa-1)/2}, 1e-3)
		}
	}
}

func TestASolutionWhereFIsFlatIsOne(t *testing.T) {
	ramp := separable(1, func(x float64) float64 { return min(0, math.Exp(x)-3) })
	if x := mustSolve(t, ramp, nil).X[0]; x < math.Log(3)-1e-8 {
		t.Errorf("x is %g", x)
	}
	for name, f := range map[string]func(float64) float64{
		"a step":        func(x float64) float64 { return min(0, math.Floor(x)-3) },
		"a smooth ramp": func(x float64) float64 { return -math.Pow(max(0, 3-x), 2) },
	} {
		if x := mustSolve(t, separable(1, f), nil).X[0]; x < 3-1e-7 {
			t.Errorf("%s: x is %g", name, x)
		}
	}
}

func TestALargeVariableExcusesOnlyItsOwnRows(t *testing.T) {
	for _, coupling := range []float64{0, 1} {
		for _, large := range []float64{1e6, 1e9, 1e12} {
			// The last two rows contradict each other, by more than one rounding of the largest constant.
			p := denseLCP([]float64{-large, -1e-3, -1e-3}, 1, coupling, 0, 0, 1, -1, 0, -1, 1)
			if res, _ := sparsencp.Solve(bg, p, nil); res.Status != sparsencp.Infeasible && res.Status != sparsencp.Stalled {
				t.Errorf("coupling %g, size %g: %s", coupling, large, res.Status)
			}
		}
	}
}

func TestASteepRootIsRoundingLimited(t *testing.T) {
	p := scalar(func(x float64) float64 { return math.Exp(x) - 1e12 }, math.Exp)
	res, _ := mustEnd(t, p, nil, sparsencp.RoundingLimited)
	wantNear(t, res.X, []float64{math.Log(1e12)}, 1e-12)
}

func TestFarBoundsDoNotHideANearSolution(t *testing.T) {
	for seed := range 150 * *rounds {
		r := rand.New(rand.NewPCG(9, uint64(seed)))
		n := 1 + r.IntN(6)
		p := sparsencp.LCP(classes[seed%len(classes)].draw(r, n), integers(r, 1, n).RawRowView(0))
		drawBounds(r, &p)
		solvable, far := enumerate(t, p), math.Pow(10, float64(6+r.IntN(14)))
		for i := range n {
			p.Lower[i], p.Upper[i] = max(p.Lower[i], -far), min(p.Upper[i], far)
		}
		if seed%5 == 0 {
			p.G = sparsencp.Affine{M: mapped(integers(r, n, n), func(i, j int, _ float64) float64 { return float64(1 - min(1, (i-j)*(i-j))) }), Q: filled(n, 0)}
		}
		// Every problem in a box has a solution, but rounding may keep a far one from passing.
		res, err := sparsencp.Solve(bg, p, nil)
		if res.Status == sparsencp.Infeasible || solvable && err != nil || err == nil && residual(t, p, res.X) > 1.01e-8 {
			t.Errorf("seed %d, bounds of %g: %v", seed, far, err)
		}
	}
}

func TestAFailureOnEveryStepIsAnEvaluationError(t *testing.T) {
	errOwn := errors.New("the caller's own")
	p := scalar(nil, func(float64) float64 { return 1 })
	f := p.F.(sparsencp.Nonlinear)
	f.Value = func(dst, x []float64) error {
		dst[0] = x[0] - 2
		if x[0] != 0 {
			return errOwn
		}
		return nil
	}
	if _, err := mustEnd(t, sparsencp.Problem{F: f}, nil, sparsencp.EvaluationError); !errors.Is(err, errOwn) {
		t.Error(err)
	}
}

func TestTheStartMovesIntoANarrowDomain(t *testing.T) {
	const n = 30
	shares := sparsencp.Problem{F: sparsencp.Nonlinear{N: n, Value: func(dst, x []float64) error {
		rest := 1.0
		for _, v := range x {
			rest -= v
		}
		for i, v := range x {
			dst[i] = math.Log(v) - math.Log(rest)
		}
		return nil
	}}}
	wantNear(t, mustSolve(t, shares, nil).X, filled(n, 1.0/(n+1)), 1e-7)

	generalized := separable(1, func(x float64) float64 { return math.Log(x / 3) })
	generalized.G = denseLCP([]float64{0}, 1).F
	wantNear(t, mustSolve(t, generalized, nil).X, []float64{3}, 1e-7)
}

func TestAPatternIsDetectedWhereGMRESFails(t *testing.T) {
	const n = 3100
	beam := sparsencp.Problem{F: sparsencp.Nonlinear{N: n, Value: func(dst, x []float64) error {
		for i, v := range x {
			dst[i] = 2*v - 10*math.Sin(7*float64(i)/n)/(n*n)
			if i > 0 {
				dst[i] -= x[i-1]
			}
			if i < n-1 {
				dst[i] -= x[i+1]
			}
		}
		return nil
	}}}
	if stages := stageNames(mustSolve(t, beam, nil)); !slices.Contains(stages, "pattern") {
		t.Errorf("stages %v", stages)
	}
}

func TestADetectedPatternDoesNotGoStale(t *testing.T) {
	coupling := 0.0
	p := sparsencp.Problem{Lower: filled(2, -inf), F: sparsencp.Nonlinear{N: 2, Value: func(dst, x []float64) error {
		dst[0], dst[1] = x[0]+coupling*x[1]-1, x[1]-coupling*x[0]-1
		return nil
	}}}
	s := newSolver(t, p, nil)
	for _, coupling = range []float64{0, 0.1, 50} {
		res, err := s.Solve(bg)
		if err != nil {
			t.Fatal(err)
		}
		d, err := s.Sensitivity(bg)
		if err != nil {
			t.Fatal(err)
		}
		// The solution is homogeneous in the constants.
		dx, err := d.Derivative(bg, sparsencp.Change{F: filled(2, -1)})
		if err != nil {
			t.Fatal(err)
		}
		wantNear(t, dx, res.X, 1e-6)
	}

	p.Lower, p.Upper = []float64{-inf, 0}, []float64{inf, 0}
	s = newSolver(t, p, &sparsencp.Settings{Method: sparsencp.ActiveSet{}})
	for range 2 {
		if _, err := s.Solve(bg); err != nil || s.SetBounds(filled(2, -inf), nil) != nil {
			t.Fatal(err)
		}
	}
}

func TestBranchingFindsWhatPathsMiss(t *testing.T) {
	branched := 0
	for seed := range 40 * *rounds {
		// Choosing items, wholly or not at all, to reach a given sum: x ⟂ 1 − x, and two rows for the sum.
		const items = 12
		r := rand.New(rand.NewPCG(8, uint64(seed)))
		m, q := make([]float64, (items+2)*(items+2)), append(filled(items, 1), 0, 0)
		for i := range items {
			weight := float64(1 + r.IntN(1000))
			m[i*(items+2)+i], m[items*(items+2)+i], m[(items+1)*(items+2)+i] = -1, weight, -weight
			q[items+1] += weight * float64(r.IntN(2))
		}
		q[items] = -q[items+1]
		if slices.Contains(stageNames(mustSolve(t, denseLCP(q, m...), nil)), "branching") {
			branched++
			if branched == 2**rounds {
				return
			}
		}
	}
	t.Error("too few cases needed branching")
}
