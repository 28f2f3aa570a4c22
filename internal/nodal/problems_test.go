package nodal

import (
	"math/rand/v2"

	"github.com/sparsencp/ncp/internal/csr"
)

// A body is a block of multilinear elements. Its unknowns are the displacements, node by node.
type body struct {
	// sides has the number of nodes along each axis.
	sides []int
	// height is that of an element along the last axis. Its other edges are 1.
	height float64
	// floating leaves out the springs that tie the nodes at the start of the first axis to the ground.
	floating bool
}

func block(sides ...int) body { return body{sides: sides, height: 1} }

func (b body) nodes() int {
	n := 1
	for _, side := range b.sides {
		n *= side
	}
	return n
}

func (b body) place(node int) (at [3]int) {
	for axis, side := range b.sides {
		at[axis], node = node%side, node/side
	}
	return at
}

func (b body) edge(axis int) float64 {
	if axis == len(b.sides)-1 {
		return b.height
	}
	return 1
}

// gradients integrates, over an element, ∂ᵢ of the shape function of corner p times ∂ⱼ of that of corner q.
func (b body) gradients(p, q, i, j int) float64 {
	product := 1.0
	for axis := range b.sides {
		first, second, h := float64(p>>axis&1*2-1), float64(q>>axis&1*2-1), b.edge(axis)
		switch {
		case axis == i && axis == j:
			product *= first * second / h
		case axis == i:
			product *= first / 2
		case axis == j:
			product *= second / 2
		default:
			product *= h * (3 + first*second) / 12
		}
	}
	return product
}

// element returns an element's stiffness, for a Poisson's ratio of 0.3.
func (b body) element() (k [24][24]float64) {
	const lambda, mu = 3, 2
	dim := len(b.sides)
	for r := range dim << dim {
		for c := range dim << dim {
			p, i, q, j := r/dim, r%dim, c/dim, c%dim
			k[r][c] = lambda*b.gradients(p, q, i, j) + mu*b.gradients(p, q, j, i)
			for axis := 0; i == j && axis < dim; axis++ {
				k[r][c] += mu * b.gradients(p, q, axis, axis)
			}
		}
	}
	return k
}

func (b body) stiffness() *csr.Matrix {
	dim, k := len(b.sides), b.element()
	sum := csr.NewBuilder(dim*b.nodes(), dim*b.nodes())
nodes:
	for node := range b.nodes() {
		at, corners, stride := b.place(node), []int{node}, 1
		for i := 0; at[0] == 0 && !b.floating && i < dim; i++ {
			sum.Add(node*dim+i, node*dim+i, k[i][i])
		}
		for axis, side := range b.sides {
			if at[axis] == side-1 {
				continue nodes
			}
			for _, corner := range corners {
				corners = append(corners, corner+stride)
			}
			stride *= side
		}
		for r := range dim << dim {
			for c := range dim << dim {
				sum.Add(corners[r/dim]*dim+r%dim, corners[c/dim]*dim+c%dim, k[r][c])
			}
		}
	}
	return sum.Matrix()
}

// rigidMotions returns the translations, and then the rotations.
func (b body) rigidMotions() (motions [][]float64) {
	dim := len(b.sides)
	for i := range dim {
		v := make([]float64, dim*b.nodes())
		for node := range b.nodes() {
			v[node*dim+i] = 1
		}
		motions = append(motions, v)
	}
	for i := range dim {
		for j := range i {
			v := make([]float64, dim*b.nodes())
			for node := range b.nodes() {
				at := b.place(node)
				v[node*dim+i], v[node*dim+j] = float64(at[j])*b.edge(j), -float64(at[i])*b.edge(i)
			}
			motions = append(motions, v)
		}
	}
	return motions
}

// laplacian has the given number of uncoupled copies of the five-point stencil, node by node.
func laplacian(side, copies int) *csr.Matrix {
	n := side * side * copies
	b := csr.NewBuilder(n, n)
	for i := range n {
		b.Add(i, i, 4)
		for _, stride := range [...]int{copies, copies * side} {
			if i/stride%side > 0 {
				b.Add(i, i-stride, -1)
				b.Add(i-stride, i, -1)
			}
		}
	}
	return b.Matrix()
}

// pick returns the given rows and columns of a, in that order.
func pick(a *csr.Matrix, rows []int) *csr.Matrix {
	place, b := make([]int, a.Rows), csr.NewBuilder(len(rows), len(rows))
	for k, i := range rows {
		place[i] = k + 1
	}
	for k, i := range rows {
		col, val := a.Row(i)
		for e, j := range col {
			if place[j] > 0 {
				b.Add(k, place[j]-1, val[e])
			}
		}
	}
	return b.Matrix()
}

func indices(n int, keep func(i int) bool) (kept []int) {
	for i := range n {
		if keep(i) {
			kept = append(kept, i)
		}
	}
	return kept
}

func randomVector(n int, seed uint64) []float64 {
	rng := rand.New(rand.NewPCG(seed, 0))
	v := make([]float64, n)
	for i := range v {
		v[i] = 2*rng.Float64() - 1
	}
	return v
}
