package direct

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/direct/internal/symbolic"
	"github.com/sparsencp/ncp/internal/countdown"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/dense"
)

func wantError(t *testing.T, err, cause error, words string) {
	t.Helper()
	if err == nil || cause != nil && !errors.Is(err, cause) || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want an error with %q and cause %v", err, words, cause)
	}
}

func TestBadInputToAnalyze(t *testing.T) {
	eye := mat.NewDiagDense(2, []float64{1, 1})
	for _, c := range []struct {
		a     mat.Matrix
		kind  Kind
		opts  Options
		words string
	}{
		{nil, LU, Options{}, "nil"},
		{(*sparse.CSR)(nil), LU, Options{}, "nil"},
		{mat.NewDense(2, 3, nil), LU, Options{}, "2×3"},
		{mat.NewDense(2, 2, []float64{1, 0, math.NaN(), 1}), LU, Options{}, "(1, 0)"},
		{sparse.NewCSR(2, 2, []int{0, 1, 2}, []int{0, 7}, []float64{1, 1}), LU, Options{}, "index 7"},
		{mat.NewDense(2, 2, []float64{2, 0, 1, 2}), Cholesky, Options{}, "not symmetric: entry (1, 0)"},
		{eye, 3, Options{}, "Kind 3"},
		{eye, LU, Options{Threads: -1}, "Threads"},
		{eye, LU, Options{Ordering: 9}, "Ordering 9"},
		{eye, LU, Options{Layout: -1}, "Layout -1"},
		{eye, LU, Options{MemoryLimit: -1}, "MemoryLimit"},
		{eye, LDL, Options{PivotFloor: math.NaN()}, "PivotFloor"},
		{eye, LU, Options{Signs: []int8{1, 1}}, "only LDL"},
		{eye, LDL, Options{Signs: []int8{1}}, "length 1"},
		{eye, LDL, Options{Signs: []int8{1, 0}}, "Signs[1]"},
	} {
		_, err := Analyze(t.Context(), c.a, c.kind, &c.opts)
		wantError(t, err, nil, c.words)
	}
}

func TestMisuseOfAFactor(t *testing.T) {
	a, x := grid(0, 4), make([]float64, 4)
	wantError(t, NewFactor(nil).Factorize(t.Context(), a), nil, "Analysis")
	wantError(t, new(Factor).Solve(x, x), nil, "no factors")
	wantError(t, new(Dense).Solve(x, x), nil, "no factors")
	_, err := Solve(t.Context(), a, []float64{1, 1, math.Inf(1), 1}, LU, nil)
	wantError(t, err, nil, "b[2]")

	f := factorize(t, a, LU, nil)
	wantError(t, f.Solve(x[:3], x), nil, "length 3")
	wantError(t, f.Solve(x, []float64{math.NaN(), 0, 0, 0}), nil, "x[0]")
	_, err = f.Refine(x, a, x, 1)
	wantError(t, err, nil, "same slice")
	wantError(t, f.Factorize(t.Context(), grid(0, 5)), nil, "order 5")
	wantError(t, f.Factorize(t.Context(), grid(0, 2, 2)), nil, "(0, 2)")
	wantError(t, f.Solve(x, x), nil, "no factors")
}

func TestBadPivotIsNamedAndSurvived(t *testing.T) {
	for _, good := range []*csr.Matrix{grid(0, 60), grid(0, 12, 12)} {
		// Row and column 37 vanish, but for the given diagonal.
		spoil := func(diagonal float64) *csr.Matrix {
			a := good.Clone()
			col, val := a.Row(37)
			for k, j := range col {
				val[k], a.Val[a.Find(j, 37)] = 0, 0
			}
			a.Val[a.Find(37, 37)] = diagonal
			return a
		}
		for _, c := range []struct {
			kind     Kind
			diagonal float64
			cause    error
		}{{LU, 0, ErrSingular}, {LDL, 0, ErrSingular}, {Cholesky, 0, ErrNotPositiveDefinite}, {Cholesky, -1, ErrNotPositiveDefinite}} {
			for _, layout := range layouts {
				f := factorize(t, good, c.kind, &Options{Layout: layout})
				wantError(t, f.Factorize(t.Context(), spoil(c.diagonal)), c.cause, "row 37 ")
				if err := f.Factorize(t.Context(), good); err != nil {
					t.Fatal(err)
				}
				checkSolves(t, f, good)
			}
		}
	}
}

func TestStructurallySingular(t *testing.T) {
	b := csr.NewBuilder(100, 100)
	for i := range 100 {
		b.Add(i, (7*i+3)%99, 1)
	}
	for _, layout := range layouts {
		_, err := Solve(t.Context(), b.Matrix(), make([]float64, 100), LU, &Options{Layout: layout})
		wantError(t, err, ErrSingular, "row")
	}
}

func TestMemoryLimit(t *testing.T) {
	for _, layout := range layouts {
		f := NewFactor(analyze(t, grid(0, 10, 10), LU, &Options{Layout: layout, MemoryLimit: 1000}))
		wantError(t, f.Factorize(t.Context(), grid(0, 10, 10)), ErrMemory, "of 1000")
	}
	// The prediction is enough until the values call for pivoting.
	for _, sides := range [][]int{{100}, {30, 30}} {
		easy, hard := grid(0, sides...), grid(1e4, sides...)
		f := NewFactor(analyze(t, easy, LU, &Options{MemoryLimit: analyze(t, easy, LU, nil).Bytes()}))
		wantError(t, f.Factorize(t.Context(), hard), ErrMemory, "bytes")
		if err := f.Factorize(t.Context(), easy); err != nil {
			t.Fatal(err)
		}
		checkSolves(t, f, easy)
	}
}

func TestCancellationMidway(t *testing.T) {
	// Its sparse factors are a single front, so that has to notice too.
	full := random(newRand(1), Cholesky, 140, 200, 140)
	for _, a := range []*csr.Matrix{full, grid(0, 110, 4)} {
		for _, kind := range []Kind{LU, Cholesky} {
			for _, layout := range layouts[1:] {
				f := factorize(t, a, kind, &Options{Layout: layout, Threads: 1, Ordering: OrderingNatural})
				ctx := countdown.After(t.Context(), 2)
				if err := f.Factorize(ctx, a); err != context.Canceled {
					t.Errorf("order %d, kind %d, layout %d: got %v", a.Rows, kind, layout, err)
				}
				if err := f.Factorize(t.Context(), a); err != nil {
					t.Fatal(err)
				}
				checkSolves(t, f, a)
			}
		}
	}
	for _, ordering := range []Ordering{OrderingMinimumDegree, OrderingNestedDissection} {
		if _, err := Analyze(countdown.After(t.Context(), 0), grid(0, 40, 40), LU, &Options{Ordering: ordering}); err != context.Canceled {
			t.Errorf("ordering %d: got %v", ordering, err)
		}
	}
}

func TestALargeFrontIsNotSummedAfterCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	data := slices.Repeat([]float64{1}, pollRows*pollRows)
	sum := frontSum{multifrontal: &multifrontal{ctx: ctx, sparsePlan: &sparsePlan{assembly: &symbolic.Assembly{Fronts: []symbolic.Front{{Child: symbolic.None}}}}}}
	if err := sum.run(0, dense.Over(data, pollRows, pollRows), dense.Matrix{}); err != context.Canceled || slices.Contains(data, 0) {
		t.Errorf("got %v, or the front was cleared", err)
	}
}
