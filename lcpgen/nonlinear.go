package lcpgen

import (
	"math"
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp"
)

// plusDiagonal is the map M·x + q + term(i, x_i). M must store its whole diagonal.
func plusDiagonal(m *csr.Matrix, q []float64, term, slope func(i int, x float64) float64) sparsencp.Nonlinear {
	return sparsencp.Nonlinear{
		N: m.Rows,
		Value: func(dst, x []float64) error {
			m.MulVec(dst, x)
			for i := range dst {
				dst[i] += q[i] + term(i, x[i])
			}
			return nil
		},
		Jacobian: func(x []float64) (*sparse.CSR, error) {
			j := withOwnValues(m)
			for i := range x {
				j.Val[j.Find(i, i)] += slope(i, x[i])
			}
			return j.CSR(), nil
		},
	}
}

// withOwnValues copies m but for its pattern. A Jacobian that was refilled in
// place could not serve two solves at once.
func withOwnValues(m *csr.Matrix) *csr.Matrix {
	c := *m
	c.Val = slices.Clone(m.Val)
	return &c
}

// arctan makes the map d∘arctan(x) + (AᵀA + B)·x + q, with A and skew B in
// (−a, a), q in (−b, b) and d in (0, c), and a start in (0, start).
func arctan(a, b, c, start float64) func(int, *generator) *Instance {
	return func(n int, rng *generator) *Instance {
		m := dense(n, make([]float64, n*n))
		for range n {
			row := rng.uniforms(n, -a, a)
			for i, ai := range row {
				for j, aj := range row {
					m.Val[i*n+j] += float64(ai * aj)
				}
			}
		}
		for i := range n {
			for j, skew := range rng.uniforms(i, -a, a) {
				m.Val[i*n+j] += skew
				m.Val[j*n+i] -= skew
			}
		}
		q, d := rng.uniforms(n, -b, b), rng.uniforms(n, 0, c)
		f := plusDiagonal(m, q,
			func(i int, x float64) float64 { return d[i] * math.Atan(x) },
			func(i int, x float64) float64 { return d[i] / (1 + x*x) },
		)
		return &Instance{Problem: sparsencp.Problem{F: f}, Starts: [][]float64{rng.uniforms(n, 0, start)}}
	}
}

// implicitLinear has G = x + 0.5 + F.
func implicitLinear(n int, _ *generator) *Instance {
	return implicit(tridiagonal(n, -1, 2, -1), sparsencp.Affine{M: tridiagonal(n, -1, 3, -1).CSR(), Q: constant(n, 1.5)})
}

// implicitQuadratic has G = x + 1.5·F − 0.25·F².
func implicitQuadratic(n int, _ *generator) *Instance {
	m := tridiagonal(n, -1, 2, -1)
	return implicit(m, sparsencp.Nonlinear{
		N: n,
		Value: func(dst, x []float64) error {
			for i := range dst {
				f := rowTimes(m, i, x) + 1
				dst[i] = x[i] + 1.5*f - 0.25*f*f
			}
			return nil
		},
		Jacobian: func(x []float64) (*sparse.CSR, error) {
			j := withOwnValues(m)
			for i := range x {
				f := rowTimes(m, i, x) + 1
				_, val := j.Row(i)
				for k := range val {
					val[k] *= 1.5 - 0.5*f
				}
				j.Val[j.Find(i, i)]++
			}
			return j.CSR(), nil
		},
	})
}

// implicit pairs g with F = M·x + 1.
func implicit(m *csr.Matrix, g sparsencp.Map) *Instance {
	f := sparsencp.Affine{M: m.CSR(), Q: constant(m.Rows, 1)}
	return &Instance{Problem: sparsencp.Problem{F: f, G: g}, Starts: constants(m.Rows, -0.5, 1, 0.5)}
}
