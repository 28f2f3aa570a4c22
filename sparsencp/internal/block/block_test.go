package block

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/presolve"
)

// chain is block triangular, shuffled, and has a planted solution. Its blocks are monotone, of the given size and rank.
func chain(blocks, size, rank int, seed uint64) *mcp.Problem {
	n, r := blocks*size, rand.New(rand.NewPCG(1, seed))
	b, place := csr.NewBuilder(n, n), r.Perm(n)
	draw := func(int, int, float64) float64 { return 2*r.Float64() - 1 }
	for first := 0; first < n; first += size {
		var m mat.Dense
		a := mat.NewDense(rank, size, nil)
		a.Apply(draw, a)
		m.Mul(a.T(), a)
		for i := range size {
			for j := range size {
				b.Add(place[first+i], place[first+j], m.At(i, j))
			}
			for range min(first, 2) {
				b.Add(place[first+i], place[r.IntN(first)], draw(0, 0, 0))
			}
		}
	}
	f, x, w := &mcp.Affine{M: b.Matrix(), Q: make([]float64, n), Threads: 1}, make([]float64, n), make([]float64, n)
	for i := range x {
		[][]float64{x, w}[r.IntN(2)][i] = 0.1 + r.Float64()
	}
	f.M.MulVec(f.Q, x)
	for i := range w {
		f.Q[i] = w[i] - f.Q[i]
	}
	return &mcp.Problem{N: n, F: f}
}

func fails(context.Context, *mcp.Problem, []float64) bool { return false }

// substitute checks the point, if that is said to be a solution.
func substitute(t *testing.T, p *mcp.Problem, threads int, general func(context.Context, *mcp.Problem, []float64) bool) ([]float64, error) {
	t.Helper()
	s, pt := Substitution{Problem: p, Blocks: new(presolve.Blocks), Tolerance: 1e-9, Threads: threads, General: general}, p.NewPoint(nil)
	s.Blocks.Find(p)
	err := s.Solve(t.Context(), pt.X)
	if err == nil && (p.Evaluate(t.Context(), pt) != nil || p.Residual(pt) > 1e-8) {
		t.Errorf("the residual is %g", p.Residual(pt))
	}
	return pt.X, err
}

func TestDefiniteBlocksWithAnyBoundsAndThreads(t *testing.T) {
	inf := math.Inf(1)
	for _, size := range []int{1, 4} {
		p := chain(4000/size, size, 6*size, 1)
		for i := range p.N {
			bounds := [...][2]float64{{0, inf}, {-inf, 1}, {-1, 0.5}, {-inf, inf}, {3, 3}}[i%5]
			p.Lower, p.Upper = append(p.Lower, bounds[0]), append(p.Upper, bounds[1])
		}
		one, err := substitute(t, p, 1, fails)
		if three, _ := substitute(t, p, 3, fails); err != nil || !slices.Equal(one, three) {
			t.Errorf("size %d: %v, or the threads disagree", size, err)
		}
	}
}

func TestRecoveryGoesBackToSingularBlocks(t *testing.T) {
	for seed := range uint64(24) {
		if _, err := substitute(t, chain(40, 4, 3, seed), 1, fails); err != nil {
			t.Errorf("seed %d: %v", seed, err)
		}
	}
}

func linear(t *testing.T, q []float64, m ...float64) *mcp.Problem {
	matrix, err := csr.From(mat.NewDense(len(q), len(q), m))
	if err != nil {
		t.Fatal(err)
	}
	return &mcp.Problem{N: len(q), F: &mcp.Affine{M: matrix, Q: q}}
}

func TestAFeasibleChoiceMayBeASinglePoint(t *testing.T) {
	// Any x₀ + x₁ = 1 solves the first block. The others have no entry of their own, and ask for x₀ ≥ 0.3 and x₀ ≤ 0.3.
	if x, err := substitute(t, linear(t, []float64{-1, -1, -0.3, 0.3}, 1, 1, 0, 0, 1, 1, 0, 0, 1, 0, 0, 0, -1, 0, 0, 0), 1, fails); err != nil {
		t.Errorf("%v at %v", err, x)
	}
}

func TestTheGeneralSolverTakesWhatPivotingCannot(t *testing.T) {
	// Lemke's path for the second variable is a ray, yet −2 solves its block.
	p := linear(t, []float64{-1, -3}, 1, 0, 1, -1)
	p.Lower = []float64{0, math.Inf(-1)}
	if _, err := substitute(t, p, 1, fails); err == nil || !strings.Contains(err.Error(), "x[1]") {
		t.Errorf("without it: %v", err)
	}
	if _, err := substitute(t, p, 1, func(_ context.Context, block *mcp.Problem, x []float64) bool {
		x[0] = block.Linear().Q[0]
		return true
	}); err != nil {
		t.Error(err)
	}
}
