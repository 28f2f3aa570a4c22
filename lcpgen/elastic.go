package lcpgen

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp"
)

func elastic2D(n int, _ *generator) *Instance { return newSolid(n, 2).contact() }

func elastic3D(n int, _ *generator) *Instance { return newSolid(n, 3).contact() }

// A solid is a block of multilinear elements with side nodes along each axis. The last axis points up, and one more
// layer of elements joins the top nodes to a rigid ceiling. The unknowns are the displacements, node by node.
type solid struct{ side, dim int }

func newSolid(n, dim int) solid { return solid{max(2, nearestSide(n/dim, dim)), dim} }

// contact presses a rigid paraboloid into the underside, without friction.
func (s solid) contact() *Instance {
	const depth = 1.0 / 32
	m := s.stiffness()
	p := sparsencp.LCP(m.CSR(), make([]float64, m.Rows))
	p.Lower = slices.Repeat([]float64{math.Inf(-1)}, m.Rows)
	for node := range m.Rows / s.dim / s.side {
		squared, at := 0.0, s.place(node)
		for _, k := range at[:s.dim-1] {
			t := float64(k)/float64(s.side-1) - 0.5
			squared += float64(t * t)
		}
		p.Lower[node*s.dim+s.dim-1] = depth - float64(squared/2)
	}
	return &Instance{Problem: p}
}

func (s solid) place(node int) (at [3]int) {
	for axis := range s.dim {
		at[axis], node = node%s.side, node/s.side
	}
	return at
}

// stiffness has Lamé constants in the ratio 3 to 2, which is a Poisson's ratio of 0.3. Its entries are integers over a power of two.
func (s solid) stiffness() *csr.Matrix {
	const lambda = 3
	const mu = 2
	nodes, offsets := 1, 1
	for range s.dim {
		nodes, offsets = nodes*s.side, offsets*3
	}
	m := new(csr.Matrix)
	m.Reset(nodes*s.dim, nodes*s.dim, nodes*offsets*s.dim*s.dim)
	var neighbours []int
	var integrals [][3][3]int
	for node := range nodes {
		neighbours, integrals = neighbours[:0], integrals[:0]
		for offset := range offsets {
			if other, g, ok := s.gradients(node, offset); ok {
				neighbours, integrals = append(neighbours, other), append(integrals, g)
			}
		}
		for i := range s.dim {
			for k, g := range integrals {
				for j := range s.dim {
					entry := lambda*g[i][j] + mu*g[j][i]
					if i == j {
						entry += mu * (g[0][0] + g[1][1] + g[2][2])
					}
					m.Col, m.Val = append(m.Col, neighbours[k]*s.dim+j), append(m.Val, math.Ldexp(float64(entry), -4*s.dim))
				}
			}
			m.Start = append(m.Start, len(m.Col))
		}
	}
	return m
}

// gradients returns a node's neighbour, whose offset has a ternary digit for each axis. g[i][j] is the integral
// of ∂ᵢ of the node's shape function times ∂ⱼ of the neighbour's, which is a product of one for each axis.
func (s solid) gradients(node, offset int) (other int, g [3][3]int, ok bool) {
	for i := range s.dim {
		copy(g[i][:s.dim], []int{1, 1, 1})
	}
	at, stride := s.place(node), 1
	for axis, k := range at[:s.dim] {
		step := offset%3 - 1
		if k+step < 0 || k+step == s.side {
			return 0, g, false
		}
		for i := range s.dim {
			for j := range s.dim {
				g[i][j] *= hatIntegral(k > 0, k+1 < s.side || axis == s.dim-1, step, i == axis, j == axis)
			}
		}
		other, offset, stride = other+(k+step)*stride, offset/3, stride*s.side
	}
	return other, g, true
}

// hatIntegral is six times that of a hat function times the one a step away, either of which may be
// differentiated. left and right say on which sides the first has an element.
func hatIntegral(left, right bool, step int, first, second bool) (sum int) {
	for _, side := range [...]int{-1, 1} {
		if side < 0 && !left || side > 0 && !right || step == -side {
			continue
		}
		slope, otherSlope, overlap := -side, -side, 2
		if step != 0 {
			otherSlope, overlap = side, 1
		}
		switch {
		case first && second:
			sum += 6 * slope * otherSlope
		case first:
			sum += 3 * slope
		case second:
			sum += 3 * otherSlope
		default:
			sum += overlap
		}
	}
	return sum
}
