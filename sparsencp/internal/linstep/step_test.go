package linstep

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/direct"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

var (
	bg      = context.Background()
	solvers = []string{"", Direct, CG, GMRES, "bicgstab", LSMR}
)

func newTestStep(solver string) *Step {
	return NewStep(&Config{Solver: solver, Threads: 1, MemoryLimit: 1 << 30, Stats: new(Stats)})
}

// matrixOf returns a for a backend, with nothing known of its structure.
func matrixOf(a *csr.Matrix, solver string) *matrix {
	return &matrix{assembly: assembly{base: a}, config: newTestStep(solver).Config}
}

// grid returns the five-point matrix of a square with the given side. Wind makes it nonsymmetric.
func grid(side int, diagonal, wind float64) mcp.Jacobian {
	b := csr.NewBuilder(side*side, side*side)
	for i := range side * side {
		b.Add(i, i, diagonal)
		if i%side > 0 {
			b.Add(i, i-1, -1-wind)
			b.Add(i-1, i, -1+wind)
		}
		if i >= side {
			b.Add(i, i-side, -1)
			b.Add(i-side, i, -1)
		}
	}
	return mcp.Jacobian{Matrix: b.Matrix()}
}

func uniform(r *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = 0.1 + r.Float64()
	}
	return v
}

// randomSystem returns Da·JG + Db·JF, and the same as a dense matrix. Some rows have no part of JF.
func randomSystem(r *rand.Rand, generalized bool) (System, *mat.Dense) {
	const side, n = 10, 100
	h := System{Problem: &mcp.Problem{N: n}, JF: grid(side, 5, 0.5), Da: uniform(r, n), Db: uniform(r, n)}
	h.Problem.F = &mcp.Affine{M: h.JF.Matrix}
	clear(h.Db[:7])
	first := mat.Matrix(mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)))
	if generalized {
		h.JG = grid(side, 9, -0.3)
		h.Problem.G, first = &mcp.Affine{M: h.JG.Matrix}, h.JG.Matrix
	}
	dense := mat.NewDense(n, n, nil)
	dense.Apply(func(i, j int, _ float64) float64 { return h.Da[i]*first.At(i, j) + h.Db[i]*h.JF.At(i, j) }, dense)
	return h, dense
}

func times(a mat.Matrix, x []float64) []float64 {
	var y mat.VecDense
	y.MulVec(a, mat.NewVecDense(len(x), x))
	return y.RawVector().Data
}

func wantNear(t *testing.T, got, want []float64, relative float64) {
	t.Helper()
	if distance := floats.Distance(got, want, 2) / floats.Norm(want, 2); !(distance <= relative) {
		t.Errorf("the relative error is %g, want at most %g", distance, relative)
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestEverySolverFindsBothDirections(t *testing.T) {
	const mu, forcing = 0.3, 1e-9
	for _, solver := range solvers {
		for _, generalized := range []bool{false, true} {
			t.Run(fmt.Sprint(solver, "/", generalized), func(t *testing.T) {
				r := rand.New(rand.NewPCG(1, 1))
				h, dense := randomSystem(r, generalized)
				s, rhs, d := newTestStep(solver), uniform(r, h.Problem.N), make([]float64, h.Problem.N)
				must(t, s.Newton(bg, h))
				must(t, s.Direction(bg, d, rhs, forcing))
				wantNear(t, times(dense, d), rhs, forcing)

				must(t, s.Damped(bg, d, h, mu, rhs, forcing))
				normal := times(dense.T(), times(dense, d))
				floats.AddScaled(normal, mu, d)
				wantNear(t, normal, times(dense.T(), rhs), 100*forcing)
			})
		}
	}
}

func TestAJacobianFreeDirectionIsTheSame(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	h, dense := randomSystem(r, false)
	p := h.Problem
	p.F.(*mcp.Affine).Q = uniform(r, p.N)
	h.JF, h.At = mcp.Jacobian{}, p.NewPoint(uniform(r, p.N))
	must(t, p.Evaluate(bg, h.At))
	s, rhs, d := newTestStep(""), uniform(r, p.N), make([]float64, p.N)
	must(t, s.Newton(bg, h))
	must(t, s.Direction(bg, d, rhs, 1e-6))
	wantNear(t, times(dense, d), rhs, 1e-5)
}

func TestHeldVariablesDropOut(t *testing.T) {
	r, j := rand.New(rand.NewPCG(3, 3)), grid(12, 4, 0)
	held, b, x := make([]bool, j.Rows), uniform(r, j.Rows), make([]float64, j.Rows)
	for i := 0; i < j.Rows; i += 3 {
		held[i], b[i] = true, 0
	}
	for _, solver := range solvers {
		s := newTestStep(solver)
		s.Set(Restriction{J: j, Held: held})
		must(t, s.Solve(bg, x, b, 1e-10))
		product := times(j.Matrix, x)
		for i := 0; i < j.Rows; i += 3 {
			product[i] = x[i]
		}
		wantNear(t, product, b, 1e-9)
	}
}

// saddle returns the optimality conditions of a quadratic program on a grid, with a constraint for each line of it.
func saddle(side int) mcp.Jacobian {
	n, hessian := side*side, grid(side, 4, 0)
	b := csr.NewBuilder(n+side, n+side)
	for i := range n {
		col, val := hessian.Row(i)
		for k, j := range col {
			b.Add(i, j, val[k])
		}
		b.Add(i, n+i/side, -1)
		b.Add(n+i/side, i, 1)
	}
	return mcp.Jacobian{Matrix: b.Matrix()}
}

func TestTheChoiceOfSolverFollowsTheMatrix(t *testing.T) {
	for _, c := range []struct {
		j    mcp.Jacobian
		want string
	}{
		{grid(8, 4, 0), "lu"}, {grid(20, 4, 0), "ldl"}, {grid(20, 4, 0.5), "lu"}, {saddle(20), "ldl"},
		{grid(50, 4, 0), "cg+amg"}, {grid(50, 4, 0.1), "bicgstab+amg"}, {grid(50, 8, 0), "cg+ic"}, {grid(50, 8, 0.5), "bicgstab+ilu"},
	} {
		s, b, x := newTestStep(""), uniform(rand.New(rand.NewPCG(4, 4)), c.j.Rows), make([]float64, c.j.Rows)
		s.Set(Restriction{J: c.j})
		must(t, s.Solve(bg, x, b, 1e-8))
		product := make([]float64, len(x))
		c.j.MulVec(product, x)
		wantNear(t, product, b, 1e-8)
		if got := s.Config.Stats.Name(); got != c.want {
			t.Errorf("order %d: %s, want %s", c.j.Rows, got, c.want)
		}
	}
}

func TestOnlyAFreeChoiceIteratesBeyondTheMemoryLimit(t *testing.T) {
	j := grid(20, 4, 0)
	for solver, want := range map[string]error{"": nil, Direct: direct.ErrMemory} {
		s := newTestStep(solver)
		s.Config.MemoryLimit = 1000
		s.Set(Restriction{J: j})
		err := s.Solve(bg, make([]float64, j.Rows), slices.Repeat([]float64{1}, j.Rows), 1e-8)
		if !errors.Is(err, want) || (s.Config.Stats.Iterations > 0) != (want == nil) {
			t.Errorf("%q: %v after %d iterations", solver, err, s.Config.Stats.Iterations)
		}
	}
}

func TestVerifyTellsASingularSystemWithoutASolution(t *testing.T) {
	m, err := csr.From(mat.NewDense(2, 2, []float64{1, -1, -1, 1}))
	must(t, err)
	for second, want := range map[float64]bool{-1: true, 1: false} {
		s, x, b := newTestStep(""), make([]float64, 2), []float64{1, second}
		s.Set(Restriction{J: mcp.Jacobian{Matrix: m}})
		must(t, s.Solve(bg, x, b, 1e-11))
		if answers, err := s.Verify(bg, x, b); err != nil || answers != want {
			t.Errorf("x = %v for b = %v: %t, %v", x, b, answers, err)
		}
	}
}

func TestNearestProjectsOntoTheSolutions(t *testing.T) {
	a, err := csr.From(mat.NewDense(2, 3, []float64{1, 1, 0, 2, 2, 0}))
	must(t, err)
	z := []float64{3, 1, 7}
	must(t, NewNearest(newTestStep("").Config, a, 1e-6).Solve(bg, z, []float64{2, 4}))
	wantNear(t, z, []float64{2, 0, 7}, 1e-8)
}

func TestBroydensUpdateMeetsTheSecantCondition(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 5))
	v, _ := randomSystem(r, true)
	n := v.Problem.N
	// With λ = 0 the matrix is B alone, and must take the latest step to the latest change in E.
	b, e, d := NewBroyden(newTestStep(Direct), n, 0, 5), uniform(r, 3*n), make([]float64, 3*n)
	for range 3 {
		must(t, b.Direction(bg, d, v, e, 0))
		next, back := uniform(r, 3*n), make([]float64, 3*n)
		b.Update(0.5, d, e, next)
		floats.Sub(e, next)
		must(t, b.Direction(bg, back, v, e, 0))
		floats.Scale(0.5, d)
		wantNear(t, back, d, 1e-9)
		e = next
	}
}

func TestForcingTermsFollowTheResidual(t *testing.T) {
	var quick, slow Forcing
	for k, want := range []float64{0.1, 0.009, 0.9 * 0.009 * 0.009} {
		if got := quick.Next(math.Pow(1e-3, float64(k)), 0); math.Abs(got-want) > 1e-12 {
			t.Errorf("term %d is %g, want %g", k, got, want)
		}
	}
	for k := range 20 {
		if got := slow.Next(1, 0); got > 0.1/float64(max(1, k)) {
			t.Errorf("term %d of a stalled method is %g", k, got)
		}
	}
}

// solveForOnes solves with the step's matrix, for a right-hand side that is zero in the first two rows.
func solveForOnes(t *testing.T, s *Step, n int) {
	t.Helper()
	b := slices.Repeat([]float64{1}, n)
	clear(b[:2])
	must(t, s.Solve(bg, make([]float64, n), b, 1e-8))
}

func TestMultigridKeepsItsCoarseLevelsWhileTheyWork(t *testing.T) {
	s, j := newTestStep(""), grid(60, 4, 0)
	held := make([]bool, j.Rows)
	for i := range 2 {
		held[i] = true
		s.Set(Restriction{J: j, Held: held})
		solveForOnes(t, s, j.Rows)
		if i == 0 {
			s.policy.iterative.precond.(*multigrid).rate = 99 // A full set-up measures the rate of convergence again.
		}
	}
	if s.policy.iterative.precond.(*multigrid).rate != 99 || s.Config.Stats.Name() != "cg+amg" {
		t.Errorf("%s was set up afresh", s.Config.Stats.Name())
	}
}

func TestTheSolvesOfOneShiftShareTheirPatience(t *testing.T) {
	s, j := newTestStep(""), grid(60, 5.5, 0)
	s.Set(Restriction{J: j, Shift: make([]float64, j.Rows)})
	for range 20 {
		solveForOnes(t, s, j.Rows)
	}
	if stats := s.Config.Stats; stats.Solver != "ldl" || stats.Iterations == 0 || stats.Iterations > 2*analysisCost {
		t.Errorf("%s after %d iterations", stats.Name(), stats.Iterations)
	}
}
