package dense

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
)

// eachInstructionSet runs f with every set of kernels that this processor has.
func eachInstructionSet[T interface{ Run(string, func(T)) bool }](t T, f func(T)) {
	defer func() { active = detect() }()
	for active = plainGo; active <= detect(); active++ {
		t.Run([]string{"go", "avx2", "avx512"}[active], f)
	}
}

func newEngine(ctx context.Context) *Engine {
	e := new(Engine)
	e.Start(ctx, nil)
	return e
}

type leaderFunc func() error

func (f leaderFunc) Lead() error { return f() }

// random returns a matrix with NaN between its columns, and nothing after the last.
func random(rng *rand.Rand, rows, cols int) Matrix {
	a := Matrix{rows, cols, rows + 3, make([]float64, (rows+3)*cols-3)}
	for k := range a.Data {
		a.Data[k] = rng.NormFloat64()
		if k%a.Stride >= rows {
			a.Data[k] = math.NaN()
		}
	}
	return a
}

func clone(a Matrix) Matrix {
	a.Data = slices.Clone(a.Data)
	return a
}

func toGonum(a Matrix) *mat.Dense {
	g := mat.NewDense(a.Rows, a.Cols, nil)
	for j := range a.Cols {
		g.SetCol(j, a.Col(j))
	}
	return g
}

func labels(n int) []int32 {
	l := make([]int32, n)
	for i := range l {
		l[i] = int32(i)
	}
	return l
}

func TestSubProduct(t *testing.T) {
	shapes := [][3]int{{250, 70, 270}, {5, blockCols + 9, 3}, {130, 330, 100}}
	for m := 1; m <= 50; m++ {
		shapes = append(shapes, [3]int{m, 1 + m%17, 1 + m%5})
	}
	eachInstructionSet(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 1))
		for _, s := range shapes {
			c, a, b := random(rng, s[0], s[1]), random(rng, s[0], s[2]), random(rng, s[2], s[1])
			var want mat.Dense
			want.Mul(toGonum(a), toGonum(b))
			want.Sub(toGonum(c), &want)
			// A NaN would hide a stray update between the columns.
			for k, v := range c.Data {
				if math.IsNaN(v) {
					c.Data[k] = math.Copysign(0, -1)
				}
			}
			threaded := clone(c)
			newEngine(t.Context()).SubProduct(c, a, b)
			var pool Pool
			if err := pool.Run(t.Context(), 3, leaderFunc(func() error {
				var e Engine
				e.Start(t.Context(), &pool)
				e.SubProduct(threaded, a, b)
				return nil
			})); err != nil {
				t.Fatal(err)
			}
			if !mat.EqualApprox(toGonum(c), &want, 1e-12) {
				t.Errorf("%v: wrong product", s)
			}
			if !slices.Equal(c.Data, threaded.Data) {
				t.Errorf("%v: threads change the bits", s)
			}
			for k, v := range c.Data {
				if k%c.Stride >= c.Rows && math.Float64bits(v) != 1<<63 {
					t.Fatalf("%v: wrote outside the matrix", s)
				}
			}
		}
	})
}

type anyPivot struct{}

func (anyPivot) Pivot(_ int, d float64) (float64, error) { return d, nil }

func TestLDL(t *testing.T) {
	eachInstructionSet(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(2, 1))
		for _, s := range [][2]int{{1, 1}, {2, 1}, {9, 9}, {13, 5}, {47, 20}, {100, 99}, {290, 30}} {
			n, k := s[0], s[1]
			a := random(rng, n, n)
			for j := range n {
				a.Col(j)[j] = float64(n * (2 - j%2*4))
				for i := range j {
					a.Col(j)[i] = a.Col(i)[j]
				}
			}
			original, x := toGonum(a), random(rng, n, 1).Data
			b := mat.NewVecDense(n, nil)
			b.MulVec(original, mat.NewVecDense(n, x))

			// Eliminate k unknowns, then the rest from their Schur complement.
			e, panel, rest := newEngine(t.Context()), a.View(0, 0, n, k), a.View(k, k, n-k, n-k)
			if err := errors.Join(e.LDL(panel, rest, labels(n), anyPivot{}), e.LDL(rest, Matrix{}, labels(n), anyPivot{})); err != nil {
				t.Fatal(err)
			}
			got := b.RawVector().Data
			SolveLower(&panel, got)
			SolveLower(&rest, got[k:])
			SolveDiagonal(&a, got)
			SolveLowerTrans(&rest, got[k:])
			SolveLowerTrans(&panel, got)
			if !floats.EqualApprox(got, x, 1e-12) {
				t.Errorf("%v: wrong solution", s)
			}
		}
	})
}

func TestLUDelaysUnstablePivots(t *testing.T) {
	eachInstructionSet(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(3, 1))
		for _, s := range [][2]int{{1, 1}, {2, 1}, {8, 8}, {11, 6}, {60, 45}, {130, 100}, {200, 200}} {
			n, candidates := s[0], s[1]
			a, rows, cols := random(rng, n, n), labels(n), labels(n)
			for j := 0; j < candidates; j += 3 {
				floats.Scale(1e-9, a.Col(j)[:candidates])
			}
			original := toGonum(a)
			k, err := newEngine(t.Context()).LU(a, candidates, rows, cols)
			want := candidates
			if candidates < n {
				want -= ceilDiv(candidates, 3)
			}
			if err != nil || k != want {
				t.Fatalf("%v: got %d pivots and %v, want %d", s, k, err, want)
			}
			// [L₁ 0; L₂ I]·[U₁ U₂; 0 S] is the permuted matrix.
			l, u := mat.NewDense(n, n, nil), toGonum(a)
			for j := range n {
				l.Set(j, j, 1)
				for i := j + 1; i < n && j < k; i++ {
					l.Set(i, j, u.At(i, j))
					u.Set(i, j, 0)
				}
			}
			if worst := max(mat.Max(l), -mat.Min(l)); worst > 1/Threshold {
				t.Errorf("%v: L holds %g", s, worst)
			}
			var product mat.Dense
			product.Mul(l, u)
			for i, r := range rows {
				for j, c := range cols {
					if got, want := product.At(i, j), original.At(int(r), int(c)); !(math.Abs(got-want) < 1e-11) {
						t.Fatalf("%v: entry (%d, %d) of L·U is %g, want %g", s, i, j, got, want)
					}
				}
			}
		}
	})
}

func TestUpperSolves(t *testing.T) {
	eachInstructionSet(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(4, 1))
		for _, n := range []int{1, 7, 8, 9, 45, 80} {
			u, x := random(rng, n, n), random(rng, n, 1).Data
			for j := range n {
				u.Col(j)[j] += 10
				clear(u.Col(j)[j+1:])
			}
			b := make([]float64, n)
			SubMulVec(b, &u, x)
			SolveUpper(&u, b)
			floats.Add(b, x)
			SubMulTransVec(b, &u, x)
			SolveUpperTrans(&u, b)
			floats.Add(b, x)
			if !(floats.Norm(b, 2) < 1e-12) {
				t.Errorf("order %d: the solves do not undo the products", n)
			}
		}
	})
}

func TestLUNamesAVanishedColumn(t *testing.T) {
	for _, bad := range []float64{0, math.NaN(), math.Inf(1)} {
		a := random(rand.New(rand.NewPCG(5, 1)), 40, 40)
		for i := range 40 {
			a.Col(23)[i] = bad
		}
		if _, err := newEngine(t.Context()).LU(a, 30, labels(40), labels(40)); err != SingularError(23) {
			t.Errorf("a column of %v: got %#v", bad, err)
		}
	}
}

func reportFlops(b *testing.B, flops float64) {
	b.ReportMetric(flops*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
}

func BenchmarkSubProduct(b *testing.B) {
	eachInstructionSet(b, func(b *testing.B) {
		for _, n := range []int{32, 200, 1000} {
			b.Run(fmt.Sprint(n), func(b *testing.B) {
				rng, e := rand.New(rand.NewPCG(1, 1)), newEngine(b.Context())
				x, y, z := random(rng, n, n), random(rng, n, n), random(rng, n, n)
				for b.Loop() {
					e.SubProduct(x, y, z)
				}
				reportFlops(b, 2*math.Pow(float64(n), 3))
			})
		}
	})
}

func BenchmarkLU(b *testing.B) {
	eachInstructionSet(b, func(b *testing.B) {
		for _, n := range []int{32, 500, 1000} {
			b.Run(fmt.Sprint(n), func(b *testing.B) {
				original, e := random(rand.New(rand.NewPCG(1, 1)), n, n), newEngine(b.Context())
				a, rows, cols := clone(original), labels(n), labels(n)
				for b.Loop() {
					copy(a.Data, original.Data)
					if _, err := e.LU(a, n, rows, cols); err != nil {
						b.Fatal(err)
					}
				}
				reportFlops(b, 2*math.Pow(float64(n), 3)/3)
			})
		}
	})
}

func BenchmarkSolveLower(b *testing.B) {
	eachInstructionSet(b, func(b *testing.B) {
		l, x := random(rand.New(rand.NewPCG(1, 1)), 200, 40), make([]float64, 200)
		for b.Loop() {
			SolveLower(&l, x)
			SolveLowerTrans(&l, x)
		}
	})
}
