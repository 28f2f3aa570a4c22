package nl

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/sparsencp/ncp/encoding"
	"github.com/sparsencp/ncp/internal/algebra/tape"
	"github.com/sparsencp/ncp/sparsencp"
)

// ring returns a model of n nodes, each tied to its neighbours by terms like those of a power flow.
func ring(n int) string {
	return withRows(n, "", func(i int) string {
		row := fmt.Sprintf("o54|6|n%g|o5|v%d|n3", -2-math.Sin(float64(i)), i)
		for _, j := range []int{(i + 1) % n, (i + n - 1) % n} {
			row += fmt.Sprintf("|o2|n0.1|o2|o2|v%d|v%d|o41|o1|v%[1]d|v%[2]d|o2|n0.05|o2|o2|v%[1]d|v%[2]d|o46|o1|v%[1]d|v%[2]d", i, j)
		}
		return row
	})
}

// wide is the size of a ring for which every loop runs in parallel.
const wide = tape.FewestBlocks * blockRows

func wavy(n int) []float64 {
	x := make([]float64, n)
	for j := range x {
		x[j] = 1 + 0.5*math.Cos(float64(j))
	}
	return x
}

func TestAnyNumberOfThreads(t *testing.T) {
	m := mustRead(t, ring(wide))
	t.Run("same bits, and no allocation", func(t *testing.T) {
		x := wavy(wide)
		want, jacobian := evaluate(t, m, x)
		for _, threads := range []int{1, 2, 5} {
			s, got, elsewhere := bodies(t, m), make([]float64, wide), m.start
			stop := s.useThreads(t.Context(), threads)
			allocations := testing.AllocsPerRun(3, func() {
				s.differentiate(elsewhere)
				_ = s.values(got, x)
				s.differentiate(x)
			})
			stop()
			if allocations != 0 || !slices.Equal(got, want) || !slices.Equal(s.jacobian.Val, jacobian.Val) {
				t.Errorf("%d threads: other bits, or %v allocations", threads, allocations)
			}
		}
	})
	t.Run("no goroutine is left", func(t *testing.T) {
		for _, threads := range []int{1, 5} {
			during := 0
			_, err := m.Solve(t.Context(), &sparsencp.Settings{Threads: threads, OnIteration: func(sparsencp.Iteration) { during = helpers() }})
			if after := helpers(); err != nil || after != 0 || (during == 0) != (threads == 1) {
				t.Errorf("%d threads: %d helpers during the solve and %d after it, and the error %v", threads, during, after, err)
			}
		}
	})
}

// helpers counts the goroutines that serve a parallel.Team.
func helpers() int {
	stacks := make([]byte, 1<<20)
	return strings.Count(string(stacks[:runtime.Stack(stacks, true)]), "parallel.(*Team).hire.func")
}

func TestEveryBlockOfRowsIsFilled(t *testing.T) {
	const n = 2*blockRows + 1
	m, x := mustRead(t, ring(n)), wavy(n)
	values, jacobian := evaluate(t, m, x)
	for i, u := range x {
		value, slope := u*u*u-2-math.Sin(float64(i)), 3*u*u
		for _, v := range []float64{x[(i+1)%n], x[(i+n-1)%n]} {
			sin, cos := math.Sincos(u - v)
			value += u * v * (0.1*sin + 0.05*cos)
			slope += v*(0.1*sin+0.05*cos) + u*v*(0.1*cos-0.05*sin)
		}
		if !near(values[i], value, 1e-13) || !near(jacobian.At(i, i), slope, 1e-13) {
			t.Fatalf("row %d has %v and the slope %v, want %v and %v", i, values[i], jacobian.At(i, i), value, slope)
		}
	}
}

func BenchmarkRing(b *testing.B) {
	file := ring(wide)
	m, x, dst := mustRead(b, file), wavy(wide), make([]float64, wide)
	b.Run("read", func(b *testing.B) {
		for b.Loop() {
			_, _ = Read(strings.NewReader(file), encoding.Limits{})
		}
	})
	b.Run("compile", func(b *testing.B) {
		for b.Loop() {
			m.tape.Compile(m.expression)
		}
	})
	for _, threads := range []int{1, 2} {
		s := bodies(b, m)
		stop := s.useThreads(b.Context(), threads)
		b.Run(fmt.Sprint("values/threads=", threads), func(b *testing.B) {
			for b.Loop() {
				x[0] = -x[0]
				_ = s.values(dst, x)
			}
		})
		b.Run(fmt.Sprint("jacobian/threads=", threads), func(b *testing.B) {
			for b.Loop() {
				s.differentiate(x)
			}
		})
		stop()
	}
}
