package linstep

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/internal/csr"
)

func TestTheShiftedLUInvertsTheSquareOfTheShiftedMatrix(t *testing.T) {
	const mu = 0.25
	for _, diagonal := range []float64{5, -5} {
		h := grid(8, diagonal, 0.5).Matrix
		before := slices.Clone(h.Val)
		r := shiftedLU{of: &normalEquations{matrix: matrixOf(h, ""), mu: mu}}
		must(t, r.Setup(bg, h))
		c := grid(8, diagonal+math.Copysign(math.Sqrt(mu), diagonal), 0.5).Matrix
		v, z := uniform(rand.New(rand.NewPCG(9, 9)), h.Rows), make([]float64, h.Rows)
		r.Apply(z, v)
		wantNear(t, times(c.T(), times(c, z)), v, 1e-12)
		if r.String() != "lu" || !slices.Equal(h.Val, before) {
			t.Errorf("%s; the matrix is unchanged: %t", r.String(), slices.Equal(h.Val, before))
		}
	}
}

// network returns a diagonally dominant matrix on a random graph, whose factors fill in.
func network(n, perRow int) *csr.Matrix {
	r, b := rand.New(rand.NewPCG(10, 10)), csr.NewBuilder(n, n)
	for i := range n {
		b.Add(i, i, float64(perRow))
		for range perRow {
			b.Add(i, r.IntN(n), r.Float64()-0.5)
		}
	}
	return b.Matrix()
}

func TestTheShiftedLUIsIncompleteWhereItMustBe(t *testing.T) {
	singular, err := csr.From(mat.NewDense(2, 2, []float64{1, 1, 1, 1}))
	must(t, err)
	for _, c := range []struct {
		name   string
		h      *csr.Matrix
		memory int64
	}{{"fill", network(3000, 4), 1 << 30}, {"memory", grid(20, 5, 0.5).Matrix, 1000}, {"singular", singular, 1 << 30}} {
		e := newNormalEquations(matrixOf(c.h, CG))
		e.config.MemoryLimit = c.memory
		must(t, e.Setup(bg))
		x, b, product := uniform(rand.New(rand.NewPCG(11, 11)), c.h.Rows), make([]float64, c.h.Rows), make([]float64, c.h.Rows)
		c.h.MulVec(b, x)
		_, err := e.Solve(bg, x, b, 1e-8, maxIterations)
		must(t, err)
		c.h.MulVec(product, x)
		wantNear(t, product, b, 1e-8)
		if stats := e.config.Stats; stats.Name() != "cg+ilut" || stats.Iterations > fewIterations {
			t.Errorf("%s: %s after %d iterations", c.name, stats.Name(), stats.Iterations)
		}
	}
}

func TestTheShiftedLUIsKeptWhileItWorks(t *testing.T) {
	first := grid(20, 4.5, 0.5).Matrix
	e := newNormalEquations(matrixOf(first, CG))
	b, x := uniform(rand.New(rand.NewPCG(12, 12)), first.Rows), make([]float64, first.Rows)
	for _, c := range []struct{ diagonal, wind, factored float64 }{{4.5, 0.5, 4.5}, {4.501, 0.5, 4.5}, {-9, -3, -9}} {
		h, before := grid(20, c.diagonal, c.wind).Matrix, e.config.Stats.Iterations
		e.base = h
		must(t, e.Setup(bg))
		_, err := e.Solve(bg, x, b, 1e-8, maxIterations)
		must(t, err)
		wantNear(t, times(h, x), b, 1e-8)
		if got, taken := e.inner.precond.(*shiftedLU).shifted.At(0, 0), e.config.Stats.Iterations-before; got != c.factored || taken > fewIterations+3 {
			t.Errorf("diagonal %g: %d iterations with the factors for %g", c.diagonal, taken, got)
		}
	}
}
