package engine

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// line returns x ≥ 0 ⟂ m·x + q.
func line(m, q float64) *mcp.Problem {
	b := csr.NewBuilder(1, 1)
	b.Add(0, 0, m)
	return &mcp.Problem{N: 1, F: &mcp.Affine{M: b.Matrix(), Q: []float64{q}}}
}

func curve(f func(float64) float64) *mcp.Problem {
	p := &mcp.Problem{N: 1}
	p.F = &mcp.Nonlinear{Name: "F", Domain: p, Func: func(dst, x []float64) error { dst[0] = f(x[0]); return nil }}
	return p
}

func start(t *testing.T, p *mcp.Problem, x0 ...float64) *Run {
	t.Helper()
	r := New(p, &linstep.Config{Threads: 1, MemoryLimit: 1 << 20, Stats: new(linstep.Stats)})
	r.X0 = x0
	if err := r.Start(context.Background(), 1e-8); err != nil {
		t.Fatal(err)
	}
	return r
}

var errDone = Stop("no more points")

// visit returns a method that takes the given points in turn.
func visit(r *Run, points ...float64) func() error {
	return func() error {
		r.Problem.Reserve(&r.Trial)
		for _, r.Trial.X[0] = range points {
			if err := r.FullStep(); err != nil {
				return err
			}
		}
		return errDone
	}
}

func TestABudgetEndsAStageAndALimitEndsTheSolve(t *testing.T) {
	r := start(t, line(1, -10))
	r.MaxIterations = 5
	var log []string
	r.OnStage = func(name string, outcome error, iterations int, _ time.Duration) {
		log = append(log, fmt.Sprint(name, " ", iterations, " ", r.IsFinal(outcome)))
	}
	first := r.Stage("a", 3, visit(r, 1, 9, 2, 3))
	second := r.Stage("b", 3, visit(r, 4, 5, 6, 7))
	if first != ErrBudget || second != ErrIterations || !slices.Equal(log, []string{"a 3 false", "b 2 true"}) {
		t.Errorf("%v, then %v, with %q", first, second, log)
	}
	if best := r.Best; best.X[0] != 9 || best.F[0] != -1 || best.Residual != 1 || best.Solved {
		t.Errorf("the best point is %+v", best)
	}
}

func TestAnAttemptGivesTheBudgetBack(t *testing.T) {
	r := start(t, line(1, -10))
	err := r.Stage("outer", 4, func() error {
		if err := r.Attempt(1, visit(r, 1, 2)); err != ErrBudget || r.Spent() {
			t.Errorf("the attempt: %v", err)
		}
		return visit(r, 3, 4, 5, 6)()
	})
	if err != ErrBudget || r.Iterations != 4 {
		t.Errorf("%v after %d iterations", err, r.Iterations)
	}
}

func TestAChildsPointsAreJudgedAsTheCallers(t *testing.T) {
	r := start(t, line(1, -10))
	// The child's own solution, 2, is not the caller's.
	child := r.Child(line(1, -2), func(x, y []float64) { x[0] = 2 * y[0] })
	if err := child.MoveTo([]float64{0}); err != nil {
		t.Fatal(err)
	}
	if err := child.Stage("child", 9, visit(child, 2, 5, 7)); err != ErrSolved || r.Best.X[0] != 10 || r.Iterations != 2 {
		t.Errorf("%v at %+v after %d iterations", err, r.Best, r.Iterations)
	}
}

func TestSearchShortensAStepOutOfTheDomain(t *testing.T) {
	r := start(t, curve(math.Log), 3)
	always := func(float64) bool { return true }
	if step, err := r.Search([]float64{-8}, 0.5, always); step != 0.25 || err != nil || r.Trial.X[0] != 1 {
		t.Errorf("a step of %g to %v: %v", step, r.Trial.X, err)
	}
	if _, err := r.Search([]float64{1}, 0.5, func(float64) bool { return false }); err != ErrNoStep {
		t.Errorf("with no good point: %v", err)
	}
	if _, err := r.Search([]float64{-1e20}, 0.5, always); !errors.As(err, new(EvaluationError)) {
		t.Errorf("with no point in the domain: %v", err)
	}
}

func TestAStrictJudgeAsksForMoreThanASmallResidual(t *testing.T) {
	for name, c := range map[string]struct {
		p *mcp.Problem
		x float64
	}{
		"tiny data": {line(1e-12, -3e-12), 1},
		"asymptote": {curve(func(x float64) float64 { return -math.Exp(-x) }), 30},
	} {
		for _, strict := range []bool{false, true} {
			r := start(t, c.p, 0)
			r.Strict = strict
			_, _ = r.Consider(&r.At)
			_ = r.Stage("", 9, visit(r, c.x))
			if r.Best.Solved == strict {
				t.Errorf("%s, strict %t: %+v", name, strict, r.Best)
			}
		}
	}
}

func TestAStrictJudgeKeepsOnlyPointsWithinTheBounds(t *testing.T) {
	r := start(t, line(1, 1), 5)
	if err := r.Stage("", 9, visit(r, -1e-9)); err != ErrSolved || r.Best.X[0] != 0 {
		t.Errorf("%v at %+v", err, r.Best)
	}
}

func TestPointsAtRoundingLevelEndTheSolve(t *testing.T) {
	r := start(t, line(3e12, -1e12))
	near := math.Nextafter(math.Nextafter(1.0/3, 1), 1)
	err := r.Stage("", 99, visit(r, slices.Repeat([]float64{near}, 20)...))
	if err != ErrRounding || !r.Best.Limited || r.Best.Solved || r.Iterations != 1+roundingPatience {
		t.Errorf("%v at %+v after %d iterations", err, r.Best, r.Iterations)
	}
}

func TestOnlyAMissingOrZeroStartMovesIntoTheDomain(t *testing.T) {
	r := start(t, curve(func(x float64) float64 { return math.Log(x - 1) }))
	if r.At.X[0] <= 1 {
		t.Errorf("the start is %v", r.At.X)
	}
	r.X0 = []float64{0}
	if err := r.Start(context.Background(), 1e-8); err != nil || r.At.X[0] <= 1 {
		t.Errorf("from zero: %v at %v", err, r.At.X)
	}
	r.X0 = []float64{0.5}
	if err := r.Start(context.Background(), 1e-8); !errors.As(err, new(EvaluationError)) {
		t.Errorf("from the caller's start: %v", err)
	}
}

func TestCancelingMakesAnyEndingFinal(t *testing.T) {
	r := start(t, line(1, -10))
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	r.Ctx = ctx
	if err := r.Stage("", 9, visit(r, 1, 10)); !errors.Is(err, context.Canceled) || r.Iterations != 0 || !r.IsFinal(ErrNoStep) {
		t.Errorf("%v after %d iterations", err, r.Iterations)
	}
}
