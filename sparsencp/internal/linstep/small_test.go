package linstep

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/direct"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// full stores every entry of a square matrix that is given row by row.
func full(values ...float64) mcp.Jacobian {
	n := int(math.Sqrt(float64(len(values))))
	m := &csr.Matrix{Rows: n, Cols: n, Start: make([]int, n+1), Val: values}
	for k := range values {
		m.Col, m.Start[k/n+1] = append(m.Col, k%n), k+1
	}
	return mcp.Jacobian{Matrix: m}
}

func TestASmallMatrixIsSolvedWithoutAnAnalysis(t *testing.T) {
	r := rand.New(rand.NewPCG(13, 13))
	for n := 2; n <= maxSmall+1; n++ {
		// The large entries are those of a permutation, and the diagonal may be missing.
		b, large := csr.NewBuilder(n, n), r.Perm(n)
		for i := range n {
			b.Add(i, large[i], 4)
			b.Add(i, r.IntN(n), r.Float64())
			b.Add(i, r.IntN(n), -r.Float64())
		}
		m := b.Matrix()
		for _, m := range []*csr.Matrix{m, m.Transpose()} {
			s := newTestStep("")
			s.Set(Restriction{J: mcp.Jacobian{Matrix: m}})
			solveRandom(t, s, 1e-11)
			if analysed := s.policy.factored.sparse.chosen != nil; analysed != (n > 32) {
				t.Errorf("order %d: analysed is %t", n, analysed)
			}
		}
	}
}

func TestASmallMatrixTakesItsShiftAndHeldVariables(t *testing.T) {
	r, s, j := rand.New(rand.NewPCG(14, 14)), newTestStep(""), grid(5, 0, 0.5)
	for range 50 {
		held := make([]bool, j.Rows)
		for range r.IntN(j.Rows) {
			held[r.IntN(j.Rows)] = true
		}
		s.Set(Restriction{J: j, Shift: uniform(r, j.Rows), Held: held})
		solveRandom(t, s, 1e-10)
	}
}

func TestASmallFactorizationPivotsOnTheLargestEntry(t *testing.T) {
	s, x := newTestStep(""), make([]float64, 2)
	s.Set(Restriction{J: full(1e-20, 1, 1, 1)})
	must(t, s.Solve(bg, x, []float64{2, 3}, 1e-11))
	wantNear(t, x, []float64{1, 2}, 1e-15)
}

func TestASmallFactorizationReportsWhatItCannotInvert(t *testing.T) {
	for name, j := range map[string]mcp.Jacobian{
		"dependent rows": full(1, 2, 2, 4), "zero row": full(0, 0, 1, 1), "zero column": full(0, 1, 0, 1), "subnormal": full(1, 0, 0, 1e-320),
		"NaN": full(1, math.NaN(), 1, 1), "infinite": full(1, math.Inf(1), 1, 1),
	} {
		var f smallLU
		if err := f.Factorize(bg, matrixOf(j.Matrix, ""), direct.LU); !errors.Is(err, direct.ErrSingular) {
			t.Errorf("%s: %v", name, err)
		}
	}
	var f smallLU
	must(t, f.Factorize(bg, matrixOf(full(1e-300).Matrix, ""), direct.LU))
	if err := f.Solve(nil, make([]float64, 1), []float64{1e300}); !errors.Is(err, direct.ErrSingular) {
		t.Errorf("overflow: %v", err)
	}
}

func TestARidgeSolvesASmallSingularSystem(t *testing.T) {
	s, x := newTestStep(""), make([]float64, 2)
	s.Set(Restriction{J: full(1, 1, 1, 1)})
	must(t, s.Solve(bg, x, []float64{2, 2}, 1e-11))
	wantNear(t, x, []float64{1, 1}, 1e-5)
	wantNear(t, times(mat.NewDense(1, 2, []float64{1, 1}), x), []float64{2}, 1e-11)
}
