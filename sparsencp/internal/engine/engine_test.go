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

func start(t *testing.T, p *mcp.Problem, x0 ...float64) (*Session, *Run) {
	t.Helper()
	s := NewSession(p, &linstep.Config{Threads: 1, MemoryLimit: 1 << 20, Stats: new(linstep.Stats)}, true)
	s.X0 = x0
	if err := s.Start(t.Context(), 1e-8); err != nil {
		t.Fatal(err)
	}
	return s, s.Root
}

// A tour is an algorithm that takes the given points in turn. Each costs flops as a pivot, unless that is zero.
type tour struct {
	*Run
	points []float64
	flops  int64
	next   int
}

func visit(r *Run, points ...float64) *tour { return &tour{Run: r, points: points} }

func (a *tour) Start() error {
	a.next = 0
	return nil
}

func (a *tour) Iterate() error {
	if a.next == len(a.points) {
		return Stop("no more points")
	}
	if a.flops > 0 {
		a.Recharge(a.flops)
	}
	a.Trial.X[0] = a.points[a.next]
	a.next++
	return a.FullStep()
}

func (a *tour) stage(name string, budget Cost) error {
	return a.session.Stage(name, a.Run, func() error { return a.Attempt(a, budget) })
}

func TestABudgetEndsAStageAndALimitEndsTheSolve(t *testing.T) {
	s, r := start(t, line(1, -10))
	s.MaxIterations = 5
	var log []string
	s.OnStage = func(name string, outcome error, iterations int, _ time.Duration) {
		log = append(log, fmt.Sprint(name, " ", iterations, " ", r.IsFinal(outcome)))
	}
	first, second := visit(r, 1, 9, 2, 3).stage("a", 3), visit(r, 4, 5, 6, 7).stage("b", 3)
	if first != ErrBudget || second != ErrIterations || !slices.Equal(log, []string{"a 3 false", "b 2 true"}) {
		t.Errorf("%v, then %v, with %q", first, second, log)
	}
	if best := s.Judge.Best(); best.X[0] != 9 || best.F[0] != -1 || best.Residual != 1 || best.Solved {
		t.Errorf("the best point is %+v", best)
	}
}

func TestAnAttemptGoesOnWhereItsBudgetEnded(t *testing.T) {
	s, r := start(t, line(1, -10))
	a := visit(r, 1, 2, 3, 10)
	if first, second := r.Attempt(a, 3), r.Resume(a, 3); first != ErrBudget || second != ErrSolved || s.Iterations != 4 {
		t.Errorf("%v, then %v, after %d iterations", first, second, s.Iterations)
	}
}

func TestAPivotCostsItsArithmetic(t *testing.T) {
	for flops, want := range map[int64]int{flopsPerCost / 4: 8, 2 * flopsPerCost: 1} {
		s, r := start(t, line(1, -10))
		if err := r.Attempt(&tour{Run: r, points: make([]float64, 20), flops: flops}, 2); err != ErrBudget || s.Iterations != want {
			t.Errorf("at %d flops each: %v after %d pivots", flops, err, s.Iterations)
		}
	}
}

func TestAStallCountsTheStepsWithoutAClearGain(t *testing.T) {
	var s Stall
	var steps []int
	for _, value := range []float64{math.Inf(1), 8, 5, 4.5, 3, math.NaN(), 0, 0} {
		s.Note(value, 0.5)
		steps = append(steps, s.Steps)
	}
	if !slices.Equal(steps, []int{1, 0, 1, 2, 0, 1, 0, 1}) {
		t.Error(steps)
	}
}

func TestAChildsPointsAreJudgedAsTheCallers(t *testing.T) {
	s, r := start(t, line(1, -10))
	// The child's own solution, 2, is not the caller's.
	child := r.Child(line(1, -2), func(x, y []float64) { x[0] = 2 * y[0] })
	if err := child.MoveTo([]float64{0}); err != nil {
		t.Fatal(err)
	}
	if err := visit(child, 2, 5, 7).stage("child", 9); err != ErrSolved || s.Judge.Best().X[0] != 10 || s.Iterations != 2 {
		t.Errorf("%v at %+v after %d iterations", err, s.Judge.Best(), s.Iterations)
	}
}

func TestSearchShortensAStepOutOfTheDomain(t *testing.T) {
	_, r := start(t, curve(math.Log), 3)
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

func TestOnlyAMissingOrZeroStartMovesIntoTheDomain(t *testing.T) {
	s, r := start(t, curve(func(x float64) float64 { return math.Log(x - 1) }))
	if r.At.X[0] <= 1 {
		t.Errorf("the start is %v", r.At.X)
	}
	s.X0 = []float64{0}
	if err := s.Start(t.Context(), 1e-8); err != nil || r.At.X[0] <= 1 {
		t.Errorf("from zero: %v at %v", err, r.At.X)
	}
	s.X0 = []float64{0.5}
	if err := s.Start(t.Context(), 1e-8); !errors.As(err, new(EvaluationError)) {
		t.Errorf("from the caller's start: %v", err)
	}
}

func TestCancelingMakesAnyEndingFinal(t *testing.T) {
	s, r := start(t, line(1, -10))
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	s.ctx = ctx
	if err := visit(r, 1, 10).stage("", 9); !errors.Is(err, context.Canceled) || s.Iterations != 0 || !r.IsFinal(ErrNoStep) {
		t.Errorf("%v after %d iterations", err, s.Iterations)
	}
}
