package direct

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsencp/ncp/internal/vec"
)

func TestSimplicialKernelsAgreeWithTheirTwins(t *testing.T) {
	for seed, shape := range []struct{ n, perRow, reach int }{{1, 0, 0}, {20, 0, 0}, {41, 2, 1}, {30, 30, 30}, {200, 2, 200}} {
		rng := newRand(seed)
		a, b := random(rng, LDL, shape.n, shape.perRow, shape.reach), randomVector(rng, shape.n)
		f := factorize(t, a, LDL, &Options{Layout: LayoutSimplicial})
		s := f.factors.(*simplicial)

		work, val, inverse := make([]float64, shape.n), make([]float64, len(s.val)), make([]float64, shape.n)
		entries, terms := s.entries, s.terms
		for i, count := range s.counts {
			inverse[i] = 1 / eliminateRowGo(work, val, inverse, s.row, s.start, a.Val, entries[:count.entries], terms[:count.terms], i)
			entries, terms = entries[count.entries:], terms[count.terms:]
		}
		if !floats.EqualApprox(s.val, val, 1e-13) || !floats.EqualApprox(s.inverse, inverse, 1e-13) {
			t.Errorf("%+v: the factors differ", shape)
		}
		if vec.MaxAbs(work) != 0 || vec.MaxAbs(s.work) != 0 {
			t.Errorf("%+v: the work row is not left zero", shape)
		}

		tuned, plain, product := slices.Clone(b), slices.Clone(b), make([]float64, shape.n)
		s.solve(tuned, false)
		substituteGo(plain, work, val, inverse, s.row, s.order, s.start)
		a.MulVec(product, plain)
		if !floats.EqualApprox(tuned, plain, 1e-13) || !floats.EqualApprox(product, b, 1e-12) {
			t.Errorf("%+v: the solutions differ, or do not solve", shape)
		}
	}
}
