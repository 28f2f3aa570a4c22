package krylov

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/internal/vec"
	"gonum.org/v1/gonum/mat"
)

var background = context.Background()

type solveFunc func(ctx context.Context, a TransposeOperator, x, b []float64, s *Settings) (Result, error)

func adapt(solve func(context.Context, Operator, []float64, []float64, *Settings) (Result, error)) solveFunc {
	return func(ctx context.Context, a TransposeOperator, x, b []float64, s *Settings) (Result, error) {
		return solve(ctx, a, x, b, s)
	}
}

func forEachSolver(t *testing.T, test func(t *testing.T, name string, solve solveFunc)) {
	for name, solve := range map[string]solveFunc{
		"CG": adapt(new(CG).Solve), "GMRES": adapt(new(GMRES).Solve), "GMRES(4)": adapt((&GMRES{Restart: 4}).Solve),
		"BiCGStab": adapt(new(BiCGStab).Solve), "LSMR": new(LSMR).Solve,
	} {
		t.Run(name, func(t *testing.T) { test(t, name, solve) })
	}
}

func tridiagonal(n int, below, diagonal, above float64) *csr.Matrix {
	b := csr.NewBuilder(n, n)
	for i := range n {
		b.Add(i, i, diagonal)
		if i > 0 {
			b.Add(i, i-1, below)
			b.Add(i-1, i, above)
		}
	}
	return b.Matrix()
}

func normal(n int, seed uint64) []float64 {
	rng := rand.New(rand.NewPCG(seed, 0))
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

func relativeResidual(a Operator, x, b []float64) float64 {
	r := make([]float64, len(b))
	a.MulVec(r, x)
	vec.Axpy(r, -1, b)
	return vec.Norm(r) / vec.Norm(b)
}

// diagonal multiplies by component, as a preconditioner.
type diagonal []float64

func (d diagonal) Apply(dst, r []float64) { vec.Mul(dst, d, r) }

func TestSolvesAtAnyScaleAndFromAnyGuess(t *testing.T) {
	forEachSolver(t, func(t *testing.T, name string, solve solveFunc) {
		for _, n := range []int{60, 1, 2, 150} {
			a := tridiagonal(n, -1.3, 2.4, -0.7)
			if name == "CG" {
				a = tridiagonal(n, -1, 2.1, -1)
			}
			for _, scale := range []float64{1, 1e200, 1e-200} {
				for _, guess := range []float64{0, scale} {
					x, b := normal(n, 1), normal(n, 2)
					vec.Scale(x, guess, x)
					vec.Scale(b, scale, b)
					var calls int
					var estimate float64
					result, err := solve(background, a, x, b, &Settings{Tolerance: 1e-10, Progress: func(k int, r float64) { calls, estimate = k, r }})
					got := relativeResidual(a, x, b)
					if err != nil || !(got <= 1e-10) || math.Abs(result.Residual-got) > 1e-14 || math.Abs(estimate-got) > 1e-13 || calls != result.Iterations {
						t.Errorf("n=%d, scale %g, guess %g: %+v, %v; residual %g, estimate %g at %d", n, scale, guess, result, err, got, estimate, calls)
					}
				}
			}
		}
	})
}

func TestPreconditionerCutsIterationsButNotTheTolerance(t *testing.T) {
	forEachSolver(t, func(t *testing.T, name string, solve solveFunc) {
		const n = 200
		a, inverse, b := tridiagonal(n, -0.3, 0, -0.3), make(diagonal, n), normal(n, 3)
		for i := range n {
			d := math.Pow(1e4, float64(i)/n)
			a.Val[a.Find(i, i)], inverse[i] = d, 1e-9/d
			if name == "LSMR" {
				inverse[i] /= d
			}
		}
		x := make([]float64, n)
		if _, err := solve(background, a, x, b, &Settings{MaxIterations: 40}); err != ErrIterationLimit {
			t.Errorf("with no preconditioner: %v", err)
		}
		clear(x)
		result, err := solve(background, a, x, b, &Settings{MaxIterations: 40, Preconditioner: inverse})
		if got := relativeResidual(a, x, b); err != nil || !(got <= 1e-8) {
			t.Errorf("%+v, %v; residual %g", result, err, got)
		}
	})
}

func TestThreadsChangeNoBit(t *testing.T) {
	const n = 3*parallel.Grain + 5
	a, b, guess := tridiagonal(n, -1, 30, -1), normal(n, 12), normal(n, 13)
	forEachSolver(t, func(t *testing.T, _ string, solve solveFunc) {
		want := slices.Clone(guess)
		first, err := solve(background, a, want, b, &Settings{Tolerance: 1e-5})
		if got := relativeResidual(a, want, b); err != nil || !(got <= 1e-5) {
			t.Fatalf("%+v, %v; residual %g", first, err, got)
		}
		for _, threads := range []int{2, 3, 7} {
			x := slices.Clone(guess)
			if result, err := solve(background, a, x, b, &Settings{Tolerance: 1e-5, Threads: threads}); err != nil || result != first || !slices.Equal(x, want) {
				t.Errorf("%d threads: %+v, %v; want %+v and the same x", threads, result, err, first)
			}
		}
	})
}

// faulty counts products, and returns NaN from the given one on.
type faulty struct {
	*csr.Matrix
	products, failAt int
}

func (f *faulty) MulVec(dst, x []float64) {
	f.Matrix.MulVec(dst, x)
	f.products++
	if f.products >= f.failAt {
		dst[0] = math.NaN()
	}
}

func TestStopsForTheStatedReason(t *testing.T) {
	forEachSolver(t, func(t *testing.T, name string, solve solveFunc) {
		const n = 100
		a, b := tridiagonal(n, -1, 2.5, -1), normal(n, 4)
		ctx, cancel := context.WithCancel(background)
		defer cancel()
		cancelAtThree := func(k int, _ float64) {
			if k == 3 {
				cancel()
			}
		}
		for _, c := range []struct {
			ctx        context.Context
			a          TransposeOperator
			settings   Settings
			want       error
			iterations int
		}{
			{background, a, Settings{MaxIterations: 5}, ErrIterationLimit, 5},
			{ctx, a, Settings{Progress: cancelAtThree}, context.Canceled, 3},
			{background, a, Settings{Tolerance: 1e-25, MaxIterations: 1e5}, ErrBreakdown, 0},
			{background, &faulty{Matrix: a, failAt: 7}, Settings{}, ErrBreakdown, 0},
		} {
			x := make([]float64, n)
			result, err := solve(c.ctx, c.a, x, b, &c.settings)
			if got := relativeResidual(a, x, b); !errors.Is(err, c.want) || !(got < 1) || c.iterations > 0 && result.Iterations != c.iterations {
				t.Errorf("%+v, %v; residual %g; want %v", result, err, got, c.want)
			}
		}
	})
}

func TestZeroGuessAndZeroRightHandSideCostNoProduct(t *testing.T) {
	a := &faulty{Matrix: tridiagonal(50, -1, 3, -1), failAt: math.MaxInt}
	x := make([]float64, 50)
	result, err := new(CG).Solve(background, a, x, normal(50, 5), nil)
	if err != nil || a.products != result.Iterations+1 {
		t.Errorf("%d products for %+v, %v", a.products, result, err)
	}
	a.products = 0
	if _, err := new(GMRES).Solve(background, a, x, make([]float64, 50), nil); err != nil || a.products > 0 || vec.MaxAbs(x) != 0 {
		t.Errorf("%d products, %v, x = %v", a.products, err, x)
	}
}

func TestUnsuitableMatrices(t *testing.T) {
	const n = 20
	skew, singular, zero := tridiagonal(n, -1, 0, 1), tridiagonal(n, 0, 1, 0), tridiagonal(n, 0, 0, 0)
	singular.Val[0] = 0
	negative := make(diagonal, n)
	vec.Fill(negative, -1)
	for k, c := range []struct {
		solve solveFunc
		a     *csr.Matrix
		m     Preconditioner
		want  error
	}{
		{adapt(new(CG).Solve), tridiagonal(n, -1, 1, -1), nil, ErrIndefinite},
		{adapt(new(CG).Solve), tridiagonal(n, -1, 3, -1), negative, ErrIndefinite},
		{new(LSMR).Solve, skew, negative, ErrIndefinite},
		{adapt(new(BiCGStab).Solve), skew, nil, ErrBreakdown},
		{adapt(new(BiCGStab).Solve), zero, nil, ErrBreakdown},
		{adapt((&GMRES{Restart: 1}).Solve), skew, nil, ErrBreakdown},
		{adapt(new(GMRES).Solve), skew, nil, nil},
		{adapt(new(GMRES).Solve), singular, nil, ErrBreakdown},
		{adapt(new(GMRES).Solve), zero, nil, ErrBreakdown},
	} {
		x := make([]float64, n)
		if _, err := c.solve(background, c.a, x, normal(n, 6), &Settings{Preconditioner: c.m}); !errors.Is(err, c.want) || !(vec.MaxAbs(x) < 1e6) {
			t.Errorf("case %d: %v, want %v; x is as large as %g", k, err, c.want, vec.MaxAbs(x))
		}
	}
}

func TestLeastSquaresMatchesTheSVD(t *testing.T) {
	for _, shape := range [][3]int{{40, 15, 15}, {15, 40, 15}, {30, 30, 10}} {
		rows, cols, rank := shape[0], shape[1], shape[2]
		var dense mat.Dense
		dense.Mul(mat.NewDense(rows, rank, normal(rows*rank, 7)), mat.NewDense(rank, cols, normal(rank*cols, 8)))
		a, err := NewOperator(&dense)
		if err != nil {
			t.Fatal(err)
		}
		for _, damping := range []float64{0, 2} {
			stacked, b := mat.NewDense(rows+cols, cols, nil), append(normal(rows, 9), make([]float64, cols)...)
			stacked.Copy(&dense)
			for j := range cols {
				stacked.Set(rows+j, j, damping)
			}
			var svd mat.SVD
			var want mat.VecDense
			svd.Factorize(stacked, mat.SVDThin)
			svd.SolveVecTo(&want, mat.NewVecDense(len(b), b), svd.Rank(1e-10))

			x := normal(cols, 10)
			vec.Scale(x, damping, x) // with damping, the guess must not matter
			result, err := (&LSMR{Damping: damping}).Solve(background, a, x, b[:rows], &Settings{Tolerance: 1e-12})
			if err != nil || result.Residual > 1e-12 || !mat.EqualApprox(mat.NewVecDense(cols, x), &want, 1e-8) {
				t.Errorf("shape %v, damping %v: %+v, %v", shape, damping, result, err)
			}
		}
	}
}

func TestBadInputIsNamed(t *testing.T) {
	a := tridiagonal(2, 0, 1, 0)
	forEachSolver(t, func(t *testing.T, _ string, solve solveFunc) {
		for want, c := range map[string]struct {
			a    TransposeOperator
			x, b []float64
			s    Settings
		}{
			"operator is nil":     {nil, []float64{0, 0}, []float64{1, 1}, Settings{}},
			"operator is 2×2":     {a, []float64{0}, []float64{1}, Settings{}},
			"length":              {a, []float64{0}, []float64{1, 1}, Settings{}},
			"b[1] is NaN":         {a, []float64{0, 0}, []float64{1, math.NaN()}, Settings{}},
			"x[0] is +Inf":        {a, []float64{math.Inf(1), 0}, []float64{1, 1}, Settings{}},
			"Tolerance is -1":     {a, []float64{0, 0}, []float64{1, 1}, Settings{Tolerance: -1}},
			"Threads is -1":       {a, []float64{0, 0}, []float64{1, 1}, Settings{Threads: -1}},
			"MaxIterations is -1": {a, []float64{0, 0}, []float64{1, 1}, Settings{MaxIterations: -1}},
		} {
			if _, err := solve(background, c.a, c.x, c.b, &c.s); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("error %v, want %q", err, want)
			}
		}
	})
	_, restart := (&GMRES{Restart: -1}).Solve(background, a, []float64{0, 0}, []float64{1, 1}, nil)
	_, damping := (&LSMR{Damping: math.NaN()}).Solve(background, a, []float64{0, 0}, []float64{1, 1}, nil)
	if _, matrix := NewOperator(nil); restart == nil || damping == nil || matrix == nil {
		t.Errorf("errors %v, %v and %v", restart, damping, matrix)
	}
}

func TestRepeatedSolvesAllocateNothing(t *testing.T) {
	ones := make(diagonal, 80)
	vec.Fill(ones, 1)
	a, x, b, m := tridiagonal(80, -1, 2.1, -1), make([]float64, 80), normal(80, 11), Preconditioner(ones)
	cg, gmres, bicgstab, lsmr := new(CG), new(GMRES), new(BiCGStab), &LSMR{Damping: 1}
	allocs := testing.AllocsPerRun(2, func() {
		for _, s := range [...]Settings{{Preconditioner: m}, {MaxIterations: 3}} {
			clear(x)
			_, _ = cg.Solve(background, a, x, b, &s)
			clear(x)
			_, _ = gmres.Solve(background, a, x, b, &s)
			clear(x)
			_, _ = bicgstab.Solve(background, a, x, b, &s)
			_, _ = lsmr.Solve(background, a, x, b, &s)
		}
	})
	if allocs > 0 {
		t.Errorf("%v allocations", allocs)
	}
}
