package direct

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
)

var (
	layouts   = []Layout{LayoutAuto, LayoutBanded, LayoutDense, LayoutSimplicial, LayoutSupernodal}
	orderings = []Ordering{OrderingAuto, OrderingNatural, OrderingMinimumDegree, OrderingNestedDissection}
)

func newRand(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 1)) }

func randomVector(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// grid returns the Laplacian on a grid of the given sides, with convection if wind is not zero.
func grid(wind float64, sides ...int) *csr.Matrix {
	n := 1
	for _, side := range sides {
		n *= side
	}
	b := csr.NewBuilder(n, n)
	for i := range n {
		step := 1
		for _, side := range sides {
			b.Add(i, i, 2)
			if i/step%side > 0 {
				b.Add(i, i-step, -1-wind)
				b.Add(i-step, i, -1+wind)
			}
			step *= side
		}
	}
	return b.Matrix()
}

// random returns a matrix that suits kind, with about perRow entries a row
// within reach of the diagonal. That of LU needs pivoting. That of LDL is
// quasi-definite, with the signs of alternating(n).
func random(rng *rand.Rand, kind Kind, n, perRow, reach int) *csr.Matrix {
	b := csr.NewBuilder(n, n)
	sign := func(i int) float64 {
		if kind == LDL {
			return float64(1 - i%2*2)
		}
		return 1
	}
	for i := range n {
		if kind == LU {
			// The strong entries lie beside the diagonal.
			b.Add(i, min(i^1, n-1), 3+rng.Float64())
		} else {
			b.Add(i, i, sign(i))
		}
		for range perRow {
			lo, hi := max(i-reach, 0), min(i+reach+1, n)
			j, v := lo+rng.IntN(hi-lo), 2*rng.Float64()-1
			if kind == LU {
				b.Add(i, j, v)
			} else if j != i {
				b.Add(i, j, v)
				b.Add(j, i, v)
				b.Add(i, i, sign(i)*math.Abs(v))
				b.Add(j, j, sign(j)*math.Abs(v))
			}
		}
	}
	return b.Matrix()
}

func alternating(n int) []int8 {
	signs := make([]int8, n)
	for i := range signs {
		signs[i] = int8(1 - i%2*2)
	}
	return signs
}

// saddle returns [I -Bᵀ; B 0] for a sparse B of full row rank, with its zero diagonal stored.
func saddle(rng *rand.Rand, primal, dual int) *csr.Matrix {
	b := csr.NewBuilder(primal+dual, primal+dual)
	for i := range primal {
		b.Add(i, i, 1)
	}
	for r := range dual {
		b.Add(primal+r, primal+r, 0)
		for k, j := range []int{r, rng.IntN(primal), rng.IntN(primal)} {
			v := rng.Float64()
			if k == 0 {
				v += 2
			}
			b.Add(primal+r, j, v)
			b.Add(j, primal+r, -v)
		}
	}
	return b.Matrix()
}

func analyze(t testing.TB, a *csr.Matrix, kind Kind, opts *Options) *Analysis {
	t.Helper()
	an, err := Analyze(t.Context(), a, kind, opts)
	if err != nil {
		t.Fatal(err)
	}
	return an
}

func factorize(t testing.TB, a *csr.Matrix, kind Kind, opts *Options) *Factor {
	t.Helper()
	f := NewFactor(analyze(t, a, kind, opts))
	if err := f.Factorize(t.Context(), a); err != nil {
		t.Fatal(err)
	}
	return f
}

// checkSolves checks that f solves with a and its transpose, to a small normwise backward error.
func checkSolves(t *testing.T, f *Factor, a *csr.Matrix) {
	t.Helper()
	b := randomVector(newRand(a.Rows), a.Rows)
	x, r := make([]float64, a.Rows), make([]float64, a.Rows)
	check := func(name string, solve func(x, b []float64) error, multiply func(dst, x []float64)) {
		t.Helper()
		if err := solve(x, b); err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		multiply(r, x)
		vec.Axpy(r, -1, b)
		if got, scale := vec.MaxAbs(r), vec.MaxAbs(a.Val)*vec.MaxAbs(x); !(got <= 1e-11*scale) {
			t.Fatalf("%s: residual %g on a scale of %g", name, got, scale)
		}
	}
	check("Solve", f.Solve, a.MulVec)
	check("SolveTrans", f.SolveTrans, a.MulTransVec)
}
