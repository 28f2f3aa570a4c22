package nodal

import (
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/krylov"
)

// A stiffness matrix shows a body's translations, but its rotations need the positions of the nodes. Those are the field X whose
// rotations R_k·X all cost no energy, and so a null vector of E = Σ R_kᵀ·A·R_k. A few iterations on E·X = 0 leave a
// field that is the positions up to a slowly varying scale, which is all that each aggregate needs. The idea of
// taking what the solver is slow on is that of adaptive smoothed aggregation (Brezina and others, 2004).

// RigidMotions returns the translations and estimates of the rotations for the matrix that g was set up for. It needs a context in g.Workers, and leaves no variable held.
func (g *Multigrid) RigidMotions(a *csr.Matrix) [][]float64 {
	const iterations = 7 // Fewer leave strain in the field. With more, the supports pull it to zero.
	g.Hold(nil)
	n, size := a.Rows, g.layout.Size
	turns := turns{rowOf: g.layout.rows(), size: size, in: make([]float64, n), out: make([]float64, n)}
	product := csr.Product{Threads: max(1, g.Workers.Threads)}
	product.Use(a)
	energy := overTurns{&turns, func(dst, u []float64) { product.MulVec(g.Workers.Ctx, dst, u) }}
	x := g.stretch()
	force, excess := make([]float64, n), make([]float64, n)
	energy.MulVec(force, x)
	settings := krylov.Settings{MaxIterations: iterations, Preconditioner: overTurns{&turns, g.Apply}, Threads: g.Workers.Threads}
	_, _ = new(krylov.CG).Solve(g.Workers.Ctx, energy, excess, force, &settings) // It is not meant to converge.
	vec.Axpy(x, -1, excess)
	motions := make([][]float64, size, size*(size+1)/2)
	for c := range motions {
		motions[c] = make([]float64, n)
	}
	for i, s := range g.layout.slot {
		motions[s.component()][i] = 1
	}
	for p := range size {
		for q := range p {
			rotation := make([]float64, n)
			turns.add(rotation, x, p, q)
			motions = append(motions, rotation)
		}
	}
	return motions
}

// stretch returns a field that grows with the distance from one end of the body, in a direction that no axis of a mesh is likely to be normal to.
func (g *Multigrid) stretch() []float64 {
	direction := [...]float64{1, 0.62, 0.23}
	a := &g.levels[0].a
	distance, queue := make([]int32, a.Rows), make([]int32, 0, a.Rows)
	search := func(root int32, first int32) (last int32) {
		distance[root], queue = first, append(queue[:0], root)
		for next := 0; next < len(queue); next++ {
			last = queue[next]
			col, _ := a.Row(int(last))
			for _, j := range col {
				if distance[j] < first {
					distance[j], queue = distance[last]+1, append(queue, j)
				}
			}
		}
		return last
	}
	second := int32(a.Rows) + 1 // The second search of a part counts from here, beyond any distance of the first.
	for root := range int32(a.Rows) {
		if distance[root] == 0 {
			search(search(root, 1), second)
		}
	}
	x := make([]float64, len(g.layout.slot))
	for i, s := range g.layout.slot {
		x[i] = float64(distance[s.node()]-second) * direction[s.component()]
	}
	return x
}

// turns rotates fields by right angles.
type turns struct {
	rowOf   []int32
	size    int
	in, out []float64
}

// add adds to dst the rotation of x in the plane of the components p and q. With those exchanged it is the transpose.
func (t *turns) add(dst, x []float64, p, q int) {
	for at := 0; at < len(t.rowOf); at += t.size {
		if i, j := t.rowOf[at+p], t.rowOf[at+q]; i >= 0 && j >= 0 {
			dst[i] -= x[j]
			dst[j] += x[i]
		}
	}
}

// overTurns is Σ R_kᵀ·inner·R_k.
type overTurns struct {
	*turns
	inner func(dst, u []float64)
}

func (o overTurns) MulVec(dst, x []float64) {
	clear(dst)
	for p := range o.size {
		for q := range p {
			clear(o.in)
			o.add(o.in, x, p, q)
			o.inner(o.out, o.in)
			o.add(dst, o.out, q, p)
		}
	}
}

func (o overTurns) Apply(dst, r []float64) { o.MulVec(dst, r) }
