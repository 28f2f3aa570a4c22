package bsr

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sparsencp/ncp/internal/parallel"
	"gonum.org/v1/gonum/mat"
)

var nan = float32(math.NaN())

// whole returns -1, 0 or 1, so that arithmetic is exact.
func whole(rng *rand.Rand) float32 { return float32(rng.IntN(3) - 1) }

// random has unsorted rows, of which every fourth is empty. The room after its values holds NaN.
func random(rng *rand.Rand, rows, cols, height, width int) *Matrix {
	m := new(Matrix)
	m.Reset(rows, cols, height, width, 0)
	for i := range rows {
		for _, j := range rng.Perm(cols)[:i%4] {
			block := m.Append(int32(j))
			for k := range block {
				block[k] = whole(rng)
			}
		}
		m.EndRow()
	}
	copy(m.Val[len(m.Val):][:MaxSize], slices.Repeat([]float32{nan}, MaxSize))
	return m
}

// randomVector has NaN as its padding.
func randomVector(rng *rand.Rand, parts, size int) []float32 {
	v := slices.Repeat([]float32{nan}, parts*Lanes(size))
	for i := range parts * size {
		v[i/size*Lanes(size)+i%size] = whole(rng)
	}
	return v
}

// denseVector leaves the padding out.
func denseVector(v []float32, size int) *mat.VecDense {
	var val []float64
	for k, entry := range v {
		if k%Lanes(size) < size {
			val = append(val, float64(entry))
		}
	}
	return mat.NewVecDense(len(val), val)
}

// densePart has the blocks from[i] to to[i]-1 of each row i.
func densePart(m *Matrix, from, to []int32) *mat.Dense {
	d := mat.NewDense(m.Rows*m.Height, m.Cols*m.Width, nil)
	for i := range m.Rows {
		for p := from[i]; p < to[i]; p++ {
			for k, v := range m.Block(p) {
				d.Set(i*m.Height+k%m.Height, int(m.Col[p])*m.Width+k/m.Height, float64(v))
			}
		}
	}
	return d
}

func dense(m *Matrix) *mat.Dense { return densePart(m, m.Start, m.Start[1:]) }

func forEachShape(test func(rng *rand.Rand, height, width int)) {
	for k := range MaxSize * MaxSize {
		test(rand.New(rand.NewPCG(uint64(k), 0)), 1+k/MaxSize, 1+k%MaxSize)
	}
}

var subtractions = map[string]func(s Subtraction, lo, hi int){
	"tuned": Subtraction.Rows,
	"plain": func(s Subtraction, lo, hi int) {
		if s.Backward {
			subtractGo(&s, hi-1, hi-lo, -1)
		} else {
			subtractGo(&s, lo, hi-lo, 1)
		}
	},
}

func TestSubtractionMatchesADenseOne(t *testing.T) {
	const rows, cols = 9, 5
	forEachShape(func(rng *rand.Rand, height, width int) {
		m := random(rng, rows, cols, height, width)
		x, before := randomVector(rng, cols, width), randomVector(rng, rows, height)
		for _, b := range [][]float32{nil, randomVector(rng, rows, height)} {
			for _, span := range [][2]int{{0, rows}, {2, 7}, {3, 3}} {
				var product mat.VecDense
				product.MulVec(dense(m), denseVector(x, width))
				product.ScaleVec(-1, &product)
				if b != nil {
					product.AddVec(&product, denseVector(b, height))
				}
				want, lo, hi := denseVector(before, height), span[0], span[1]
				copy(want.RawVector().Data[lo*height:hi*height], product.RawVector().Data[lo*height:])
				for name, run := range subtractions {
					s := m.Whole(slices.Clone(before), b, x)
					run(s, lo, hi)
					if got := denseVector(s.Dst, height); !mat.Equal(got, want) {
						t.Fatalf("%s, %d×%d, rows %v: got %v, want %v", name, height, width, span, got, want)
					}
				}
			}
		}
	})
}

func TestSweepUsesTheNewestValues(t *testing.T) {
	const rows = 6
	for size := 1; size <= MaxSize; size++ {
		rng := rand.New(rand.NewPCG(uint64(size), 1))
		m, inverse := random(rng, rows, rows, size, size), new(Matrix)
		inverse.Reset(rows, rows, size, size, rows)
		from := make([]int32, rows) // It skips the first block of each row.
		for i := range rows {
			from[i] = min(m.Start[i]+1, m.Start[i+1])
			block := inverse.Append(int32(i))
			for k := range block {
				block[k] = whole(rng)
			}
			inverse.EndRow()
		}
		b, x := randomVector(rng, rows, size), randomVector(rng, rows, size)
		for _, backward := range []bool{false, true} {
			want := denseVector(x, size)
			for i := range rows {
				if backward {
					i = rows - 1 - i
				}
				var residual, step mat.VecDense
				residual.MulVec(densePart(m, from, m.Start[1:]), want)
				residual.SubVec(denseVector(b, size), &residual)
				step.MulVec(dense(inverse), &residual)
				copy(want.RawVector().Data[i*size:][:size], step.RawVector().Data[i*size:])
			}
			for name, run := range subtractions {
				x := slices.Clone(x)
				run(Subtraction{M: m, From: from, To: m.Start[1:], Dst: x, B: b, X: x, Inverse: inverse.Val, Backward: backward}, 0, rows)
				if got := denseVector(x, size); !mat.Equal(got, want) {
					t.Fatalf("%s, size %d, backward %v: got %v, want %v", name, size, backward, got, want)
				}
			}
		}
	}
}

// multiplyPlainly is Multiply by the plain kernel, in a new Accumulator.
func multiplyPlainly(weights Row, m *Matrix) *Accumulator {
	s := &Accumulator{place: slices.Repeat([]int32{-1}, m.Cols), width: m.Width}
	s.Row = Row{make([]int32, m.Cols), make([]float32, m.Cols*m.Width*MaxSize), MaxSize}
	s.Col = s.Col[:multiplyGo(s, weights, m)]
	return s
}

func TestTripleProductMatchesADenseOne(t *testing.T) {
	var first, second Accumulator // They serve every shape in turn.
	forEachShape(func(rng *rand.Rand, height, width int) {
		outer, cols := 1+rng.IntN(MaxSize), 3+rng.IntN(2*height)
		r, a, p := random(rng, 8, 7, outer, height), random(rng, 7, 6, height, width), random(rng, 6, cols, width, height)
		var want mat.Dense
		want.Product(dense(r), dense(a), dense(p))
		for name, row := range map[string]func(i int) *Accumulator{
			"tuned": func(i int) *Accumulator {
				first.Multiply(r.Weights(i), a)
				second.Multiply(first.Row, p)
				return &second
			},
			"plain": func(i int) *Accumulator { return multiplyPlainly(multiplyPlainly(r.Weights(i), a).Row, p) },
		} {
			var got Matrix
			got.Reset(r.Rows, cols, outer, height, 0)
			got.Fill(parallel.Workers{}, func(dst *Matrix, i, _ int) {
				s := row(i)
				if len(slices.Compact(slices.Sorted(slices.Values(s.Col)))) != len(s.Col) {
					t.Fatalf("%s, %d×%d: row %d has the columns %v", name, height, width, i, s.Col)
				}
				for _, j := range s.Col {
					s.CopyTo(dst.Append(j), outer, j)
				}
			})
			if !mat.Equal(dense(&got), &want) {
				t.Fatalf("%s, %d×%d: the products differ", name, height, width)
			}
		}
	})
}

func TestTransposeAndSwapKeepTheEntries(t *testing.T) {
	var transposed Matrix
	forEachShape(func(rng *rand.Rand, height, width int) {
		m := random(rng, 7, 3+rng.IntN(9), height, width)
		want, p, last := dense(m), m.Start[3], m.Col[m.Start[4]-1]
		m.Swap(p, m.Start[4]-1)
		m.TransposeTo(&transposed)
		if m.Col[p] != last || !mat.Equal(dense(&transposed), want.T()) || cap(transposed.Val) < len(transposed.Val)+MaxSize {
			t.Fatalf("%d×%d: the entries differ, or there is no room after them", height, width)
		}
	})
}

func TestFillOnThreadsIsTheSame(t *testing.T) {
	want := random(rand.New(rand.NewPCG(1, 2)), 2000, 5, 3, 2)
	for _, threads := range []int{1, 2, 3, 7} {
		var m Matrix
		m.Reset(want.Rows, want.Cols, want.Height, want.Width, 0)
		m.Fill(parallel.Workers{Ctx: t.Context(), Threads: threads}, func(dst *Matrix, i, _ int) {
			for p := want.Start[i]; p < want.Start[i+1]; p++ {
				copy(dst.Append(want.Col[p]), want.Block(p))
			}
		})
		if !slices.Equal(m.Start, want.Start) || !slices.Equal(m.Col, want.Col) || !slices.Equal(m.Val, want.Val) || cap(m.Val) < len(m.Val)+MaxSize {
			t.Errorf("%d threads: the matrices differ, or there is no room after the values", threads)
		}
	}
}
