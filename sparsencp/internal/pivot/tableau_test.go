package pivot

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// definite returns a problem with one solution, small integers for data and so many ties, and every kind of bound.
func definite(t *testing.T, r *rand.Rand) *mcp.Problem {
	n, inf := 1+r.IntN(30), math.Inf(1)
	m, q, lower, upper := mat.NewDense(n, n, nil), make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range n {
		for j := range i {
			skew := float64(r.IntN(5) - 2)
			m.Set(i, j, skew)
			m.Set(j, i, -skew)
		}
		m.Set(i, i, 1)
		bounds := [][2]float64{{0, inf}, {-inf, 1}, {-1, 2}, {-3, 1}, {2, 2}, {-inf, inf}}[r.IntN(6)]
		q[i], lower[i], upper[i] = float64(r.IntN(5)-2), bounds[0], bounds[1]
	}
	p := linear(t, m, q...)
	p.Lower, p.Upper = lower, upper
	return p
}

func TestOneTableauSolvesDefiniteProblemsWithAnyBounds(t *testing.T) {
	r, tableau := rand.New(rand.NewPCG(29, 1)), new(Tableau)
	for trial := range 4000 {
		p := definite(t, r)
		pt, start := p.NewPoint(nil), make([]float64, p.N*(trial%2))
		for i := range start {
			start[i] = p.Clamp(i, 3*r.NormFloat64())
		}
		if err := tableau.Solve(p, slices.Repeat([]float64{1}, p.N), start, math.MaxInt, pt); err != nil {
			t.Fatalf("problem %d: %v", trial, err)
		}
		wantSolution(t, p, pt.X)
	}
}

func TestATableauTakesEquationsThatLackTheirOwnVariables(t *testing.T) {
	// The nearest point to c whose components are positive and sum to 1, and whose first two are equal.
	for _, c := range [][3]float64{{0, 0, 0}, {3, 1, 2}, {-1, -2, 5}, {1, 4, -3}} {
		p := linear(t, mat.NewDense(5, 5, []float64{1, 0, 0, -1, -1, 0, 1, 0, -1, 1, 0, 0, 1, -1, 0, 1, 1, 1, 0, 0, 1, -1, 0, 0, 0}), -c[0], -c[1], -c[2], -1, 0)
		p.Lower = []float64{0, 0, 0, math.Inf(-1), math.Inf(-1)}
		pt := p.NewPoint(nil)
		if err := new(Tableau).Solve(p, slices.Repeat([]float64{1}, 5), nil, math.MaxInt, pt); err != nil {
			t.Fatalf("%v: %v", c, err)
		}
		wantSolution(t, p, pt.X)
	}
}

func TestATableauSaysWhyItFails(t *testing.T) {
	infeasible := linear(t, mat.NewDense(2, 2, []float64{0, 1, -1, 0}), 1, -1)
	for work, want := range map[int]error{1000: ErrRay, 1: ErrWork} {
		if err := new(Tableau).Solve(infeasible, []float64{1, 1}, nil, work, infeasible.NewPoint(nil)); err != want {
			t.Errorf("%v, want %v", err, want)
		}
	}
}
