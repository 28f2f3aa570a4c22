package nodal

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sparsencp/ncp/internal/bsr"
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

// interpolate sets P = (I − ωD⁻¹A)·T, and returns the modes of the next level. A node takes only from the aggregates
// that it is strongly coupled to. On stretched elements the others would fill the coarse levels in.
func (l *level) interpolate(w parallel.Workers, workers []scratch, groups aggregates, fine modes) modes {
	t, coarse := tentative(w, groups, fine)
	size, omega := fine.size, float32(4.0/3/l.spectralRadius(w))
	l.prolong.Reset(t.Rows, t.Cols, size, fine.count, len(l.a.Col)/4+t.Rows)
	l.prolong.Fill(w, func(dst *bsr.Matrix, i, worker int) {
		own, s := groups.of[i], &workers[worker]
		if own < 0 {
			return
		}
		first := int32(len(dst.Col))
		copy(dst.Append(own), t.Block(t.Start[i]))
		for p := l.lower[i]; p < l.a.Start[i+1]; p++ {
			if g := groups.of[l.a.Col[p]]; groups.strong[p] && g >= 0 && !slices.Contains(dst.Col[first:], g) {
				dst.Append(g)
			}
		}
		s.first.Multiply(l.a.Weights(i), t)
		for _, g := range s.first.Col {
			if !slices.Contains(dst.Col[first:], g) {
				coarse.lump(&s.first, size, g, own)
			}
		}
		inverse := l.inverse[i*size*size:][:size*size]
		for p := first; int(p) < len(dst.Col); p++ {
			for c := range fine.count {
				column := dst.Block(p)[c*size:][:size]
				for k, v := range s.first.Column(dst.Col[p], c)[:size] {
					for r, entry := range inverse[k*size:][:size] {
						column[r] -= entry * (omega * v)
					}
				}
			}
		}
	})
	return coarse
}

// lump moves a row's block from one column to another, so that the row still acts the same on the modes.
// The modes are upper triangular at each node.
func (m modes) lump(row *bsr.Accumulator, height int, from, to int32) {
	for r := range height {
		var added [bsr.MaxSize]float64
		for c := range m.count {
			sum := float64(row.Column(from, c)[r]) * m.row(int(from), c)[c]
			for k := range c {
				sum += float64(row.Column(from, k)[r])*m.row(int(from), k)[c] - added[k]*m.row(int(to), k)[c]
			}
			if pivot := m.row(int(to), c)[c]; pivot != 0 {
				added[c] = sum / pivot
				row.Column(to, c)[r] += float32(added[c])
			}
		}
	}
}

// tentative factors the modes on each aggregate as Q·R. The Qs make T, and the Rs the coarse modes.
func tentative(w parallel.Workers, groups aggregates, fine modes) (*bsr.Matrix, modes) {
	aggregates := groups.members
	t, coarse := new(bsr.Matrix), newModes(aggregates.Rows, fine.count, fine.count)
	t.Reset(aggregates.Cols, aggregates.Rows, fine.size, fine.count, len(aggregates.Col))
	for _, g := range groups.of {
		if g >= 0 {
			t.Append(g)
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

// spectralRadius estimates the spectral radius of D⁻¹A from below, by a few steps of the power method.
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
