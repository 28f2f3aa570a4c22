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

// A trial is a problem that one stage or heuristic is there for. Without
// that, another stage ends the solve, or it takes more iterations than most.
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

func example(t *testing.T, family string, n int) sparsencp.Problem {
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
			10, 5, -7, -3, 5, 5, -4, -1, -7, -4, 5, 2, -3, -1, 2, 1), nil, "lemke", 500},
		"least squares serve a singular Jacobian": {boxed([]float64{-inf, -inf, -1, -inf}, nil, []float64{0, 3, 0, -1},
			0, 0, 0, 0, 3, 0, 0, 0, 0, 1, 2, 2, 0, 3, 0, 0), nil, "smoothing-lm", 100},
		"Newton's method from zero finds a nearer solution": {boxed([]float64{-inf, -inf, 0, -inf, 0}, nil, []float64{0, 0, -30, 0, 0},
			1e-6, 0, 0, 3e-6, 1e-6, 1e4, 3e4, 3e4, 1e4, 0, 0, 10, 0, 10, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0), nil, "smoothing-newton", 100},
		"restarts pivot along other covering vectors": {indefinite(10, 147), nil, "restarts", 1000},
	})
}

// chebyquad asks for the nodes of Chebyshev's quadrature rule on [0, 1]: Moré, Garbow and Hillstrom (1981).
func chebyquad(dst, x []float64) {
	clear(dst)
	for _, v := range x {
		before, now := 1.0, 2*v-1
		for k := range dst {
			dst[k] += now / float64(len(x))
			before, now = now, 2*(2*v-1)*now-before
		}
	}
	for k := 2; k <= len(dst); k += 2 {
		dst[k-1] += 1 / float64(k*k-1)
	}
}

// workshop has a wage, a rent, a price, an income and an output, and no numeraire.
func workshop(dst, x []float64) error {
	cost := math.Sqrt(x[0] * x[1])
	dst[0], dst[1], dst[2] = 1-x[4]*cost/(2*x[0]), 3-x[4]*cost/(2*x[1]), x[4]-x[3]/x[2]
	dst[3], dst[4] = x[3]-x[0]-3*x[1], cost-x[2]
	return nil
}

func TestNonlinearStages(t *testing.T) {
	// F is flat but for a dip beyond the start, and out of reach from zero.
	dip := equations(1, func(dst, x []float64) { dst[0] = min(1, math.Abs(x[0]-4000)/1000-1) })
	pairs := example(t, "josephy", 0)
	pairs.G = sparsencp.Affine{M: mat.NewDiagDense(4, []float64{1, 1, 1, 1}), Q: make([]float64, 4)}
	economy := sparsencp.Problem{F: sparsencp.Nonlinear{N: 5, Value: workshop}}
	run(t, map[string]trial{
		"subproblems start warm, and get longer for it": {example(t, "kanzow", 0), []float64{2, 0, 7, 1, 9}, "linearization", 100},
		"a nonmonotone search crosses a ridge":          {pairs, []float64{1, 5, 5, 2}, "smoothing-newton", 30},
		"a second course leaves a local minimum":        {example(t, "billups", 0), []float64{0}, "interior-point", 55},
		"restarts also look near the start":             {dip, []float64{1500}, "restarts", 3000},
		"a generalized problem is tried as it stands":   {example(t, "implicit-quadratic", 30), nil, "smoothing-newton", 10},
		"a numeraire goes on from the point reached":    {example(t, "mathiesen", 0), []float64{0, 7, 1, 4}, "linearization", 4},
		"a numeraire also tries equal prices":           {economy, []float64{1e-5, 1e-5, 10, 1e4, 1}, "linearization", 20},
		"short steps end the linearization early":       {economy, []float64{1, 100, 100, 1e4, 1}, "linearization", 50},
		"restarts also take least-squares steps":        {equations(7, chebyquad), []float64{1, 2, 3, 4, 5, 6, 7}, "restarts", 1000},
	})
}

func tangled(n int, seed uint64, stage string, most int) trial {
	return trial{tangle(n, seed), slices.Repeat([]float64{1}, n), stage, most}
}

func TestLinearization(t *testing.T) {
	run(t, map[string]trial{
		"the merit may rise":                                   tangled(8, 3, "linearization", 15),
		"the watchdog ends a long rise":                        tangled(8, 192, "linearization", 20),
		"it goes on from the best point":                       tangled(8, 113, "linearization", 25),
		"a second return ends the stage":                       tangled(5, 115, "interior-point", 40),
		"so does a very short step":                            {example(t, "josephy", 0), []float64{3, 5, 1, 2}, "interior-point", 20},
		"a subproblem without a solution gets a proximal term": tangled(8, 112, "linearization", 8),
		"a subproblem pivots":                                  tangled(9, 36, "linearization", 8),
		"and starts further out whatever its matrix":           tangled(9, 166, "linearization", 20),
		"it resumes when the paths have failed":                tangled(20, 87, "linearization", 400),
	})
}

func TestCostlySubproblemsEndTheFirstTryAtAPoorStep(t *testing.T) {
	// The easy equations change no step, but make each iteration of a subproblem cost more.
	for width, want := range map[int]string{1: "solved", 50: "the steps are not paying"} {
		settings := sparsencp.Settings{X0: slices.Concat(slices.Repeat([]float64{1}, 8), make([]float64, 1000)), MaxIterations: 15}
		if res, _ := sparsencp.Solve(t.Context(), beside(tangle(8, 3), 1000, width), &settings); !strings.HasPrefix(res.Stages[0].Outcome, want) {
			t.Errorf("width %d: %+v", width, res.Stages)
		}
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

func TestPaths(t *testing.T) {
	run(t, map[string]trial{
		"the first course keeps near the start": tangled(8, 40, "interior-point", 20),
		"a short step raises the proximal term": tangled(5, 42, "interior-point", 25),
		"mu never exceeds its first value":      tangled(8, 53, "interior-point", 40),
		"mu falls superlinearly":                tangled(5, 63, "interior-point", 45),
		"a course that wanders is given up":     tangled(5, 96, "homotopy", 120),
		"so is one that runs off":               tangled(5, 107, "interior-point", 280),
		"the homotopy keeps to its branch":      tangled(12, 166, "homotopy", 200),
		"it ends when it turns back":            tangled(5, 67, "interior-point", 200),
		"its furthest point is a start":         tangled(12, 79, "interior-point", 300),
		"a course starts well inside":           tangled(12, 44, "interior-point", 450),
		"a course lets the multipliers lag":     tangled(9, 200, "interior-point", 450),
		"restarts also linearize":               tangled(12, 216, "restarts", 700),
		"restarts take a random course":         tangled(12, 202, "restarts", 500),
		"and give the first start another":      tangled(20, 94, "restarts", 1000),
	})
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
