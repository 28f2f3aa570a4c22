package jacobian

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/parallel"
	"gonum.org/v1/gonum/mat"
)

var background = context.Background()

// diagonals has entries at the given offsets from the main diagonal.
func diagonals(n int, offsets ...int) *sparse.CSR {
	b := csr.NewBuilder(n, n)
	for i := range n {
		for _, d := range offsets {
			if i+d >= 0 && i+d < n {
				b.Add(i, i+d, math.Sin(float64(3*i+d)))
			}
		}
	}
	return b.Matrix().CSR()
}

func wave(n int, phase float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = math.Sin(float64(i) + phase)
	}
	return v
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestAssemble(t *testing.T) {
	const n = 25
	for k, c := range []struct{ jf, jg mat.Matrix }{
		{diagonals(n, -1, 0, 1), nil},
		{diagonals(n, -2, 3), nil},
		{diagonals(n), nil},
		{mat.NewDense(n, n, wave(n*n, 1)), nil},
		{diagonals(n, -1, 0, 1), diagonals(n, -1, 0, 1)},
		{diagonals(n, -1, 0, 1), diagonals(n, 1)},
		{diagonals(n, 1), diagonals(n, -1, 0, 1)},
		{diagonals(n, -1, 2), diagonals(n, 2, 5).T()},
	} {
		assembler := must(NewAssembler(c.jf, c.jg, 1))
		first := must(assembler.Assemble(background, make([]float64, n), make([]float64, n), c.jf, c.jg))
		da, db := wave(n, 1), wave(n, 2)
		got := must(assembler.Assemble(background, da, db, c.jf, c.jg))
		var want mat.Dense
		want.Apply(func(i, j int, v float64) float64 {
			if c.jg != nil {
				return db[i]*v + da[i]*c.jg.At(i, j)
			} else if i == j {
				return db[i]*v + da[i]
			}
			return db[i] * v
		}, c.jf)
		if a := must(csr.From(got)); got != first || a.WithDiagonal() != a || !mat.EqualApprox(a, &want, 1e-15) {
			t.Errorf("case %d gives\n%.2f", k, mat.Formatted(got))
		}
	}
}

func TestAssembleOnThreadsIsTheSameAndAllocatesNothing(t *testing.T) {
	const n = 20000
	team := &parallel.Team{Context: background}
	defer team.Stop()
	jf, da, db := diagonals(n, -200, -1, 0, 1, 200), wave(n, 1), wave(n, 2)
	want := must(must(NewAssembler(jf, nil, 1)).Assemble(team, da, db, jf, nil)).RawMatrix()
	assembler := must(NewAssembler(jf, nil, 3))
	var got *sparse.CSR
	if allocs := testing.AllocsPerRun(3, func() { got = must(assembler.Assemble(team, da, db, jf, nil)) }); allocs > 0 {
		t.Errorf("%v allocations", allocs)
	}
	if raw := got.RawMatrix(); !slices.Equal(raw.Data, want.Data) || &raw.Ind[0] != &jf.RawMatrix().Ind[0] {
		t.Error("the values differ, or the indices are not shared")
	}
}

func TestAssembleNoticesAnotherPattern(t *testing.T) {
	jf, d := diagonals(6, 0, 2), wave(6, 0)
	assembler := must(NewAssembler(jf, nil, 1))
	jf.RawMatrix().Ind[1] = 3 // rewritten in place
	for k, c := range [][2]mat.Matrix{{jf}, {diagonals(6, -2, 0)}, {diagonals(6, 0)}, {diagonals(7, 0, 4)}, {diagonals(6, 0, 2), jf}} {
		if _, err := assembler.Assemble(background, d, d, c[0], c[1]); !errors.Is(err, ErrPattern) {
			t.Errorf("case %d: %v", k, err)
		}
	}
	if got := must(assembler.Assemble(background, d, d, diagonals(6, 0, 2), nil)); got.RawMatrix().Ind[1] != 2 {
		t.Error("the result kept the rewritten indices")
	}
}

func TestBadInputIsNamed(t *testing.T) {
	square, wide, two := diagonals(2, 0), mat.NewDense(1, 2, nil), []float64{1, 2}
	failure := func(_ any, err error) error { return err }
	identity := func(dst, x []float64) error { copy(dst, x); return nil }
	differences := must(NewDifferences(square, nil, nil))
	for want, err := range map[string]error{
		"row 0 has column index 7": failure(Check(sparse.NewCSR(1, 1, []int{0, 1}, []int{7}, []float64{1}))),
		"JF is 1×2":                failure(NewAssembler(wide, nil, 1)),
		"JG is 1×2":                failure(NewAssembler(square, wide, 1)),
		"da has length 1":          failure(must(NewAssembler(square, nil, 1)).Assemble(background, two[:1], two, square, nil)),
		"JF: entry (0, 0) is NaN":  failure(must(NewAssembler(square, nil, 1)).Assemble(background, two, two, mat.NewDiagDense(2, []float64{math.NaN(), 1}), nil)),
		"NewAssembler":             failure(new(Assembler).Assemble(background, two, two, square, nil)),
		"NewDifferences":           failure(new(Differences).Jacobian(background, identity, two, two)),
		"lower has length 1":       failure(NewDifferences(square, two[:1], nil)),
		"bounds of x[1]":           failure(NewDifferences(square, two, []float64{1, 1})),
		"function is nil":          failure(differences.Jacobian(background, nil, two, two)),
		"fx has length 1":          failure(differences.Jacobian(background, identity, two, two[:1])),
		"x[0] is +Inf":             failure(DetectPattern(background, identity, []float64{math.Inf(1)}, nil, nil)),
		"x has length 1":           failure(Verify(background, identity, square, two[:1], nil, nil)),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}

func BenchmarkAssemble(b *testing.B) {
	team := &parallel.Team{Context: background}
	defer team.Stop()
	for _, n := range []int{3000, 1_000_000} {
		jf, d := must(csr.From(diagonals(n, -1000, -1, 0, 1, 1000))), wave(n, 0)
		for threads := 1; threads <= 2; threads++ {
			b.Run(fmt.Sprintf("n=%d/threads=%d", n, threads), func(b *testing.B) {
				assembler := must(NewAssembler(jf, nil, threads))
				b.ReportAllocs()
				for b.Loop() {
					must(assembler.Assemble(team, d, d, jf, nil))
				}
			})
		}
	}
}
