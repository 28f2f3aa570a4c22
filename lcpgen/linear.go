package lcpgen

import (
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp"
)

func geigerKanzow(n int, _ *generator) *Instance { return tridiagonalProblem(n, -1, 4, -1) }

func ahn(n int, _ *generator) *Instance { return tridiagonalProblem(n, 1, 4, -2) }

// tridiagonalProblem has q = −1. In both uses M⁻¹·1 is positive, and so is the solution.
func tridiagonalProblem(n int, below, diagonal, above float64) *Instance {
	x, ratio := make([]float64, n), make([]float64, n)
	x[0], ratio[0] = 1/diagonal, above/diagonal
	for i := 1; i < n; i++ {
		pivot := diagonal - float64(below*ratio[i-1])
		x[i], ratio[i] = (1-float64(below*x[i-1]))/pivot, above/pivot
	}
	for i := n - 2; i >= 0; i-- {
		x[i] -= float64(ratio[i] * x[i+1])
	}
	return &Instance{
		Problem:  sparsencp.LCP(tridiagonal(n, below, diagonal, above).CSR(), constant(n, -1)),
		Solution: x,
		Starts:   constants(n, 0, -1, 1),
	}
}

func fathi(n int, _ *generator) *Instance {
	m := dense(n, make([]float64, n*n))
	for i := range n {
		for j := range n {
			m.Val[i*n+j] = float64(4*min(i, j) + 2)
		}
		m.Val[i*n+i]--
	}
	x := make([]float64, n)
	x[0] = 1
	return &Instance{Problem: sparsencp.LCP(m.CSR(), constant(n, -1)), Solution: x, Starts: constants(n, 1)}
}

func tridiagonal(n int, below, diagonal, above float64) *csr.Matrix {
	return stencil(n, 1, below, diagonal, above)
}

// stencil returns the matrix on a grid of side^dim points that has centre on
// the diagonal, and before and after at the two neighbours along each axis.
func stencil(side, dim int, before, centre, after float64) *csr.Matrix {
	n, strides := 1, []int{}
	for range dim {
		n, strides = n*side, append(strides, n)
	}
	most := (2*dim + 1) * n
	m := &csr.Matrix{Rows: n, Cols: n, Start: make([]int, 1, n+1), Col: make([]int, 0, most), Val: make([]float64, 0, most)}
	add := func(j int, v float64) { m.Col, m.Val = append(m.Col, j), append(m.Val, v) }
	for i := range n {
		for _, stride := range slices.Backward(strides) {
			if i/stride%side > 0 {
				add(i-stride, before)
			}
		}
		add(i, centre)
		for _, stride := range strides {
			if i/stride%side < side-1 {
				add(i+stride, after)
			}
		}
		m.Start = append(m.Start, len(m.Col))
	}
	return m
}

// dense stores all n² values, given row by row.
func dense(n int, val []float64) *csr.Matrix {
	m := &csr.Matrix{Rows: n, Cols: n, Start: make([]int, n+1), Col: make([]int, n*n), Val: val}
	for k := range m.Col {
		m.Col[k] = k % n
		m.Start[k/n+1] = k + 1
	}
	return m
}

func constant(n int, v float64) []float64 { return slices.Repeat([]float64{v}, n) }

func constants(n int, values ...float64) (vectors [][]float64) {
	for _, v := range values {
		vectors = append(vectors, constant(n, v))
	}
	return vectors
}
