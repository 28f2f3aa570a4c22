package nl

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/sparsencp/ncp/sparsencp"
)

var solveCases = map[string]struct {
	file   string
	status sparsencp.Status // empty for any but solved and infeasible
	x      []float64
}{
	"equations alone": {
		text(2, 2, "C0|o2|v0|v1|x2|0 5|1 1|r|4 6|4 1|b|3|3|J1 2|0 1|1 -1"), sparsencp.Solved, []float64{3, 2}},
	"a bound picks the root": {
		text(1, 1, "C0|o5|v0|n2|x1|0 3|r|4 4|b|1 -1"), sparsencp.Solved, []float64{-2}},
	"a constant objective": {
		text(1, 1, "C0|n-2|O0 1|o44|n1|G0 1|0 0|r|5 1 1|b|2 0|J0 1|0 1"), sparsencp.Solved, []float64{2}},
	"a step leaves the domain": {
		text(1, 1, "C0|o43|v0|x1|0 50|r|4 0|b|3"), sparsencp.Solved, []float64{1}},
	"an infinite slope at the start": {
		text(1, 1, "C0|o1|o39|v0|n2|r|5 1 1|b|2 0"), sparsencp.Solved, []float64{4}},
	"an infinite slope at the solution": {
		text(2, 2, "C0|o0|o39|v0|n2|C1|o54|3|o39|v0|o2|v1|v1|n-4|x2|0 1|1 1|r|5 1 1|5 1 2|b|2 0|2 0"), sparsencp.Solved, []float64{0, 2}},
	"a fixed price whose market still clears": {
		text(2, 2, "r|4 0|4 0|b|4 3|2 0|J0 2|0 2|1 -1|J1 2|0 -2|1 1"), sparsencp.Solved, []float64{3, 6}},
	"a variable in no row": {
		text(2, 1, "x1|0 7|r|4 2|b|0 0 5|3|J0 1|1 1"), sparsencp.Solved, []float64{5, 2}},
	"nothing to find": {
		text(1, 1, "r|4 6|b|4 3|J0 1|0 2"), sparsencp.Solved, []float64{3}},
	"a helper too large to add up exactly": {
		text(2, 2, "C1|n-3e10|r|5 1 1|4 0.1|b|2 0.7|3|J0 1|1 1|J1 2|0 -0.3|1 1"), sparsencp.Solved, []float64{0.7, 3e10 + 0.31}},
	"a bounded variable is no helper": {
		text(2, 2, "r|5 1 1|4 2|b|2 0|1 1|J0 1|1 1|J1 2|0 -1|1 1"), sparsencp.Infeasible, nil},

	// In the rest, the pairs alone have a solution that is not the model's.
	"equations that a bound would release": {
		text(2, 2, "r|4 -1|4 -1|b|2 0|2 0|J0 2|0 1|1 -2|J1 2|0 -3|1 2"), sparsencp.Solved, []float64{1, 1}},
	"an equation beyond its variable's bounds": {
		text(1, 1, "r|4 -1|b|2 0|J0 1|0 1"), sparsencp.Infeasible, nil},
	"a nonlinear equation without a root": {
		text(1, 1, "C0|o44|v0|r|4 0.5|b|2 0"), "", nil},
	"a flag that leaves out the upper bound": {
		text(1, 1, "C0|n-7|r|5 1 1|b|0 0 5|J0 1|0 1"), sparsencp.Infeasible, nil},
	"a flag that leaves out the lower bound": {
		text(1, 1, "C0|n2|r|5 2 1|b|2 0|J0 1|0 -1"), sparsencp.Solved, []float64{2}},
	"a flag of zero": {
		text(1, 1, "C0|n2|r|5 0 1|b|2 0|J0 1|0 -1"), sparsencp.Solved, []float64{2}},
	"an inequality picks the solution": {
		text(1, 2, "C0|n2|r|5 1 1|2 1|b|2 0|J0 1|0 -1|J1 1|0 1"), sparsencp.Solved, []float64{2}},
	"a range that the pairs miss": {
		text(1, 2, "C0|n-2|r|5 1 1|0 0 1|b|2 0|J0 1|0 1|J1 1|0 1"), sparsencp.Infeasible, nil},
	"a redundant equation on a larger scale": {
		text(2, 2, "C0|o1|o5|v1|n3|v0|C1|o2|n1e6|o1|o5|v1|n3|v0|x1|1 9|r|5 1 2|4 0|b|4 8|2 0"), sparsencp.Solved, []float64{8, 2}},
	"a nonlinear inequality picks the solution": {
		text(1, 2, "C0|o1|n4|o5|v0|n2|C1|o44|v0|r|5 1 1|2 2|b|2 0"), sparsencp.Solved, []float64{2}},
	"a fixed price whose market does not clear": {
		text(2, 2, "r|4 0|4 1|b|4 3|3|J0 2|0 2|1 -1|J1 2|0 -2|1 1"), sparsencp.Infeasible, nil},
}

func TestSolve(t *testing.T) {
	for name, c := range solveCases {
		t.Run(name, func(t *testing.T) {
			res, err := mustRead(t, c.file).Solve(t.Context(), nil)
			if res == nil {
				t.Fatal(err)
			}
			status := res.Status
			if status != sparsencp.Solved && status != sparsencp.Infeasible {
				status = ""
			}
			solved := status == sparsencp.Solved
			if status != c.status || solved != (err == nil) || solved != (len(res.Violations) == 0) || solved != (res.Residual <= 1e-8) {
				t.Fatalf("got %+v, %v", res, err)
			}
			if solved && !allNear(res.X, c.x, 1e-7) {
				t.Errorf("got %v, want %v", res.X, c.x)
			}
		})
	}
}

func TestEachFormGetsAShortTryFirst(t *testing.T) {
	// 2y = 6 and x² − x = 2, where the first form takes hundreds of iterations from zero.
	res, err := mustRead(t, text(2, 2, "C0|o2|n0|o2|v0|v1|C1|o2|v0|v0|r|4 6|4 2|b|2 0|2 0|J0 2|0 0|1 2|J1 2|0 -1|1 0")).Solve(t.Context(), nil)
	if err != nil || res.Iterations > 100 {
		t.Errorf("%v after %+v", err, res.Stages)
	}
	// Each of Newton's steps gains 1 here, so no first try is enough.
	slow := mustRead(t, text(1, 1, "C0|o44|v0|x1|0 60|r|4 1|b|2 -5"))
	if res, err := slow.Solve(t.Context(), nil); err != nil || math.Abs(res.X[0]) > 1e-7 {
		t.Errorf("%v at %v", err, res.X)
	}
	for _, limit := range []int{firstTry, 2*firstTry + 5, 3 * firstTry, 3*firstTry + 5} {
		if res, _ := slow.Solve(t.Context(), &sparsencp.Settings{MaxIterations: limit}); res.Status != sparsencp.IterationLimit || res.Iterations != limit {
			t.Errorf("limit %d: %s after %d iterations", limit, res.Status, res.Iterations)
		}
	}
	if res, _ := mustRead(t, text(1, 1, "C0|o2|v0|v0|x1|0 1|r|4 -1|b|1 5")).Solve(t.Context(), nil); res.Status != sparsencp.Stalled {
		t.Errorf("x² = −1 is %s", res.Status)
	}
}

func TestViolationsNameTheConditions(t *testing.T) {
	m := mustRead(t, text(2, 3, "C0|n-9|r|5 1 1|4 4|1 -1|b|0 0 5|3|J0 1|0 1|J1 1|1 2|J2 1|1 1"))
	p, err := m.pairUp(m.start)
	if err != nil {
		t.Fatal(err)
	}
	want := []sparsencp.Violation{
		{Index: -1, Name: "row c1", F: -2, Residual: 6},
		{Index: 0, Name: "v0 with row c0", X: 6, F: -3, Residual: 3},
		{Index: 0, Name: "bounds of v0", X: 6, Residual: 1},
	}
	if got := p.judge(bodies(t, m), []float64{6, -1}, 1e-8); !slices.Equal(got.violations, want) || got.residual != 6 {
		t.Errorf("got %+v", got)
	}
}

// The pair is solved, but 49·h = 2⁴⁰ is missed by the nearest h.
func TestRoundingInAHelperIsNotSolved(t *testing.T) {
	res, err := mustRead(t, text(2, 2, "r|5 1 1|4 1099511627776|b|2 0|3|J0 1|1 1|J1 2|0 -1|1 49")).Solve(t.Context(), nil)
	if !errors.Is(err, sparsencp.ErrRoundingLimited) || res.Status != sparsencp.RoundingLimited || res.Violations[0].Name != "row c1" {
		t.Errorf("got %+v, %v", res, err)
	}
}

func TestInfeasibleNamesTheRows(t *testing.T) {
	res, err := mustRead(t, text(2, 2, "C1|n-1|r|5 1 1|5 1 2|b|2 0|2 0|J0 1|0 1|J1 1|1 -1")).Solve(t.Context(), nil)
	if !errors.Is(err, sparsencp.ErrInfeasible) || !strings.Contains(res.Advice, ": c1") || res.Farkas != nil {
		t.Errorf("got %+v, %v", res, err)
	}
}

func TestStartingPoint(t *testing.T) {
	m := mustRead(t, text(1, 1, "C0|o5|v0|n2|x1|0 3|r|4 4|b|3"))
	for want, x0 := range map[float64][]float64{2: nil, -2: {-3}} {
		if res, err := m.Solve(t.Context(), &sparsencp.Settings{X0: x0}); err != nil || !near(res.X[0], want, 1e-8) {
			t.Errorf("from %v: got %+v, %v", x0, res, err)
		}
	}
	for _, x0 := range [][]float64{{1, 2}, {math.NaN()}} {
		if _, err := m.Solve(t.Context(), &sparsencp.Settings{X0: x0}); !errors.Is(err, sparsencp.ErrInput) {
			t.Errorf("from %v: got %v", x0, err)
		}
	}
}

func TestLimitsCoverAllForms(t *testing.T) {
	m := mustRead(t, solveCases["a nonlinear equation without a root"].file)
	last := 0
	res, err := m.Solve(t.Context(), &sparsencp.Settings{MaxIterations: 2, OnIteration: func(it sparsencp.Iteration) { last = it.Number }})
	if !errors.Is(err, sparsencp.ErrIterationLimit) || res.Status != sparsencp.IterationLimit || res.Iterations != 2 || last != 2 {
		t.Errorf("got %+v, %v after iteration %d", res, err, last)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if res, err := m.Solve(ctx, nil); !errors.Is(err, sparsencp.ErrCanceled) || res.Status != sparsencp.Canceled {
		t.Errorf("got %+v, %v", res, err)
	}
}

// plantedModel returns a small sparse linear model that x solves, with every
// kind of bound, flag and row, and a check of a point against it.
func plantedModel(rng *rand.Rand) (file string, holds func(x []float64) bool) {
	n := 2 + rng.IntN(4)
	small := func() float64 { return float64(rng.IntN(5) - 2) }
	var bounds, rows, segments strings.Builder
	var conditions []func(x []float64) bool
	const slack = 2e-8
	x, lower, upper := make([]float64, n), make([]float64, n), make([]float64, n)
	for j := range x {
		x[j] = small()
		lower[j] = x[j] - []float64{0, 0, 1, math.Inf(1), math.Inf(1)}[rng.IntN(5)]
		upper[j] = x[j] + []float64{0, 2, math.Inf(1), math.Inf(1), math.Inf(1)}[rng.IntN(5)]
		fmt.Fprintf(&bounds, "0 %v %v|", lower[j], upper[j])
		conditions = append(conditions, func(x []float64) bool { return lower[j]-slack <= x[j] && x[j] <= upper[j]+slack })
	}
	m := n + rng.IntN(2)
	for i := range m {
		cols, vals := rng.Perm(n)[:1+rng.IntN(2)], []float64{1, -1, 2}
		rng.Shuffle(3, func(a, b int) { vals[a], vals[b] = vals[b], vals[a] })
		fmt.Fprintf(&segments, "J%d %d|", i, len(cols))
		for k, j := range cols {
			fmt.Fprintf(&segments, "%d %v|", j, vals[k])
		}
		body := func(x []float64) (sum float64) {
			for k, j := range cols {
				sum += vals[k] * x[j]
			}
			return sum
		}
		target := body(x)
		switch flags := rng.IntN(4); {
		case i == n:
			fmt.Fprintf(&rows, "0 %v %v|", target-1, target+1)
			conditions = append(conditions, func(x []float64) bool { return math.Abs(body(x)-target) <= 1+slack })
		case rng.IntN(2) == 0:
			fmt.Fprintf(&rows, "4 %v|", target)
			conditions = append(conditions, func(x []float64) bool { return math.Abs(body(x)-target) <= slack })
		default:
			mayRise := func(x []float64) bool { return flags&1 != 0 && x[i] <= lower[i]+slack }
			mayFall := func(x []float64) bool { return flags&2 != 0 && x[i] >= upper[i]-slack }
			if mayRise(x) {
				target--
			} else if mayFall(x) {
				target++
			}
			fmt.Fprintf(&rows, "5 %d %d|", flags, i+1)
			fmt.Fprintf(&segments, "C%d|n%v|", i, -target)
			conditions = append(conditions, func(x []float64) bool {
				f := body(x) - target
				return (f <= slack || mayRise(x)) && (f >= -slack || mayFall(x))
			})
		}
	}
	return text(n, m, "r|"+rows.String()+"b|"+bounds.String()+segments.String()), func(x []float64) bool {
		return !slices.ContainsFunc(conditions, func(holds func([]float64) bool) bool { return !holds(x) })
	}
}

func TestStatusIsTrueOfPlantedModels(t *testing.T) {
	const trials = 1000
	rng, solved := rand.New(rand.NewPCG(6, 1)), 0
	for range trials {
		file, holds := plantedModel(rng)
		res, err := mustRead(t, file).Solve(t.Context(), nil)
		if res == nil || res.Status == sparsencp.Infeasible || err == nil && !holds(res.X) {
			t.Fatalf("got %+v, %v for\n%s", res, err, file)
		}
		if err == nil {
			solved++
		}
	}
	t.Logf("solved %d of %d", solved, trials)
	if solved < trials*95/100 {
		t.Errorf("solved only %d of %d", solved, trials)
	}
}
