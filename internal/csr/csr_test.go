package csr

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/internal/vec"
	"gonum.org/v1/gonum/mat"
)

// random has rows of up to longest whole numbers, on which arithmetic is exact.
func random(rows, cols, longest int, seed uint64) *Matrix {
	rng := rand.New(rand.NewPCG(seed, 0))
	b := NewBuilder(rows, cols)
	for i := range rows {
		for range rng.IntN(longest + 1) {
			b.Add(i, rng.IntN(cols), float64(rng.IntN(9)-4))
		}
	}
	return b.Matrix()
}

func ramp(n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = float64(i%7 - 3)
	}
	return x
}

func requireEqual(t *testing.T, name string, got *Matrix, want mat.Matrix) {
	t.Helper()
	if len(got.Start) != got.Rows+1 || !got.canonical() || !mat.Equal(got, want) {
		t.Fatalf("%s is %v, want %v", name, got, mat.Formatted(want))
	}
}

func TestFromReadsEveryFormat(t *testing.T) {
	want := mat.NewDense(2, 3, []float64{3, 0, 4, 0, 5, 0})
	unsorted := sparse.NewCSR(2, 3, []int{0, 3, 4}, []int{2, 0, 0, 1}, []float64{4, 1, 2, 5})
	for _, m := range []mat.Matrix{
		want, unsorted, mat.DenseCopyOf(want.T()).T(),
		sparse.NewCSC(2, 3, []int{0, 1, 2, 3}, []int{0, 1, 0}, []float64{3, 5, 4}),
		sparse.NewCOO(2, 3, []int{0, 1, 0, 0}, []int{0, 1, 2, 0}, []float64{1, 5, 4, 2}),
	} {
		a, err := From(m)
		if err != nil {
			t.Fatal(err)
		}
		requireEqual(t, fmt.Sprintf("%T", m), a, want)
	}
	if !slices.Equal(unsorted.RawMatrix().Ind, []int{2, 0, 0, 1}) {
		t.Error("the caller's matrix was changed")
	}
}

func TestFromNamesTheFault(t *testing.T) {
	ones := []float64{1, 1}
	for want, m := range map[string]mat.Matrix{
		"is nil":                     (*sparse.CSR)(nil),
		"2 row pointers for 2 rows":  sparse.NewCSR(2, 2, []int{0, 2}, []int{0, 1}, ones),
		"row pointer 1 is 3":         sparse.NewCSR(2, 2, []int{0, 3, 2}, []int{0, 1}, ones),
		"row 1 has column index 2":   sparse.NewCSR(2, 2, []int{0, 1, 2}, []int{0, 2}, ones),
		"row 0 has column index -1":  sparse.NewCSR(2, 2, []int{0, 1, 2}, []int{-1, 1}, ones),
		"column 1 has row index 5":   sparse.NewCSC(2, 2, []int{0, 1, 2}, []int{0, 5}, ones),
		"the last row pointer is 1":  sparse.NewCSR(2, 2, []int{0, 1, 1}, []int{0, 1}, ones),
		"entry (0, 1) is NaN":        sparse.NewCSC(2, 2, []int{0, 1, 2}, []int{0, 0}, []float64{1, math.NaN()}),
		"entry (1, 0) is +Inf":       mat.NewDense(2, 1, []float64{1, math.Inf(1)}),
		"entry (4, 0) is outside th": sparse.NewCOO(2, 2, []int{0, 4}, []int{0, 0}, ones),
	} {
		_, err := From(m)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
		if notFinite := strings.HasSuffix(want, "NaN") || strings.HasSuffix(want, "Inf"); errors.Is(err, ErrNotFinite) != notFinite {
			t.Errorf("error %v: want ErrNotFinite to be %v", err, notFinite)
		}
	}
}

func TestCanonicalSeesAnyOneWrongIndex(t *testing.T) {
	a := random(12, 9, 7, 6)
	for k, right := range a.Col {
		for _, j := range []int{math.MinInt, -1, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, math.MaxInt} {
			a.Col[k] = j
			row, _ := slices.BinarySearch(a.Start, k+1)
			want := j >= 0 && j < a.Cols && (k == a.Start[row-1] || a.Col[k-1] < j) && (k+1 == a.Start[row] || j < a.Col[k+1])
			if a.canonical() != want {
				t.Fatalf("with index %d at place %d, want canonical to be %v", j, k, want)
			}
		}
		a.Col[k] = right
	}
}

func TestProductsMatchDenseOnes(t *testing.T) {
	for _, longest := range []int{0, 3, 12, 400} { // the last has full rows and others
		a, b := random(30, 41, longest, 1), random(41, 25, longest, 2)
		var product mat.Dense
		product.Mul(a, b)
		requireEqual(t, "A·B", Mul(a, b), &product)
		requireEqual(t, "Aᵀ", a.Transpose(), a.T())

		var want mat.VecDense
		want.MulVec(a, mat.NewVecDense(41, ramp(41)))
		got, plain := ramp(30), ramp(30)
		a.MulVec(got, ramp(41))
		mulRowsGo(plain, ramp(41), a.Start, a.Col, a.Val)
		if want := want.RawVector().Data; !slices.Equal(got, want) || !slices.Equal(plain, want) {
			t.Errorf("A·x is %v and %v, want %v", got, plain, want)
		}
		a.Transpose().MulTransVec(got, ramp(41))
		if !slices.Equal(got, plain) {
			t.Errorf("the transposed product is %v, want %v", got, plain)
		}
	}
}

func TestShortRowsAreSummedInOrder(t *testing.T) {
	a := &Matrix{1, 7, []int{0, 7}, []int{0, 1, 2, 3, 4, 5, 6}, []float64{1e20, 1, -1e20, 1, 1e20, -1e20, 3}}
	dst := []float64{0}
	a.MulVec(dst, []float64{1, 1, 1, 1, 1, 1, 1})
	if dst[0] != 3 {
		t.Errorf("the sum is %v, want 3", dst[0])
	}
}

func TestPatternsIgnoreValues(t *testing.T) {
	a, b := random(20, 20, 4, 3), random(20, 20, 4, 4)
	zeros := a.Clone()
	clear(zeros.Val)
	if !Mul(zeros, b).SamePattern(Mul(a, b)) {
		t.Error("the pattern of a product depends on the values")
	}
	union := Union(a, b).WithDiagonal()
	requireEqual(t, "the union", union, a)
	for i := range 20 {
		for j := range 20 {
			if want := i == j || a.Find(i, j) >= 0 || b.Find(i, j) >= 0; want != (union.Find(i, j) >= 0) {
				t.Fatalf("entry (%d, %d): want stored to be %v", i, j, want)
			}
		}
	}
	if Union(union, a) != union || union.WithDiagonal() != union {
		t.Error("a pattern that gains nothing was copied")
	}
}

func TestThreadedProduct(t *testing.T) {
	a := random(40000, 40000, 8, 5)
	x, want := ramp(a.Cols), make([]float64, a.Rows)
	vec.Scale(x, math.Pi, x)
	a.MulVec(want, x)
	team := &parallel.Team{Context: context.Background()}
	defer team.Stop()
	for threads := range 4 {
		p, got := &Product{A: a, Threads: threads}, ramp(a.Rows)
		if allocs := testing.AllocsPerRun(3, func() { p.MulVec(team, got, x) }); allocs > 0 || !slices.Equal(got, want) {
			t.Errorf("%d threads: %v allocations, equal is %v", threads, allocs, slices.Equal(got, want))
		}
	}
}

func band(n, half int) *Matrix {
	b := NewBuilder(n, n)
	for i := range n {
		for j := max(0, i-half); j <= min(n-1, i+half); j++ {
			b.Add(i, j, 1)
		}
	}
	return b.Matrix()
}

func BenchmarkKernels(b *testing.B) {
	team := &parallel.Team{Context: context.Background()}
	defer team.Stop()
	for _, size := range [][2]int{{3000, 1}, {250_000, 2}, {1000, 1000}} {
		a := band(size[0], size[1])
		x, dst, raw, threaded := ramp(a.Cols), ramp(a.Rows), a.CSR(), &Product{A: a, Threads: 2}
		run := func(name string, f func()) {
			b.Run(fmt.Sprintf("n=%d/%s", a.Rows, name), func(b *testing.B) {
				for b.Loop() {
					f()
				}
			})
		}
		run("MulVec/tuned", func() { a.MulVec(dst, x) })
		run("MulVec/plain", func() { mulRowsGo(dst, x, a.Start, a.Col, a.Val) })
		run("MulVec/threads=2", func() { threaded.MulVec(team, dst, x) })
		run("Adopt", func() { _ = new(Matrix).Adopt(raw) })
		run("countRises/tuned", func() { countRises(a.Col) })
		run("countRises/plain", func() { countGreaterGo(a.Col[1:], a.Col) })

		var s Accumulator
		s.Reset(a.Cols)
		rows, weights := a.Row(a.Rows / 2)
		fresh := make([]int, a.Cols+1)
		run("AddRows/tuned", func() { s.AddRows(a, rows, weights) })
		run("AddRows/plain", func() { addRowsGo(s.sum, s.absent, fresh, rows, weights, a.Start, a.Col, a.Val) })
	}
}

// countedBand counts the entries that are read.
type countedBand struct {
	mat.Banded
	reads *int
}

func (c countedBand) At(i, j int) float64 {
	*c.reads++
	return c.Banded.At(i, j)
}

func TestFromReadsOnlyTheBand(t *testing.T) {
	const n = 50
	values := make([]float64, 4*n)
	for k := range values {
		values[k] = float64(k + 1)
	}
	for _, band := range []mat.Banded{mat.NewDiagDense(n, values[:n]), mat.NewBandDense(n, n, 1, 2, values)} {
		reads := 0
		counted := countedBand{band, &reads}
		for _, m := range []mat.Matrix{counted, mat.TransposeBand{Banded: counted}} {
			want := mat.DenseCopyOf(m)
			reads = 0
			a, err := From(m)
			if err != nil || reads > len(values) {
				t.Fatalf("%T: %d entries read, error %v", band, reads, err)
			}
			requireEqual(t, fmt.Sprintf("%T", band), a, want)
		}
	}
}
