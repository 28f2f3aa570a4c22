package lcpgen

import (
	"math"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp"
)

// build draws a random problem. Its numbers are short binary fractions, so
// that no sum or product in M is rounded: the class and the rank are those of
// the matrix as stored.
func (s shape) build(rng *generator) *Instance {
	m := s.monotoneMatrix(rng)
	if s.scaled {
		scaleApart(m, rng)
	}
	return s.plant(m, rng)
}

// monotoneMatrix returns AᵀCA. A has s.rank rows, each dominant in a pivot
// column of its own, so they are independent. C is block diagonal, with blocks
// w·[1 κ; −κ 1] and w > 0, so it is positive definite. The product is therefore
// positive semidefinite, of rank s.rank.
//
// The two rows u and v that meet a block of C have the same support, and add
// one small dense element to the product.
func (s shape) monotoneMatrix(rng *generator) *csr.Matrix {
	b := csr.NewBuilder(s.n, s.n)
	supports := newSupports(s, rng)
	var u, v []float64
	for t := 0; t < s.rank; t += 2 {
		support := supports.draw(t)
		u = supports.dominantRow(u[:0], support, 0)
		v = append(v[:0], make([]float64, len(support))...)
		if t+1 < s.rank {
			v = supports.dominantRow(v[:0], support, 1)
		}
		w, kappa := math.Ldexp(1, -rng.between(0, s.octaves)), 2*rng.fraction(4)
		for a, i := range support {
			cu, cv := u[a]-float64(kappa*v[a]), v[a]+float64(kappa*u[a])
			for c, j := range support {
				b.Add(i, j, w*(float64(cu*u[c])+float64(cv*v[c])))
			}
		}
	}
	return b.Matrix()
}

// scaleApart multiplies rows and columns by different powers of two. Every
// principal minor keeps its sign, but monotonicity is lost.
func scaleApart(m *csr.Matrix, rng *generator) {
	const octaves = 3
	colExponent := make([]int, m.Cols)
	for j := range colExponent {
		colExponent[j] = rng.between(-octaves, octaves)
	}
	for i := range m.Rows {
		rowExponent := rng.between(-octaves, octaves)
		col, val := m.Row(i)
		for k, j := range col {
			val[k] = math.Ldexp(val[k], rowExponent+colExponent[j])
		}
	}
	breakMonotonicity(m)
}

// breakMonotonicity leaves nothing to chance: it doubles the row of the first
// off-diagonal entry until the symmetric part has a negative 2×2 minor.
func breakMonotonicity(m *csr.Matrix) {
	for i := range m.Rows {
		col, val := m.Row(i)
		for k, j := range col {
			if j == i || val[k] == 0 {
				continue
			}
			// 4 would be the edge; 5 leaves a margin that rounding cannot hide.
			for math.Abs(val[k]+m.At(j, i)) <= math.Sqrt(5*m.At(i, i)*m.At(j, j)) {
				for p := range val {
					val[p] *= 2
				}
			}
			return
		}
	}
}

// plant picks complementary x and w, and sets q = w − M·x.
func (s shape) plant(m *csr.Matrix, rng *generator) *Instance {
	x, q := make([]float64, s.n), make([]float64, s.n)
	for place, i := range rng.permutation(s.n) {
		switch v := float64(rng.between(32, 256)) / 256; {
		case place >= s.active:
			x[i] = v
		case place >= s.degenerate:
			q[i] = v
		}
	}
	for i := range q {
		q[i] -= rowTimes(m, i, x)
	}
	return &Instance{Problem: sparsencp.LCP(m.CSR(), q), Solution: x}
}

// rowTimes returns a row of M·x, with the same bits on every platform. The solver's kernels do not promise that.
func rowTimes(m *csr.Matrix, i int, x []float64) (sum float64) {
	col, val := m.Row(i)
	for k, j := range col {
		sum += float64(val[k] * x[j])
	}
	return sum
}
