package lcpgen

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestStiffnessIsSymmetricPositiveDefinite(t *testing.T) {
	for _, s := range []solid{{2, 2}, {5, 2}, {2, 3}, {4, 3}} {
		m := mat.DenseCopyOf(s.stiffness().CSR())
		n, _ := m.Dims()
		if !mat.Equal(m, m.T()) || !new(mat.Cholesky).Factorize(mat.NewSymDense(n, m.RawMatrix().Data)) {
			t.Errorf("%+v is not", s)
		}
	}
}

// Under u = G·x, a node of the underside bears the stress of Hooke's law, and one inside bears nothing.
func TestStiffnessPassesThePatchTest(t *testing.T) {
	const lambda, mu = 3, 2
	g := [3][3]float64{{1, -2, 4}, {3, 5, -1}, {7, 2, -3}}
	for _, s := range []solid{{5, 2}, {4, 3}} {
		m, up := s.stiffness(), s.dim-1
		u, force := make([]float64, m.Rows), make([]float64, m.Rows)
		for k := range u {
			for axis, x := range s.place(k / s.dim) {
				u[k] += g[k%s.dim][axis] * float64(x)
			}
		}
		m.MulVec(force, u)
		trace, unit := 0.0, math.Pow(6.0/16, float64(s.dim))
		for i := range s.dim {
			trace += g[i][i]
		}
		for k, got := range force {
			at, i, interior := s.place(k/s.dim), k%s.dim, true
			for axis, x := range at[:s.dim] {
				interior = interior && x+1 < s.side && (x > 0 || axis == up)
			}
			want := 0.0
			if at[up] == 0 {
				want = -mu * (g[i][up] + g[up][i])
				if i == up {
					want -= lambda * trace
				}
			}
			if interior && got != unit*want {
				t.Errorf("%+v: force %d at %v is %v, want %v", s, i, at, got/unit, want)
			}
		}
	}
}
