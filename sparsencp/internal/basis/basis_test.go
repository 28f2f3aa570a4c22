package basis

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sparsencp/ncp/direct"
	"github.com/sparsencp/ncp/internal/vec"
)

// fromColumns returns a basis, not yet factored, over the given dense columns.
func fromColumns(columns ...[]float64) *Basis {
	b, arena := &Basis{MemoryLimit: 1 << 30}, new(Arena)
	for _, c := range columns {
		b.Columns = append(b.Columns, arena.Pack(c))
	}
	return b
}

// randomColumns has a diagonal entry and perColumn others in each.
func randomColumns(r *rand.Rand, n, perColumn int) [][]float64 {
	columns := make([][]float64, n)
	for j := range columns {
		columns[j] = make([]float64, n)
		for range perColumn {
			columns[j][r.IntN(n)] = r.NormFloat64()
		}
		columns[j][j] = 1 + r.Float64()
	}
	return columns
}

func count(from, n int) (all []int) {
	for i := range n {
		all = append(all, from+i)
	}
	return all
}

func factor(t *testing.T, b *Basis, variables []int, floor float64) int {
	t.Helper()
	rank, err := b.Factor(t.Context(), len(variables), slices.Clone(variables), floor)
	if err != nil {
		t.Fatal(err)
	}
	return rank
}

// solved returns the column of a variable in the basis, and checks it.
func solved(t *testing.T, b *Basis, variable int) []float64 {
	t.Helper()
	x := make([]float64, len(b.Variable))
	b.AddColumn(x, 1, variable)
	left := slices.Clone(x)
	b.Solve(x)
	for position, v := range b.Variable {
		b.AddColumn(left, -x[position], v)
	}
	if !(vec.MaxAbs(left) <= 1e-9*vec.MaxAbs(x)) {
		t.Fatalf("the residual is %g, for a solution of size %g", vec.MaxAbs(left), vec.MaxAbs(x))
	}
	return x
}

func TestSolvesFollowExchanges(t *testing.T) {
	for seed := range uint64(60) {
		r := rand.New(rand.NewPCG(1, seed))
		n := 1 + r.IntN(120)
		b := fromColumns(randomColumns(r, n, []int{1, 3, n}[seed%3])...)
		factor(t, b, count(0, n), 0)
		for range 4 * n {
			entering := r.IntN(2 * n)
			if slices.Contains(b.Variable, entering) {
				continue
			}
			x := solved(t, b, entering)
			position := r.IntN(n)
			for math.Abs(x[position]) < 0.1*vec.MaxAbs(x) {
				position = (position + 1) % n
			}
			b.Replace(position, entering)
			// Half of the cases never start afresh, and so test the updates alone.
			if seed%2 == 0 && b.Stale() && factor(t, b, b.Variable, 1e-14) < n {
				t.Fatalf("seed %d: a nonsingular basis lost a column", seed)
			}
		}
	}
}

func TestDependentColumnsAreLeftOut(t *testing.T) {
	const n, dependent = 80, 7
	for _, perColumn := range []int{1, 4, n} {
		r := rand.New(rand.NewPCG(2, 2))
		columns := randomColumns(r, n, perColumn)
		for j := range dependent {
			vec.AddScaled(columns[j], columns[2*j+20], 0.3, columns[j+60])
		}
		clear(columns[0])
		b := fromColumns(columns...)
		if rank := factor(t, b, count(n, n), 1e-9); rank != n-dependent {
			t.Errorf("%d entries a column: rank %d", perColumn, rank)
		}
		solved(t, b, 3)
	}
}

func TestASmallPivotIsPassedOver(t *testing.T) {
	// The tiny entry is alone in its row, so it would cause no fill.
	const n = 40
	columns := randomColumns(rand.New(rand.NewPCG(3, 3)), n, 0)
	for j := 1; j < n; j++ {
		columns[j][1+j%(n-1)] = 0.5
	}
	columns[0][0], columns[0][1], columns[1][0] = 1e-14, 1, 1
	b := fromColumns(columns...)
	factor(t, b, count(n, n), 0)
	solved(t, b, 0)
}

func tridiagonal(n int) *Basis {
	b, arena := &Basis{MemoryLimit: 1 << 30}, new(Arena)
	for j := range n {
		for i := max(0, j-1); i < min(n, j+2); i++ {
			arena.Add(i, [...]float64{-2, 4, 1}[i-j+1])
		}
		b.Columns = append(b.Columns, arena.Column())
	}
	return b
}

func TestADecayingSolutionStaysSparse(t *testing.T) {
	const n = 3000
	b := tridiagonal(n)
	factor(t, b, count(n, n), 0)
	if x := slices.DeleteFunc(solved(t, b, n/2), func(v float64) bool { return v == 0 }); len(x) > 250 {
		t.Errorf("%d nonzeros", len(x))
	}
}

func TestTheChecksumSeesAWrongSolve(t *testing.T) {
	b := tridiagonal(50)
	factor(t, b, count(50, 50), 0)
	x := solved(t, b, 7)
	right := b.Accurate(x, 7)
	x[20] += 1e-8
	if !right || b.Accurate(x, 7) {
		t.Errorf("accurate is %v before the change, and %v after", right, b.Accurate(x, 7))
	}
}

func TestFactorKeepsItsLimits(t *testing.T) {
	const n = 1000
	for _, b := range []*Basis{tridiagonal(n), fromColumns(randomColumns(rand.New(rand.NewPCG(4, 4)), n, n)...)} {
		canceled, cancel := context.WithCancel(t.Context())
		cancel()
		if _, err := b.Factor(canceled, n, count(n, n), 0); !errors.Is(err, context.Canceled) {
			t.Errorf("canceled: %v", err)
		}
		b.MemoryLimit = 10_000
		if _, err := b.Factor(t.Context(), n, count(n, n), 0); !errors.Is(err, direct.ErrMemory) {
			t.Errorf("with little memory: %v", err)
		}
	}
}

func TestAFullSolutionTakesTheBorderByRows(t *testing.T) {
	const n = 600
	r := rand.New(rand.NewPCG(5, 5))
	b := fromColumns(randomColumns(r, n, 60)...)
	for _, kernel := range []int{n / 2, n / 3} {
		factor(t, b, slices.Concat(count(n, kernel), count(kernel, n-kernel)), 0)
		if solved(t, b, 2*n-1); !b.border.gathered {
			t.Errorf("a kernel of %d went by columns", kernel)
		}
	}
}
