package auto_test

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/lcpgen"
	"github.com/sparsencp/ncp/sparsencp"
)

var inf = math.Inf(1)

// A trial is a problem whose structure calls for one stage, whatever its random entries are.
// Where luck decides which stage wins, outcomes_test.go bounds the totals over many seeds instead.
type trial struct {
	problem sparsencp.Problem
	start   []float64
	stage   string
	most    int
}

func run(t *testing.T, trials map[string]trial) {
	for name, c := range trials {
		t.Run(name, func(t *testing.T) {
			res, err := sparsencp.Solve(t.Context(), c.problem, &sparsencp.Settings{X0: c.start})
			if res == nil {
				t.Fatal(err)
			}
			last := res.Stages[len(res.Stages)-1].Name
			t.Logf("%s by %s in %d iterations", res.Status, last, res.Iterations)
			if err != nil || last != c.stage || res.Iterations > c.most {
				t.Errorf("want solved by %s in at most %d", c.stage, c.most)
			}
		})
	}
}

func example(t testing.TB, family string, n int) sparsencp.Problem {
	instance, err := lcpgen.Generate(family, lcpgen.Options{N: n})
	if err != nil {
		t.Fatal(err)
	}
	return instance.Problem
}

// boxed takes the bounds, q and then the matrix row by row.
func boxed(lower, upper, q []float64, m ...float64) sparsencp.Problem {
	return sparsencp.Problem{F: sparsencp.Affine{M: mat.NewDense(len(q), len(q), m), Q: q}, Lower: lower, Upper: upper}
}

// equations returns F(x) = 0 in n free variables.
func equations(n int, f func(dst, x []float64)) sparsencp.Problem {
	p := sparsencp.Problem{F: sparsencp.Nonlinear{N: n, Value: func(dst, x []float64) error { f(dst, x); return nil }}}
	for range n {
		p.Lower = append(p.Lower, -inf)
	}
	return p
}

func TestLinearStages(t *testing.T) {
	far := []float64{1e10, 1e10, 1e10, 1e10}
	run(t, map[string]trial{
		"a cold grid skips the opening steps": {example(t, "obstacle2d", 10_000), nil, "multilevel", 5},
		"pivoting finds a vertex when the path ends far out": {boxed(nil, far, []float64{-2, 1, 6, -5},
			10, 5, -7, -3, 5, 5, -4, -1, -7, -4, 5, 2, -3, -1, 2, 1), nil, "vertex", 500},
		"Newton's method from zero finds a nearer solution": {boxed(nil, nil, []float64{1, -10, 0},
			-3, 2, 3, 0, 0, 10, 0, 0, 0), nil, "newton-from-origin", 100},
		"the path stays near the data where a row is zero": {boxed([]float64{0, -inf, 0, -inf}, nil, []float64{-1000, 0, 0, 0},
			-1000, 0, 2000, -1000, 10, 10, 0, 0, 0, 0, 0, 300, 0, 0, 0, 0), nil, "interior-point", 15},
	})
}

func TestNonlinearStages(t *testing.T) {
	// F is flat but for a dip beyond the start, and out of reach from zero.
	dip := equations(1, func(dst, x []float64) { dst[0] = min(1, math.Abs(x[0]-4000)/1000-1) })
	run(t, map[string]trial{
		"restarts also look near the start":           {dip, []float64{1500}, "restarts", 3000},
		"a generalized problem is tried as it stands": {example(t, "implicit-quadratic", 30), nil, "smoothing-newton", 10},
	})
}

func TestNewtonKeepsItsPatienceBesideManyEasyEquations(t *testing.T) {
	// Those make each iteration of a subproblem cost more, and need not change a step.
	atOnce := func(n, width int) (count int) {
		for seed := range uint64(12) {
			settings := sparsencp.Settings{X0: slices.Concat(slices.Repeat([]float64{1}, 8), make([]float64, n)), MaxIterations: 15}
			if res, _ := sparsencp.Solve(t.Context(), beside(tangle(8, seed), n, width), &settings); res.Stages[0].Outcome == "solved" {
				count++
			}
		}
		return count
	}
	if few, many := atOnce(2, 1), atOnce(1000, 10); few < 5 || many < few-1 {
		t.Errorf("%d of 12 are solved at once beside a few equations, and %d beside many", few, many)
	}
}

func TestASubproblemThatIsInterruptedIsNotCalledUnsolvable(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	settings := sparsencp.Settings{X0: slices.Repeat([]float64{1}, 8), LinearSolver: interrupter(cancel)}
	if res, _ := sparsencp.Solve(ctx, tangle(8, 3), &settings); res.Status != sparsencp.Canceled || len(res.Stages) != 1 || !strings.Contains(res.Stages[0].Outcome, "canceled") {
		t.Errorf("%s after %+v", res.Status, res.Stages)
	}
}

// An interrupter is a linear solver that cancels the solve.
type interrupter context.CancelFunc

func (cancel interrupter) Setup(ctx context.Context, _ mat.Matrix) error {
	cancel()
	return ctx.Err()
}

func (interrupter) Solve(ctx context.Context, _, _ []float64, _ float64) (int, error) {
	return 0, ctx.Err()
}
