package presolve_test

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

var inf = math.Inf(1)

// A model is a small problem with a dense matrix.
type model struct {
	m               [][]float64
	q, lower, upper []float64
}

func (p model) matrix() *csr.Matrix {
	b := csr.NewBuilder(len(p.q), len(p.q))
	for i, row := range p.m {
		for j, v := range row {
			if v != 0 {
				b.Add(i, j, v)
			}
		}
	}
	return b.Matrix()
}

func (p model) problem() *mcp.Problem {
	return &mcp.Problem{N: len(p.q), F: &mcp.Affine{M: p.matrix(), Q: p.q}, Lower: p.lower, Upper: p.upper}
}

func public(p *mcp.Problem) sparsencp.Problem {
	return sparsencp.Problem{F: sparsencp.Affine{M: p.Linear().M.CSR(), Q: p.Linear().Q}, Lower: p.Lower, Upper: p.Upper}
}

// program returns the conditions of min cᵀx with A·x ≥ b and x ≥ 0.
func program(a [][]float64, b, c []float64) model {
	n := len(c) + len(b)
	p := model{q: slices.Clone(c), lower: make([]float64, n), upper: slices.Repeat([]float64{inf}, n)}
	for range n {
		p.m = append(p.m, make([]float64, n))
	}
	for i, row := range a {
		p.q = append(p.q, -b[i])
		for j, v := range row {
			p.m[len(c)+i][j], p.m[j][len(c)+i] = v, -v
		}
	}
	return p
}

type matrixKind int

const (
	linear matrixKind = iota
	quadratic
	// An arbitrary matrix has the pattern of a program, but entries without a mirror image, or with one of any size or sign.
	arbitrary
	matrixKinds
)

// randomModel returns a problem with short and duplicate rows and columns, in any order, and a solution. Many of its
// variables are on a bound, or have F zero, or both, so that many rows are forcing or redundant.
func randomModel(r *rand.Rand, kind matrixKind) (p model, x []float64) {
	n := 2 + r.IntN(24)
	number := func() float64 { return []float64{1, 1, 1, 2, 3, 0.1, 0.7}[r.IntN(7)] }
	signed := func() float64 { return number() * float64(1-2*r.IntN(2)) }
	p, x = program(nil, nil, make([]float64, n)), make([]float64, n)
	isMultiplier := make([]bool, n)
	for i := range n {
		isMultiplier[i] = r.IntN(2) == 0
	}
	for range n + r.IntN(3*n) {
		i, j := r.IntN(n), r.IntN(n)
		switch v := signed(); {
		case kind == arbitrary && r.IntN(8) == 0:
			p.m[i][j] = v
		case isMultiplier[i] != isMultiplier[j]:
			p.m[i][j], p.m[j][i] = v, -v
			if kind == arbitrary {
				p.m[j][i] *= number()
			}
		case kind != linear && !isMultiplier[i] && r.IntN(4) == 0:
			p.m[i][i], p.m[j][j] = p.m[i][i]+math.Abs(v), p.m[j][j]+math.Abs(v)
			if i != j {
				p.m[i][j], p.m[j][i] = p.m[i][j]+v, p.m[j][i]+v
			}
		}
	}
	for range r.IntN(4) {
		i, k, factor := r.IntN(n), r.IntN(n), signed()
		for j := range n {
			p.m[k][j] = factor * p.m[i][j]
		}
		for j := range n {
			p.m[j][k] = factor * p.m[j][i]
		}
	}
	for i := range n {
		x[i], p.lower[i] = float64(r.IntN(2))*signed(), -inf
		gap := float64(r.IntN(2)) * number()
		if r.IntN(4) > 0 {
			p.lower[i] = x[i] - gap
		}
		if r.IntN(4) == 0 {
			p.upper[i] = x[i] + float64(r.IntN(3))*number()
		}
		if x[i] == p.lower[i] {
			p.q[i] = float64(r.IntN(2)) * number()
		} else if x[i] == p.upper[i] {
			p.q[i] = -float64(r.IntN(2)) * number()
		}
	}
	for i, row := range p.m {
		for j, v := range row {
			p.q[i] -= v * x[j]
		}
	}
	return p, x
}

// residual is the largest violation at x.
func residual(p *mcp.Problem, x []float64) (worst float64) {
	for i, v := range x {
		f, _ := p.Linear().Exact(i, x)
		worst = max(worst, math.Abs(v-p.Clamp(i, v-f)))
	}
	return worst
}

// proves reports whether y is a Farkas vector of p, but for rounding.
func proves(p *mcp.Problem, y []float64) bool {
	const rounding = 1e-9
	f, scale, most := p.Linear(), max(slices.Max(y), -slices.Min(y)), 0.0
	slopes := make([]float64, p.N)
	f.M.MulTransVec(slopes, y)
	for j, slope := range slopes {
		lower, upper := p.Bounds(j)
		if y[j] > rounding*scale && upper < inf || y[j] < -rounding*scale && lower > -inf {
			return false
		}
		most += y[j] * f.Q[j]
		if math.Abs(slope) > rounding*scale {
			most += max(slope*lower, slope*upper)
		}
	}
	return most < -rounding*scale
}
