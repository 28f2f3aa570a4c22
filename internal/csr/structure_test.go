package csr

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/internal/vec"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func forEachCount(t *testing.T, test func(w parallel.Workers)) {
	for _, threads := range []int{1, 2, 3, 7} {
		test(parallel.Workers{Ctx: t.Context(), Threads: threads})
	}
}

func same(a, b *Matrix) bool { return a.SamePattern(b) && slices.Equal(a.Val, b.Val) }

// withNodes repeats row i of a random pattern 1 + i%largest times, with other values. Some rows are empty.
func withNodes(nodes, largest int) (a *Matrix, repeats []bool) {
	pattern, rng := random(nodes, 500, 30, 7), rand.New(rand.NewPCG(8, 0))
	a = &Matrix{Cols: pattern.Cols, Start: []int{0}}
	var before []int
	for i := range nodes {
		col, val := pattern.Row(i)
		for range 1 + i%largest {
			for k := range val {
				val[k] = rng.NormFloat64()
			}
			a.AppendRow(col, val)
			repeats, before = append(repeats, a.Rows > 0 && slices.Equal(col, before)), col
			a.Rows++
		}
	}
	return a, repeats
}

func TestRepeatsFindTheNodes(t *testing.T) {
	a, want := withNodes(3000, 5)
	forEachCount(t, func(w parallel.Workers) {
		if !slices.Equal(a.Repeats(w), want) {
			t.Errorf("%d threads mark other rows", w.Threads)
		}
	})
	if scalar, _ := withNodes(3000, 1); !a.HasNodes() || scalar.HasNodes() || band(0, 1).HasNodes() {
		t.Errorf("HasNodes is %v with nodes, and %v without", a.HasNodes(), scalar.HasNodes())
	}
}

func TestTunedProductsChangeNoBit(t *testing.T) {
	nodes, _ := withNodes(3000, 5)
	var p Product // It must notice each change of pattern.
	for _, c := range []struct {
		name             string
		a                *Matrix
		nodes, scattered bool
	}{{"nodes", nodes, true, false}, {"scattered", random(20000, 20000, 8, 9), false, true}, {"band", band(20000, 2), false, false}} {
		x, want := ramp(c.a.Cols), make([]float64, c.a.Rows)
		vec.Scale(x, math.Pi, x)
		p.Use(c.a)
		if (p.repeats != nil) != c.nodes || c.a.Scattered() != c.scattered || p.scattered != (c.scattered && vec.AVX2) {
			t.Errorf("%s: nodes is %v, and scattered is %v", c.name, p.repeats != nil, p.scattered)
		}
		other := c.a.Clone()
		vec.Scale(other.Val, math.E, other.Val)
		other.MulVec(want, x)
		p.Use(other)
		forEachCount(t, func(w parallel.Workers) {
			got := ramp(c.a.Rows)
			p.Threads = w.Threads
			p.MulVec(w.Ctx, got, x)
			if !slices.Equal(got, want) {
				t.Errorf("%s, %d threads: the products differ", c.name, w.Threads)
			}
		})
	}
}

func TestSampleIsEvenAndOutOfStep(t *testing.T) {
	if got := slices.Collect(Sample(3, 5)); !slices.Equal(got, []int{0, 1, 2}) {
		t.Errorf("the sample of 3 is %v", got)
	}
	var quarters, residues [4]int
	for i := range Sample(6400, 64) {
		quarters[i/1600]++
		residues[i%4]++
	}
	if slices.Min(quarters[:]) < 15 || slices.Max(quarters[:]) > 17 || slices.Min(residues[:]) < 8 {
		t.Errorf("the quarters have %v, and the residues %v", quarters, residues)
	}
}

func TestPermuteToMovesRowsAndColumns(t *testing.T) {
	var got Matrix
	for _, a := range []*Matrix{random(9000, 9000, 20, 1), random(300, 300, 600, 2), random(1, 1, 0, 3)} {
		place, order, b := rand.New(rand.NewPCG(4, 0)).Perm(a.Rows), make([]int32, a.Rows), NewBuilder(a.Rows, a.Rows)
		for i, k := range place {
			order[k] = int32(i)
			col, val := a.Row(i)
			for e, j := range col {
				b.Add(k, place[j], val[e])
			}
		}
		want := b.Matrix()
		forEachCount(t, func(w parallel.Workers) {
			clear(got.Val)
			a.PermuteTo(w, &got, order)
			if !same(&got, want) {
				t.Errorf("order %d, %d threads: the matrices differ", a.Rows, w.Threads)
			}
		})
	}
}

func TestTransposeOnThreadsIsTheSame(t *testing.T) {
	var got Matrix
	for _, a := range []*Matrix{random(9001, 70000, 32, 1), random(9001, 500, 32, 2), random(5, 3, 2, 3)} {
		want := a.Transpose()
		forEachCount(t, func(w parallel.Workers) {
			clear(got.Val)
			a.TransposeOn(w, &got)
			if !same(&got, want) || a.Rows > 5 && a.Blocks() < 4 {
				t.Errorf("%d×%d, %d threads: the transposes differ, or the matrix is too small to share", a.Rows, a.Cols, w.Threads)
			}
		})
	}
}

// symmetric has no zero, and 100 on its diagonal.
func symmetric(pattern *Matrix) *Matrix {
	a := Union(pattern, pattern.Transpose()).WithDiagonal().Clone()
	for i := range a.Rows {
		col, val := a.Row(i)
		for k, j := range col {
			val[k] = float64(1 + (i+j)%5)
		}
		a.Val[a.Find(i, i)] = 100
	}
	return a
}

func TestSymmetrySeesAnyOneWrongEntry(t *testing.T) {
	var s Symmetry
	for _, a := range []*Matrix{symmetric(random(30, 30, 3, 1)), symmetric(band(tile+5, tile+5))} {
		for i := range a.Rows {
			col, val := a.Row(i)
			for k, right := range val {
				for v, want := range map[float64][2]bool{right: {}, right + 5e-11: {}, right + 1e-9: {true, true}, -right: {true, false}} {
					val[k] = v
					if got := s.Check(parallel.Workers{}, a, nil); col[k] != i && [2]bool{got.Differs, got.Hopeless} != want {
						t.Fatalf("order %d, with %v for %v at (%d, %d): %+v", a.Rows, v, right, i, col[k], got)
					}
				}
				val[k] = right
			}
		}
	}
}

func TestSymmetrySeesAnyOneExtraEntry(t *testing.T) {
	var s Symmetry
	a := symmetric(random(20, 20, 3, 2))
	for k := range 20 * 20 {
		extra := NewBuilder(20, 20)
		extra.Add(k/20, k%20, 0)
		if got, want := s.Check(parallel.Workers{}, Union(a, extra.Matrix()), nil), a.Find(k/20, k%20) < 0; got.Differs != want || got.Hopeless != want {
			t.Fatalf("with a zero at (%d, %d): %+v", k/20, k%20, got)
		}
	}
}

func TestSymmetryWithSignsAndOnThreads(t *testing.T) {
	var s Symmetry
	for _, a := range []*Matrix{symmetric(random(9000, 9000, 12, 3)), symmetric(band(320, 320))} {
		signed, signs, wrong := a.Clone(), make([]int8, a.Rows), a.Clone()
		for i := range signs {
			signs[i] = int8(1 - i%3%2*2)
			_, val := signed.Row(i)
			vec.Scale(val, float64(signs[i]), val)
		}
		wrong.Val[a.Start[a.Rows-1]]++
		forEachCount(t, func(w parallel.Workers) {
			var got [5][2]bool
			for k, v := range []Verdict{s.Check(w, a, nil), s.Check(w, signed, signs), s.Check(w, signed, nil), s.Check(w, a, signs), s.Check(w, wrong, nil)} {
				got[k] = [2]bool{v.Differs, v.Hopeless}
			}
			if got != [5][2]bool{{}, {}, {true, false}, {true, false}, {true, true}} || a.Blocks() < 3 {
				t.Errorf("order %d in %d blocks, %d threads: the verdicts are %v", a.Rows, a.Blocks(), w.Threads, got)
			}
		})
	}
}

func TestRelaxMatchesADenseSweep(t *testing.T) {
	const n = 40
	q, weight, lower, upper := ramp(n + 2)[2:], make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range n {
		weight[i], lower[i], upper[i] = 1/float64(10+i), []float64{math.Inf(-1), -1, 0.5}[i%3], []float64{1, math.Inf(1)}[i%2]
	}
	for _, longest := range []int{0, 3, 12, 400} { // the last has full rows and others
		a := random(n, n, longest, 1)
		for k := range 16 {
			least, most, span, backward := [][]float64{nil, lower}[k&1], [][]float64{nil, upper}[k>>1&1], [][2]int{{0, n}, {7, 30}}[k>>2&1], k>>3 == 1
			got, plain, want := ramp(n), ramp(n), ramp(n)
			lo, hi, first, step := span[0], span[1], span[0], 1
			if backward {
				first, step = hi-1, -1
			}
			for i := first; i >= lo && i < hi; i += step {
				bounds := [2]float64{0, math.Inf(1)}
				for side, given := range [][]float64{least, most} {
					if given != nil {
						bounds[side] = given[i]
					}
				}
				want[i] = min(max(want[i]-weight[i]*(vec.Dot(mat.Row(nil, i, a), want)+q[i]), bounds[0]), bounds[1])
			}
			a.Relax(got, q, weight, least, most, lo, lo, backward) // An empty range changes nothing.
			a.Relax(got, q, weight, least, most, lo, hi, backward)
			a.relaxGo(plain, q, weight, least, most, first, hi-lo, step)
			if !floats.EqualApprox(got, want, 1e-12) || !floats.EqualApprox(plain, want, 1e-12) {
				t.Fatalf("rows of up to %d, case %d: got %v and %v, want %v", longest, k, got, plain, want)
			}
		}
	}
}

func TestRelaxDoesNotProjectNaNAway(t *testing.T) {
	x, ones := []float64{1}, []float64{1}
	band(1, 0).Relax(x, []float64{math.NaN()}, ones, []float64{0}, ones, 0, 1, false)
	if !math.IsNaN(x[0]) {
		t.Errorf("x is %v", x[0])
	}
}
