package presolve

import (
	"math"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// Insufficient reports whether a row without a positive diagonal entry shows that the matrix of p is
// not sufficient: Cottle, Pang and Venkateswaran, Sufficient matrices and the linear complementarity problem (1989). P-matrices and monotone
// ones are sufficient, and friction and games are not. Free variables are left aside, since the signs of their rows are arbitrary.
func Insufficient(p *mcp.Problem) bool {
	// A smaller entry of an equilibrated matrix may be rounding error.
	const negligible = 1e-8
	return insufficient(p.Linear().M, negligible, func(i int) bool { return classOf(p, i) == free })
}

func insufficient(m *csr.Matrix, negligible float64, skip func(i int) bool) bool {
	for i := range m.Rows {
		if m.At(i, i) > 0 || skip(i) {
			continue
		}
		col, val := m.Row(i)
		for k, j := range col {
			if math.Abs(val[k]) > negligible && !skip(j) && val[k]*m.At(j, i) >= 0 {
				return true
			}
		}
	}
	return false
}

// looksMonotone reports whether no principal minor of order one or two shows that m + mᵀ is indefinite. Such a
// matrix must have its rows and columns scaled alike, since any other scaling may cost it its monotonicity.
func looksMonotone(m *csr.Matrix) bool {
	const rounding = 1e-12
	roots := diagonalOf(m)
	for i, d := range roots {
		roots[i] = math.Sqrt(d)
	}
	for i := range m.Rows {
		col, val := m.Row(i)
		for k, j := range col {
			if !(math.Abs(val[k]+m.At(j, i)) <= 2*roots[i]*roots[j]+rounding*math.Abs(val[k])) {
				return false
			}
		}
	}
	return true
}

// Insufficient asks the function of that name about the reduced problem.
func (r *Reduction) Insufficient() bool { return Insufficient(&r.Problem) }

// LooksMonotone reports whether the reduced matrix passes the test of its minors of order one and two.
func (r *Reduction) LooksMonotone() bool { return looksMonotone(r.Problem.Linear().M) }
