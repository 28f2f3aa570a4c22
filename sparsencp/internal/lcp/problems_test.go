package lcp_test

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp"
)

// plate returns a square plate of the given side that its weight presses onto a bump. Its matrix is the square of a Laplacian.
func plate(side int) sparsencp.Problem {
	n, h := side*side, 1/float64(side+1)
	b, lower := csr.NewBuilder(n, n), make([]float64, n)
	for i := range n {
		b.Add(i, i, 4)
		for stride, inside := range map[int]bool{1: i%side > 0, side: i >= side} {
			if inside {
				b.Add(i, i-stride, -1)
				b.Add(i-stride, i, -1)
			}
		}
		x, y := float64(i%side+1)*h-0.5, float64(i/side+1)*h-0.5
		lower[i] = 0.1 - x*x - y*y
	}
	p := sparsencp.LCP(csr.Mul(b.Matrix(), b.Matrix()).CSR(), filled(n, 100*h*h*h*h))
	p.Lower = lower
	return p
}

// linearProgram returns the optimality conditions of one whose costs and solution span six orders of magnitude.
func linearProgram(seed uint64) sparsencp.Problem {
	const rows, n = 30, 90
	r, m, x, q := rand.New(rand.NewPCG(9, seed)), mat.NewDense(n, n, nil), make([]float64, n), make([]float64, n)
	for i := range n {
		[...][]float64{x, q}[r.IntN(2)][i] = math.Pow(10, 6*r.Float64()-3)
	}
	for j := rows; j < n; j++ {
		for range 3 {
			i, v := r.IntN(rows), r.NormFloat64()
			m.Set(i, j, v)
			m.Set(j, i, -v)
		}
	}
	for i := range n {
		q[i] -= mat.Dot(m.RowView(i), mat.NewVecDense(n, x))
	}
	return sparsencp.LCP(m, q)
}

// contradiction returns a problem whose row 0 is minus a positive combination of the others, with a q that they cannot meet.
// The others are all zero at x = 1, so that a proof needs many of them.
func contradiction(seed uint64, n int) sparsencp.Problem {
	r, m, q := rand.New(rand.NewPCG(6, seed)), mat.NewDense(n, n, nil), make([]float64, n)
	q[0] = -0.5
	for i := 1; i < n; i++ {
		weight := r.Float64()
		for range 4 {
			j, v := r.IntN(n), r.NormFloat64()
			m.Set(i, j, m.At(i, j)+v)
			m.Set(0, j, m.At(0, j)-weight*v)
			q[i] -= v
		}
		q[0] -= weight * q[i]
	}
	return sparsencp.LCP(m, q)
}

// convexFit returns the optimality conditions of fitting a convex sequence to a
// concave one. Its multipliers dwarf the data, and its conditioning grows as n⁴.
func convexFit(n int) sparsencp.Problem {
	b, q := csr.NewBuilder(2*n-2, 2*n-2), make([]float64, 2*n-2)
	for i := range n {
		b.Add(i, i, 1)
		q[i] = -math.Sin(9*float64(i)/float64(n)) - 0.2*math.Cos(float64(3*i))
	}
	for i := range n - 2 {
		for k, v := range []float64{1, -2, 1} {
			b.Add(n+i, i+k, v)
			b.Add(i+k, n+i, -v)
		}
	}
	p := sparsencp.LCP(b.Matrix().CSR(), q)
	p.Lower = slices.Concat(filled(n, -inf), filled(n-2, 0))
	return p
}
