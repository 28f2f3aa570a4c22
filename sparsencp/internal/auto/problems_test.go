package auto_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/lcpgen"
	"github.com/sparsencp/ncp/sparsencp"
)

// tangle is a quadratic map of n variables that is far from monotone, with a planted solution. Every third variable is free.
func tangle(n int, seed uint64) sparsencp.Problem {
	const terms = 3
	type term struct {
		j, k              int
		linear, quadratic float64
	}
	r, rows := rand.New(rand.NewPCG(uint64(n), seed)), make([][terms]term, n)
	solution, slack, lower := make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range rows {
		for t := range terms {
			rows[i][t] = term{(i + t) % n, (i + r.IntN(terms)) % n, 4*r.Float64() - 2, 2*r.Float64() - 1}
		}
		solution[i] = 3 * r.Float64()
		if i%3 == 2 {
			lower[i] = -inf
		} else if r.IntN(3) == 0 {
			solution[i], slack[i] = 0, 1
		}
	}
	value := func(dst, x []float64) error {
		for i, row := range rows {
			dst[i] = slack[i]
			for _, t := range row {
				dst[i] += t.linear*(x[t.j]-solution[t.j]) + t.quadratic*(x[t.j]*x[t.k]-solution[t.j]*solution[t.k])
			}
		}
		return nil
	}
	jacobian := func(x []float64) (*sparse.CSR, error) {
		b := csr.NewBuilder(n, n)
		for i, row := range rows {
			for _, t := range row {
				b.Add(i, t.j, t.linear+t.quadratic*x[t.k])
				b.Add(i, t.k, t.quadratic*x[t.j])
			}
		}
		return b.Matrix().CSR(), nil
	}
	return sparsencp.Problem{F: sparsencp.Nonlinear{N: n, Value: value, Jacobian: jacobian}, Lower: lower}
}

// tridiagonal has random positive entries and a wide box, which make Lemke's path very long.
func tridiagonal(n int, seed uint64) sparsencp.Problem {
	r, b, q := rand.New(rand.NewPCG(1, seed)), csr.NewBuilder(n, n), make([]float64, n)
	for i := range q {
		q[i] = r.Float64()
		for j := max(0, i-1); j < min(n, i+2); j++ {
			b.Add(i, j, r.Float64())
		}
	}
	p := sparsencp.LCP(b.Matrix().CSR(), q)
	p.Lower, p.Upper = slices.Repeat([]float64{-30}, n), slices.Repeat([]float64{30}, n)
	return p
}

// beside adds n easy equations to p, with a band of the given width in their Jacobian.
func beside(p sparsencp.Problem, n, width int) sparsencp.Problem {
	f := p.F.(sparsencp.Nonlinear)
	value := func(dst, x []float64) error {
		for i := f.N; i < len(x); i++ {
			dst[i] = float64(2*width) * x[i]
			for _, v := range x[i+1 : min(len(x), i+width)] {
				dst[i] += v
			}
		}
		return f.Value(dst[:f.N], x[:f.N])
	}
	jacobian := func(x []float64) (*sparse.CSR, error) {
		b := csr.NewBuilder(len(x), len(x))
		j, err := f.Jacobian(x[:f.N])
		j.DoNonZero(b.Add)
		for i := f.N; i < len(x); i++ {
			b.Add(i, i, float64(2*width))
			for k := i + 1; k < min(len(x), i+width); k++ {
				b.Add(i, k, 1)
			}
		}
		return b.Matrix().CSR(), err
	}
	return sparsencp.Problem{F: sparsencp.Nonlinear{N: f.N + n, Value: value, Jacobian: jacobian}, Lower: append(p.Lower, slices.Repeat([]float64{-inf}, n)...)}
}

// indefinite has a few random entries in each row, a ring that keeps it in one block, and a planted solution.
func indefinite(n int, seed uint64) sparsencp.Problem {
	r, b := rand.New(rand.NewPCG(uint64(n), seed)), csr.NewBuilder(n, n)
	for i := range n {
		for _, j := range []int{i, (i + 1) % n, r.IntN(n), r.IntN(n)} {
			b.Add(i, j, 2*r.Float64()-1)
		}
	}
	return planted(b.Matrix(), r)
}

func planted(m *csr.Matrix, r *rand.Rand) sparsencp.Problem {
	x, w, q := make([]float64, m.Rows), make([]float64, m.Rows), make([]float64, m.Rows)
	for i := range x {
		[][]float64{x, w}[r.IntN(2)][i] = 0.1 + r.Float64()
	}
	m.MulVec(q, x)
	for i := range q {
		q[i] = w[i] - q[i]
	}
	return sparsencp.LCP(m.CSR(), q)
}

// triangular is a P-matrix with entries of up to the given size, at most reach below the diagonal.
func triangular(n, reach int, size float64) sparsencp.Problem {
	r, b := rand.New(rand.NewPCG(1, 1)), csr.NewBuilder(n, n)
	for i := range n {
		b.Add(i, i, 1)
		for range min(i, 4) {
			b.Add(i, i-1-r.IntN(min(i, reach)), size*(2*r.Float64()-1))
		}
	}
	return planted(b.Matrix(), r)
}

// together returns linear problems with the default bounds as one, in which they do not meet.
func together(parts ...sparsencp.Problem) sparsencp.Problem {
	var q []float64
	for _, p := range parts {
		q = append(q, p.F.(sparsencp.Affine).Q...)
	}
	b, first := csr.NewBuilder(len(q), len(q)), 0
	for _, p := range parts {
		p.F.(sparsencp.Affine).M.(*sparse.CSR).DoNonZero(func(i, j int, v float64) { b.Add(first+i, first+j, v) })
		first += p.F.Len()
	}
	return sparsencp.LCP(b.Matrix().CSR(), q)
}

// rough is lcpgen's friction with the coefficient 3, which makes Lemke's path turn back often.
func rough(t testing.TB, contacts int, seed uint64) sparsencp.Problem {
	instance, err := lcpgen.Generate("friction", lcpgen.Options{N: 6 * contacts, Seed: seed})
	if err != nil {
		t.Fatal(err)
	}
	m := instance.Problem.F.(sparsencp.Affine).M.(*sparse.CSR)
	for k := range contacts {
		m.Set(6*k+5, 6*k, 3)
	}
	return instance.Problem
}

// program returns the conditions of a quadratic program in n variables, of which the first curved have curvature.
func program(n, curved int) sparsencp.Problem {
	r, b := rand.New(rand.NewPCG(3, 0)), csr.NewBuilder(n+n/2, n+n/2)
	for i := range curved {
		b.Add(i, i, 1)
	}
	for j := range n {
		for _, i := range []int{n + j/2, n + r.IntN(n/2), n + r.IntN(n/2)} {
			v := r.NormFloat64()
			b.Add(i, j, v)
			b.Add(j, i, -v)
		}
	}
	return planted(b.Matrix(), r)
}

// noisyParabola returns the conditions of fitting a convex sequence to one: Li and Swetits (1993).
func noisyParabola(n int) sparsencp.Problem {
	b, q := csr.NewBuilder(2*n-2, 2*n-2), make([]float64, 2*n-2)
	for i := range n {
		b.Add(i, i, 1)
		q[i] = -math.Pow(float64(i)/float64(n), 2) - 0.1*math.Sin(float64(i))
	}
	for i := range n - 2 {
		for k, v := range []float64{1, -2, 1} {
			b.Add(n+i, i+k, v)
			b.Add(i+k, n+i, -v)
		}
	}
	p := sparsencp.LCP(b.Matrix().CSR(), q)
	p.Lower = slices.Concat(slices.Repeat([]float64{-inf}, n), make([]float64, n-2))
	return p
}

// halfSpace is a rough surface on an elastic half-space, whose matrix is dense.
func halfSpace(side int) sparsencp.Problem {
	n := side * side
	m, q := mat.NewDense(n, n, nil), make([]float64, n)
	for i := range n {
		x, y := float64(i%side), float64(i/side)
		q[i] = math.Sin(x*y+x) - 0.5
		for j := range n {
			m.Set(i, j, 1/max(0.3, math.Hypot(x-float64(j%side), y-float64(j/side))))
		}
	}
	return sparsencp.LCP(m, q)
}

// sheared is lcpgen's elastic square, pushed sideways with a limit on how far each node may go.
func sheared(t *testing.T, n int) sparsencp.Problem {
	p := example(t, "elastic2d", n)
	for i := 0; i < n; i += 2 {
		p.F.(sparsencp.Affine).Q[i], p.Lower[i], p.Lower[i+1] = 1/float64(n), -0.1, -inf
	}
	return p
}

// shuffled returns a linear problem with the default bounds, with variable i in the place to[i].
func shuffled(p sparsencp.Problem) (_ sparsencp.Problem, to []int) {
	f, n := p.F.(sparsencp.Affine), p.F.Len()
	to, b, q := rand.New(rand.NewPCG(4, 0)).Perm(n), csr.NewBuilder(n, n), make([]float64, n)
	f.M.(*sparse.CSR).DoNonZero(func(i, j int, v float64) { b.Add(to[i], to[j], v) })
	for i, v := range f.Q {
		q[to[i]] = v
	}
	return sparsencp.LCP(b.Matrix().CSR(), q), to
}

// chebyquad asks for the nodes of Chebyshev's quadrature rule on [0, 1]: Moré, Garbow and Hillstrom (1981).
func chebyquad(dst, x []float64) {
	clear(dst)
	for _, v := range x {
		before, now := 1.0, 2*v-1
		for k := range dst {
			dst[k] += now / float64(len(x))
			before, now = now, 2*(2*v-1)*now-before
		}
	}
	for k := 2; k <= len(dst); k += 2 {
		dst[k-1] += 1 / float64(k*k-1)
	}
}

// workshop has a wage, a rent, a price, an income and an output, and no numeraire.
func workshop(dst, x []float64) error {
	cost := math.Sqrt(x[0] * x[1])
	dst[0], dst[1], dst[2] = 1-x[4]*cost/(2*x[0]), 3-x[4]*cost/(2*x[1]), x[4]-x[3]/x[2]
	dst[3], dst[4] = x[3]-x[0]-3*x[1], cost-x[2]
	return nil
}
