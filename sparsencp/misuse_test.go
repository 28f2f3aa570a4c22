package sparsencp_test

import (
	"context"
	"errors"
	"runtime"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/precond"
	"github.com/sparsencp/ncp/sparsencp"
)

// renamed is a method under another name.
type renamed struct {
	sparsencp.Method
	name string
}

func (r renamed) String() string { return r.name }

type embedsAuto struct{ sparsencp.Auto }

func (embedsAuto) String() string { return "mine" }

func TestAMethodKeepsItsTraitsUnderAnyName(t *testing.T) {
	tiny := denseLCP([]float64{-3e-12}, 1e-12)
	for _, method := range []sparsencp.Method{embedsAuto{}, &embedsAuto{}, renamed{sparsencp.Auto{}, "mine"}} {
		res := mustSolve(t, tiny, &sparsencp.Settings{Method: method})
		wantNear(t, res.X, []float64{3}, 1e-8)
		if res.Method != "mine" {
			t.Errorf("the method is %q", res.Method)
		}
	}
	// This one needs a matrix, which a large problem with values only would not get.
	mustEnd(t, sparsencp.Problem{F: chain(3001)}, &sparsencp.Settings{Method: renamed{sparsencp.TrustRegion{}, "auto"}, MaxIterations: 1}, sparsencp.IterationLimit)
}

func TestZeroValuesAreBadInput(t *testing.T) {
	second := func(_ any, err error) error { return err }
	for _, s := range []*sparsencp.Solver{nil, {}} {
		d := new(sparsencp.Sensitivity)
		for k, err := range []error{
			second(s.Solve(bg)), second(s.Sensitivity(bg)), s.SetQ(nil), s.SetM(nil), s.SetBounds(nil, nil), s.SetX0(nil),
			second(d.Derivative(bg, sparsencp.Change{})), second(d.Gradient(bg, nil)),
		} {
			if !errors.Is(err, sparsencp.ErrInput) {
				t.Errorf("call %d: %v", k, err)
			}
		}
	}
}

func TestANilContextIsTheBackground(t *testing.T) {
	var ctx context.Context
	s := newSolver(t, denseLCP([]float64{-3}, 2), nil)
	if _, err := s.Solve(ctx); err != nil {
		t.Fatal(err)
	}
	d, err := s.Sensitivity(ctx)
	if err != nil {
		t.Fatal(err)
	}
	dx, err := d.Derivative(ctx, sparsencp.Change{F: []float64{1}})
	if _, errOfGradient := d.Gradient(ctx, []float64{1}); err != nil || errOfGradient != nil {
		t.Fatal(err, errOfGradient)
	}
	wantNear(t, dx, []float64{-0.5}, 1e-12)
}

func TestASolverCopiesItsMethod(t *testing.T) {
	broyden := &sparsencp.PiecewiseBroyden{S0: filled(4, 2), T0: filled(4, 1), Lambda: ptr(0.3)}
	newton := sparsencp.PenalizedNewton{T: ptr(1.0)}
	p := named(t, "ahn", 4)
	solvers := []*sparsencp.Solver{newSolver(t, p, &sparsencp.Settings{Method: broyden}), newSolver(t, p, &sparsencp.Settings{Method: newton})}
	broyden.S0[0], broyden.T0[0], *broyden.Lambda, broyden.Memory, *newton.T = inf, inf, inf, -1, inf
	for _, s := range solvers {
		if _, err := s.Solve(bg); err != nil {
			t.Error(err)
		}
	}
}

// failing is a LinearSolver and a Preconditioner that returns its errors.
type failing struct{ setup, solve error }

func (f failing) Setup(context.Context, mat.Matrix) error { return f.setup }
func (failing) Apply(dst, r []float64)                    { copy(dst, r) }

func (f failing) Solve(context.Context, []float64, []float64, float64) (int, error) {
	return 0, f.solve
}

func TestTheFailureOfACallersSolverIsReturned(t *testing.T) {
	errOwn := errors.New("the caller's own")
	// Pivoting, which needs no linear solver, cannot solve these: one is too large for the memory that it gets.
	unsolvable := scalar(func(x float64) float64 { return -1 - x*x }, func(x float64) float64 { return -2 * x })
	for _, p := range []sparsencp.Problem{named(t, "obstacle2d", 1600), unsolvable} {
		for k, s := range []sparsencp.Settings{
			{LinearSolver: failing{setup: errOwn}},
			{LinearSolver: failing{solve: errOwn}},
			{Preconditioner: failing{setup: errOwn}},
			{LinearSolver: failing{solve: errOwn}, Method: sparsencp.Continuation{}},
		} {
			s.MemoryLimit = 1000
			res, err := mustEnd(t, p, &s, sparsencp.Stalled)
			if !errors.Is(err, errOwn) || strings.Count(err.Error(), errOwn.Error()) != 1 || !strings.Contains(res.Advice, "Your own") {
				t.Errorf("n = %d, settings %d: %v; %s", p.F.Len(), k, err, res.Advice)
			}
		}
	}
}

func TestAKeptMultigridLeavesNoGoroutines(t *testing.T) {
	before, amg, p := runtime.NumGoroutine(), &precond.AMG{Threads: 2}, named(t, "obstacle2d", 410*410)
	p.Lower = filled(p.F.Len(), -inf)
	res, _ := sparsencp.Solve(bg, p, &sparsencp.Settings{Method: sparsencp.ActiveSet{}, Preconditioner: amg, Threads: 2, MaxIterations: 1})
	amg.Apply(res.X, res.F)
	for waits := 0; runtime.NumGoroutine() > before; waits++ {
		if waits == 1000 {
			t.Fatalf("%d goroutines, where there were %d", runtime.NumGoroutine(), before)
		}
		time.Sleep(time.Millisecond)
	}
}

func TestTheAdviceNamesAParameterOutsideTheTheory(t *testing.T) {
	p := named(t, "arctan", 50)
	for _, c := range []struct {
		method sparsencp.Method
		want   string
	}{
		{sparsencp.SmoothingLM{Kappa: 1}, "kappa ≥ √(2n)"},
		{sparsencp.TrustRegion{H: 0.5, Slope: 0.6, Kappa: 1}, "kappa ≥ √(2n) and h > 1 and slope < 1/2"},
		{sparsencp.PenalizedNewton{Gamma: 0.9}, "gamma < 1/‖E₀‖"},
		{sparsencp.Continuation{Gamma: 0.9}, "gamma < 1/(2·mu0·η)"},
		{sparsencp.PiecewiseBroyden{Lambda: ptr(0.0)}, "0 < lambda < 1"},
	} {
		res, _ := mustEnd(t, p, &sparsencp.Settings{Method: c.method, MaxIterations: 1}, sparsencp.IterationLimit)
		if !strings.Contains(res.Advice, "theory, which needs "+c.want) {
			t.Errorf("%s: %s", c.method, res.Advice)
		}
	}
	for _, method := range published {
		res, _ := mustEnd(t, p, &sparsencp.Settings{Method: method, MaxIterations: 1}, sparsencp.IterationLimit)
		if strings.Contains(res.Advice, "theory") {
			t.Errorf("%s with its defaults: %s", method, res.Advice)
		}
	}
}
