package nl

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp"
)

// membrane returns an obstacle problem on the first n points of a square grid.
func membrane(n int) (*csr.Matrix, []float64) {
	side := int(math.Ceil(math.Sqrt(float64(n))))
	b, q := csr.NewBuilder(n, n), make([]float64, n)
	for i := range n {
		b.Add(i, i, 4)
		for _, j := range []int{i - side, i - 1} {
			if j >= 0 && (j == i-side || i%side > 0) {
				b.Add(i, j, -1)
				b.Add(j, i, -1)
			}
		}
		q[i] = 100 * math.Sin(9*float64(i%side+1)/float64(side)) * math.Cos(7*float64(i/side)/float64(side)) / float64(n)
	}
	return b.Matrix(), q
}

// obstacle writes x ≥ 0 ⟂ M·x + growth·(exp(x) − 1) + q as Pyomo does: with an
// auxiliary variable and an equation for each pair.
func obstacle(n int, growth float64) string {
	m, q := membrane(n)
	var expressions, rows, terms strings.Builder
	for i := range n {
		if growth != 0 {
			fmt.Fprintf(&expressions, "C%d|o2|n%v|o44|v%d|", 2*i+1, -growth, i)
		}
		fmt.Fprintf(&rows, "5 1 %d|4 %v|", i+1, q[i]-growth)
		cols, vals := m.Row(i)
		fmt.Fprintf(&terms, "J%d 1|%d 1|J%d %d|", 2*i, n+i, 2*i+1, len(cols)+1)
		for k, j := range cols {
			fmt.Fprintf(&terms, "%d %v|", j, -vals[k])
		}
		fmt.Fprintf(&terms, "%d 1|", n+i)
	}
	return text(2*n, 2*n, expressions.String()+"r|"+rows.String()+"b|"+strings.Repeat("2 0|", n)+strings.Repeat("3|", n)+terms.String())
}

// directObstacle is the same problem as a Go program would state it.
func directObstacle(n int, growth float64) sparsencp.Problem {
	m, q := membrane(n)
	if growth == 0 {
		return sparsencp.LCP(m.CSR(), q)
	}
	jacobian := m.Clone()
	return sparsencp.Problem{F: sparsencp.Nonlinear{N: n,
		Value: func(dst, x []float64) error {
			m.MulVec(dst, x)
			for i := range dst {
				dst[i] += growth*math.Exp(x[i]) + (q[i] - growth)
			}
			return nil
		},
		Jacobian: func(x []float64) (*sparse.CSR, error) {
			for i := range n {
				jacobian.Val[m.Find(i, i)] = 4 + growth*math.Exp(x[i])
			}
			return jacobian.CSR(), nil
		},
	}}
}

func TestDoubledFormHasTheSameSolution(t *testing.T) {
	for _, growth := range []float64{0, 0.5} {
		want, err := sparsencp.Solve(t.Context(), directObstacle(100, growth), nil)
		if err != nil {
			t.Fatal(err)
		}
		got, err := mustRead(t, obstacle(100, growth)).Solve(t.Context(), nil)
		if err != nil || !allNear(got.X, slices.Concat(want.X, want.F), 1e-6) {
			t.Errorf("growth %v: got %+v, %v", growth, got, err)
		}
	}
}

func TestTheNearNullSpaceFollowsTheVariables(t *testing.T) {
	const n = 900
	// The first half is for x, and the second for the auxiliary variables, which the solver never sees.
	m, ones, zeros := mustRead(t, obstacle(n, 0)), slices.Repeat([]float64{1}, n), make([]float64, n)
	var taken []int
	for _, v := range [][]float64{slices.Concat(ones, zeros), slices.Concat(zeros, ones)} {
		settings := sparsencp.Settings{Method: sparsencp.ActiveSet{}, Linear: sparsencp.LinearCG, NearNullSpace: [][]float64{v[:n]}}
		want, err := sparsencp.Solve(t.Context(), directObstacle(n, 0), &settings)
		if err != nil {
			t.Fatal(err)
		}
		settings.NearNullSpace[0] = v
		got, err := m.Solve(t.Context(), &settings)
		if err != nil || got.LinearIterations != want.LinearIterations || !allNear(got.X[:n], want.X, 1e-6) {
			t.Fatalf("got %+v, %v, want %d Krylov iterations", got, err, want.LinearIterations)
		}
		taken = append(taken, got.LinearIterations)
	}
	if taken[0] >= taken[1] {
		t.Errorf("%d Krylov iterations with a constant, and %d with zero", taken[0], taken[1])
	}
}

func TestABadNearNullSpaceIsRefusedInTheFilesTerms(t *testing.T) {
	m, good := mustRead(t, obstacle(2, 0)), []float64{1, 1, 0, 0}
	for want, vectors := range map[string][][]float64{
		"NearNullSpace[1] has 2 entries for the model's 4 variables": {good, good[:2]},
		"NearNullSpace[0] is NaN for variable " + m.Name(3):          {{1, 1, 0, math.NaN()}},
		"NearNullSpace has 9 vectors":                                slices.Repeat([][]float64{good}, 9),
	} {
		_, err := m.Solve(t.Context(), &sparsencp.Settings{NearNullSpace: vectors})
		if !errors.Is(err, sparsencp.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want %q", err, want)
		}
	}
}

func BenchmarkRead(b *testing.B) {
	for _, n := range []int{25_000, 100_000, 400_000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			file := obstacle(n, 0.5)
			b.SetBytes(int64(len(file)))
			for b.Loop() {
				mustRead(b, file)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/float64(n), "ns/pair")
		})
	}
}

func BenchmarkSolve(b *testing.B) {
	const n = 100_000
	for _, c := range []struct {
		name   string
		growth float64
	}{{"linear", 0}, {"nonlinear", 10.0 / n}} {
		direct, doubled := directObstacle(n, c.growth), mustRead(b, obstacle(n, c.growth))
		measure := func(form string, solve func() (*sparsencp.Result, error)) {
			b.Run(c.name+"/"+form, func(b *testing.B) {
				for b.Loop() {
					res, err := solve()
					if err != nil {
						b.Fatal(err)
					}
					b.ReportMetric(float64(res.Iterations), "iterations")
				}
			})
		}
		measure("direct", func() (*sparsencp.Result, error) { return sparsencp.Solve(b.Context(), direct, nil) })
		measure("doubled", func() (*sparsencp.Result, error) { return doubled.Solve(b.Context(), nil) })
	}
}
