package nodal

import (
	"math"
	"math/rand/v2"

	"github.com/sparsencp/ncp/internal/bsr"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/internal/vec"
)

// modes is a near-null space: count vectors on nodes of the given size, stored by rows.
type modes struct {
	size, count int
	val         []float64
}

func newModes(nodes, size, count int) modes {
	return modes{size, count, make([]float64, nodes*size*count)}
}

func (m modes) row(node, component int) []float64 {
	return m.val[(node*m.size+component)*m.count:][:m.count]
}

// interpolate sets P = (I − ωD⁻¹A)·T, and returns the modes of the next level.
func (l *level) interpolate(w parallel.Workers, workers []scratch, aggregates *csr.Matrix, fine modes) modes {
	t, coarse := tentative(w, aggregates, fine)
	size, omega := fine.size, float32(4.0/3/l.spectralRadius(w))
	l.prolong.Reset(t.Rows, t.Cols, size, fine.count, len(l.a.Col)/4+t.Rows)
	l.prolong.Fill(w, func(dst *bsr.Matrix, i, worker int) {
		product, inverse := &workers[worker].first, l.inverse[i*size*size:][:size*size]
		product.Multiply(l.a.Weights(i), t)
		own, base := t.Row(i)
		for _, j := range product.Col {
			block := dst.Append(j)
			if len(own) > 0 && own[0] == j {
				copy(block, base)
			}
			for c := range fine.count {
				column := block[c*size:][:size]
				for k, v := range product.Column(j, c)[:size] {
					for r, entry := range inverse[k*size:][:size] {
						column[r] -= entry * (omega * v)
					}
				}
			}
		}
	})
	return coarse
}

// tentative factors the modes on each aggregate as Q·R. The Qs make T, and the Rs the coarse modes.
func tentative(w parallel.Workers, aggregates *csr.Matrix, fine modes) (*bsr.Matrix, modes) {
	t, coarse := new(bsr.Matrix), newModes(aggregates.Rows, fine.count, fine.count)
	t.Reset(aggregates.Cols, aggregates.Rows, fine.size, fine.count, len(aggregates.Col))
	aggregateOf := aggregates.Transpose()
	for node := range t.Rows {
		if col, _ := aggregateOf.Row(node); len(col) > 0 {
			t.Append(int32(col[0]))
		}
		t.EndRow()
	}
	parallel.Ranges(w, aggregates.Rows, rowsPerRange, t, func(t *bsr.Matrix, lo, hi int) {
		var q []float64
		for g := lo; g < hi; g++ {
			nodes, _ := aggregates.Row(g)
			rows := len(nodes) * fine.size
			q = vec.Resize(q, rows*fine.count)
			for k, node := range nodes {
				for r := range fine.size {
					for c, v := range fine.row(node, r) {
						q[c*rows+k*fine.size+r] = v
					}
				}
			}
			orthonormalize(q, rows, coarse, g)
			for k, node := range nodes {
				block := t.Block(t.Start[node])
				for c := range fine.count {
					for r, v := range q[c*rows+k*fine.size:][:fine.size] {
						block[c*fine.size+r] = float32(v)
					}
				}
			}
		}
	})
	return t, coarse
}

// orthonormalize is the modified Gram-Schmidt process on the columns of q, with R going to
// a node of the coarse modes. A column that depends on the earlier ones becomes zero.
func orthonormalize(q []float64, rows int, coarse modes, node int) {
	const dependent = 1e-10
	for c := range coarse.count {
		column := q[c*rows:][:rows]
		before := vec.Norm(column)
		for r := range c {
			earlier := q[r*rows:][:rows]
			coarse.row(node, r)[c] = vec.Dot(earlier, column)
			vec.Axpy(column, -coarse.row(node, r)[c], earlier)
		}
		if length := vec.Norm(column); length > dependent*before {
			coarse.row(node, c)[c] = length
			vec.Scale(column, 1/length, column)
		} else {
			clear(column)
		}
	}
}

// spectralRadius estimates that of D⁻¹A from below, by a few steps of the power method.
func (l *level) spectralRadius(w parallel.Workers) float64 {
	const steps = 5
	size, lanes := l.a.Height, bsr.Lanes(l.a.Height)
	norm := func(v []float32) float64 {
		var sum float64
		for at := 0; at < len(v); at += lanes {
			for _, entry := range v[at:][:size] {
				sum += float64(entry) * float64(entry)
			}
		}
		return math.Sqrt(sum)
	}
	random := rand.NewPCG(1, 1)
	for i := range l.x {
		l.x[i] = float32(random.Uint64()&2) - 1
	}
	for range steps {
		step := l.a.Whole(l.t, nil, l.x)
		step.Inverse = l.inverse
		subtract(w, step)
		l.x, l.t = l.t, l.x
	}
	if radius := norm(l.x) / norm(l.t); radius > 1 {
		return radius
	}
	return 1 // The diagonal of D⁻¹A is 1.
}
