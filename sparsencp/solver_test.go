package sparsencp_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/lcpgen"
	"github.com/sparsencp/ncp/sparsencp"
)

func newSolver(t testing.TB, p sparsencp.Problem, settings *sparsencp.Settings) *sparsencp.Solver {
	t.Helper()
	s, err := sparsencp.NewSolver(p, settings)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestBadInputNamesThePlace(t *testing.T) {
	type problem = sparsencp.Problem
	type settings = sparsencp.Settings
	csrOf := func(start, col []int, val ...float64) problem {
		return sparsencp.LCP(sparse.NewCSR(2, 2, start, col, val), []float64{1, 1})
	}
	good := denseLCP([]float64{1, 1}, 1, 0, 0, 1)
	for _, c := range []struct {
		p    problem
		s    settings
		want string
	}{
		{problem{}, settings{}, "F is nil"},
		{sparsencp.LCP(nil, nil), settings{}, "F.M: the matrix is nil"},
		{sparsencp.LCP((*sparse.CSR)(nil), nil), settings{}, "F.M: the matrix is nil"},
		{sparsencp.LCP(mat.NewDense(2, 3, nil), filled(2, 1)), settings{}, "2×3"},
		{denseLCP([]float64{1, math.NaN()}, 1, 0, 0, 1), settings{}, "F.Q: component 1 is NaN"},
		{denseLCP([]float64{1, 1}, 1, inf, 0, 1), settings{}, "(0, 1)"},
		{csrOf([]int{0, 1, 2}, []int{0, 7}, 1, 1), settings{}, "row 1 has column index 7"},
		{csrOf([]int{0, 3, 2}, []int{0, 1}, 1, 1), settings{}, "row pointer 1"},
		{problem{F: good.F, Lower: []float64{0, 2}, Upper: []float64{1, 1}, Names: []string{"a", "b"}}, settings{}, "variable 1 (b)"},
		{problem{F: good.F, Upper: []float64{-1, 1}}, settings{}, "variable 0"},
		{problem{F: good.F, Lower: []float64{0, math.NaN()}}, settings{}, "variable 1"},
		{problem{F: good.F, Lower: []float64{0, 1e20}}, settings{}, "variable 1"},
		{problem{F: good.F, Lower: []float64{0}}, settings{}, "1 Lower bounds for 2"},
		{problem{F: good.F, Names: []string{"a"}}, settings{}, "1 Names for 2"},
		{problem{F: good.F, G: denseLCP([]float64{1}, 1).F}, settings{}, "G has 1"},
		{problem{F: sparsencp.Nonlinear{N: 2}}, settings{}, "F.Value is nil"},
		{good, settings{X0: []float64{0, inf}}, "X0: component 1"},
		{good, settings{Tolerance: -1}, "Tolerance"},
		{good, settings{Linear: "qr"}, `"qr"`},
		{good, settings{Linear: sparsencp.LinearLSMR, Precond: sparsencp.PrecondILU}, "lsmr"},
		{good, settings{Method: sparsencp.SmoothingLM{Theta: 1.5}}, "theta is 1.5, outside [0, 1]"},
		{good, settings{Method: sparsencp.TrustRegion{H: -1}}, "h is -1"},
		{good, settings{Method: sparsencp.PenalizedNewton{T: ptr(-1.0)}}, "t is -1"},
		{good, settings{Method: sparsencp.Continuation{Delta: math.NaN()}}, "delta is NaN"},
		{good, settings{Method: sparsencp.PiecewiseBroyden{S0: filled(3, 1)}}, "s0 has length 3"},
		{named(t, "josephy", 0), settings{Method: sparsencp.Lemke{}}, "only a linear problem"},
	} {
		res, err := sparsencp.Solve(bg, c.p, &c.s)
		if res != nil || !errors.Is(err, sparsencp.ErrInput) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want an error with %q", err, c.want)
		}
	}
}

func TestEdgeCases(t *testing.T) {
	bounded := func(p sparsencp.Problem, lower, upper []float64) sparsencp.Problem {
		p.Lower, p.Upper = lower, upper
		return p
	}
	pair := denseLCP([]float64{-3, 1}, 2, 1, 1, 2)
	for name, c := range map[string]struct {
		p    sparsencp.Problem
		want []float64
	}{
		"n = 0":        {sparsencp.LCP(sparse.NewCSR(0, 0, []int{0}, nil, nil), nil), nil},
		"n = 1":        {denseLCP([]float64{-4}, 2), []float64{2}},
		"M = 0":        {bounded(denseLCP([]float64{1, -1}, 0, 0, 0, 0), nil, []float64{inf, 3}), []float64{0, 3}},
		"an empty row": {denseLCP([]float64{-2, 1}, 1, 1, 0, 0), []float64{2, 0}},
		"l = u":        {bounded(pair, []float64{0, 1}, []float64{inf, 1}), []float64{1, 1}},
		"all fixed":    {bounded(pair, filled(2, 5), filled(2, 5)), filled(2, 5)},
		"all free":     {bounded(pair, filled(2, -1e20), filled(2, 1e30)), []float64{7.0 / 3, -5.0 / 3}},
		"upper only":   {bounded(pair, filled(2, -inf), filled(2, 1)), []float64{1, -1}},
		"unsorted duplicates": {
			sparsencp.LCP(sparse.NewCSR(2, 2, []int{0, 3, 4}, []int{1, 0, 0, 1}, []float64{1, 1, 1, 1}), []float64{-3, -1}), []float64{1, 1},
		},
	} {
		for _, method := range allMethods {
			t.Run(name+"/"+method.String(), func(t *testing.T) {
				wantNear(t, mustSolve(t, c.p, &sparsencp.Settings{Method: method}).X, c.want, 1e-7)
			})
		}
	}
}

func TestCallersDataIsUnchanged(t *testing.T) {
	build := func() (sparsencp.Problem, []float64) {
		p := named(t, "p0", 50)
		p.Lower, p.Upper = filled(50, 0), filled(50, 1e20)
		return p, filled(50, -1)
	}
	p, x0 := build()
	for _, method := range allMethods {
		if res, err := sparsencp.Solve(bg, p, &sparsencp.Settings{Method: method, X0: x0, MaxIterations: 30}); res == nil {
			t.Fatal(err)
		}
	}
	want, wantX0 := build()
	f, wantF := p.F.(sparsencp.Affine), want.F.(sparsencp.Affine)
	if !mat.Equal(f.M, wantF.M) || !slices.Equal(slices.Concat(f.Q, p.Lower, p.Upper, x0), slices.Concat(wantF.Q, want.Lower, want.Upper, wantX0)) {
		t.Error("Solve changed its input")
	}
}

func TestConcurrentSolvesShareAMatrix(t *testing.T) {
	p := named(t, "obstacle2d", 400)
	var group sync.WaitGroup
	for _, method := range allMethods {
		group.Add(1)
		go func() {
			defer group.Done()
			if _, err := sparsencp.Solve(bg, p, &sparsencp.Settings{Method: method}); err != nil {
				t.Errorf("%s: %v", method, err)
			}
		}()
	}
	group.Wait()
}

func TestAnswerDoesNotDependOnThreads(t *testing.T) {
	grid := generate(t, "monotone", lcpgen.Options{N: 10000, Pattern: lcpgen.Grid}).Problem
	for _, c := range []struct {
		p      sparsencp.Problem
		method sparsencp.Method
	}{{named(t, "obstacle2d", 168100), nil}, {grid, sparsencp.InteriorPoint{}}, {named(t, "ahn", 270000), sparsencp.Continuation{}}} { // Smaller ones are not shared.
		one := mustSolve(t, c.p, &sparsencp.Settings{Threads: 1, Method: c.method})
		if three := mustSolve(t, c.p, &sparsencp.Settings{Threads: 3, Method: c.method}); !slices.Equal(one.X, three.X) {
			t.Errorf("n = %d: one thread and three differ", len(one.X))
		}
	}
}

// canceler is a preconditioner that ends the context in the middle of a linear solve.
type canceler struct {
	cancel  func()
	applied int
}

func (*canceler) Setup(context.Context, mat.Matrix) error { return nil }

func (c *canceler) Apply(dst, r []float64) {
	copy(dst, r)
	c.applied++
	if c.applied == 3 {
		c.cancel()
	}
}

func TestCancellationInsideALinearSolve(t *testing.T) {
	p := named(t, "obstacle2d", 40000)
	before := runtime.NumGoroutine()
	ctx, cancel := context.WithCancel(bg)
	c := &canceler{cancel: cancel}
	res, err := sparsencp.Solve(ctx, p, &sparsencp.Settings{Method: sparsencp.InteriorPoint{}, Linear: sparsencp.LinearCG, Preconditioner: c, Threads: 3})
	if res.Status != sparsencp.Canceled || !errors.Is(err, sparsencp.ErrCanceled) || !errors.Is(err, context.Canceled) || c.applied > 4 {
		t.Errorf("%s after %d Krylov iterations: %v", res.Status, c.applied, err)
	}
	if got := residual(t, p, res.X); got != res.Residual {
		t.Errorf("the point has residual %g, and the result says %g", got, res.Residual)
	}
	// A goroutine that has signalled its end may take a moment to go.
	for wait := 0; runtime.NumGoroutine() > before; wait++ {
		time.Sleep(time.Millisecond)
		if wait > 5000 {
			t.Fatalf("%d goroutines, from %d", runtime.NumGoroutine(), before)
		}
	}
}

func TestLimits(t *testing.T) {
	p := named(t, "p0", 200)
	p.Names = slices.Repeat([]string{"price"}, 200)
	for _, method := range allMethods {
		res, err := mustEnd(t, p, &sparsencp.Settings{Method: method, MaxIterations: 2}, sparsencp.IterationLimit)
		if !errors.Is(err, sparsencp.ErrIterationLimit) || res.Iterations != 2 || res.Advice == "" {
			t.Errorf("%s: %d iterations, %v", method, res.Iterations, err)
		}
		if worst := res.Violations[0]; worst.Name != "price" || worst.Residual != res.Residual || res.Residual > residual(t, p, filled(200, 0)) {
			t.Errorf("%s: worst violation %+v at residual %g", method, worst, res.Residual)
		}
		if _, err := mustEnd(t, p, &sparsencp.Settings{Method: method, TimeLimit: 1}, sparsencp.TimeLimit); !errors.Is(err, sparsencp.ErrTimeLimit) {
			t.Errorf("%s: %v", method, err)
		}
	}
}

func TestResolvesMatchFreshSolves(t *testing.T) {
	for _, family := range []string{"definite", "obstacle2d", "p0"} {
		r := rand.New(rand.NewPCG(9, 9))
		p := named(t, family, 400)
		m, q := matrixOf(t, p).Clone(), p.F.(sparsencp.Affine).Q
		p = sparsencp.LCP(m.CSR(), q)
		s := newSolver(t, p, nil)
		for round := range 16 {
			var err error
			switch i := r.IntN(400); round % 4 {
			case 0:
				for i := range q {
					q[i] += r.Float64()
				}
				err = s.SetQ(q)
			case 1:
				_, val := m.Row(i)
				for k := range val {
					val[k] *= 2
				}
				q[i] *= 2
				err = errors.Join(s.SetM(m.CSR()), s.SetQ(q))
			case 2:
				p.Upper = filled(400, 1+r.Float64())
				p.Upper[i] = 0
				err = s.SetBounds(nil, p.Upper)
			case 3:
				err = s.SetX0(nil)
			}
			res, solveErr := s.Solve(bg)
			if err != nil || solveErr != nil || residual(t, p, res.X) > 1.01e-8 {
				t.Fatalf("%s, round %d: %v, %v, residual %g", family, round, err, solveErr, residual(t, p, res.X))
			}
		}
	}
}

func TestResolveReusesTheFactorization(t *testing.T) {
	p := named(t, "ahn", 100)
	counter := new(denseSolver)
	s := newSolver(t, p, &sparsencp.Settings{LinearSolver: counter})
	for _, load := range []float64{-1, -2, -3} {
		if err := errors.Join(s.SetQ(filled(100, load)), s.SetM(p.F.(sparsencp.Affine).M)); err != nil {
			t.Fatal(err)
		}
		if res, err := s.Solve(bg); err != nil || math.Abs(res.X[0]+0.40825*load) > 1e-4 {
			t.Fatal(res.X[0], err)
		}
	}
	if counter.setups != 1 {
		t.Errorf("%d factorizations, want 1", counter.setups)
	}
}

func TestWarmResolveAllocatesNothing(t *testing.T) {
	for _, family := range []string{"ahn", "obstacle2d"} {
		p := named(t, family, 900)
		m, q := p.F.(sparsencp.Affine).M, slices.Clone(p.F.(sparsencp.Affine).Q)
		s := newSolver(t, p, nil)
		resolve := func() {
			for i := range q {
				q[i] += 1e-3
			}
			if s.SetQ(q) != nil || s.SetM(m) != nil {
				t.Fatal("refused")
			}
			if res, err := s.Solve(bg); err != nil || res.Iterations == 0 {
				t.Fatal(res.Iterations, err)
			}
		}
		resolve()
		resolve()
		if allocations := testing.AllocsPerRun(10, resolve); allocations > 0 {
			t.Errorf("%s: %g allocations", family, allocations)
		}
	}
}
