package direct

import (
	"github.com/sparsencp/ncp/direct/internal/symbolic"
	"github.com/sparsencp/ncp/internal/dense"
)

// sumCols is the width of a block of a frontSum. It stays in the cache from
// being cleared to receiving the last child.
const sumCols = 64

// frontSum is the task of setting a front to the sum of its children's updates.
type frontSum struct {
	*multifrontal
	helpers *dense.Pool

	firstChild int32
	// head holds the leading columns, and tail the trailing square.
	head, tail dense.Matrix
}

// pollRows is the order from which a front takes long enough to sum that each block polls the context.
const pollRows = 1000

// run fails only with the context's error.
func (t *frontSum) run(s int32, head, tail dense.Matrix) error {
	t.firstChild, t.head, t.tail = t.assembly.Fronts[s].Child, head, tail
	t.helpers.For((head.Rows+sumCols-1)/sumCols, t)
	return t.interruption()
}

func (t *frontSum) interruption() error {
	if t.head.Rows < pollRows {
		return nil
	}
	return t.ctx.Err()
}

func (t *frontSum) Run(block, _ int) {
	if t.interruption() != nil {
		return
	}
	lo, hi := block*sumCols, min((block+1)*sumCols, t.head.Rows)
	k, symmetric := t.head.Cols, t.kind != LU
	clearCols(&t.head, min(lo, k), min(hi, k), symmetric)
	clearCols(&t.tail, max(lo, k)-k, max(hi, k)-k, symmetric)
	for c := t.firstChild; c != symbolic.None; c = t.assembly.Fronts[c].Sibling {
		child := &t.fronts[c]
		if symmetric && t.assembly.Fronts[c].IsLeafColumn() {
			t.subtractOuter(child, lo, hi)
			continue
		}
		for j, to := range child.into {
			to, first := int(to), 0
			if to < lo || to >= hi {
				continue
			}
			if symmetric {
				first = j
			}
			if src, into := child.update.Col(j)[first:], child.into[first:]; to < k {
				scatterAdd(t.head.Col(to), src, into, 0)
			} else {
				scatterAdd(t.tail.Col(to-k), src, into, k)
			}
		}
	}
}

// subtractOuter adds the update of a leaf column, which is −l·d·lᵀ, to columns lo to hi-1.
func (t *frontSum) subtractOuter(leaf *front, lo, hi int) {
	d, l, k := leaf.panel.Data[0], leaf.panel.Data[1:][:len(leaf.into)], t.head.Cols
	for j, to := range leaf.into {
		to := int(to)
		if to < lo || to >= hi {
			continue
		}
		dst, first := t.head.Data, to*t.head.Stride
		if to >= k {
			dst, first = t.tail.Data, (to-k)*t.tail.Stride-k
		}
		weight := d * l[j]
		for r := j; r < len(l); r++ {
			dst[first+int(leaf.into[r])] -= weight * l[r]
		}
	}
}

// clearCols zeroes columns lo to hi-1 of a. If lower is set it may skip the rows above lo.
func clearCols(a *dense.Matrix, lo, hi int, lower bool) {
	if !lower || lo < sumCols {
		clear(a.Data[lo*a.Stride : hi*a.Stride])
		return
	}
	for j := lo; j < hi; j++ {
		clear(a.Col(j)[lo-sumCols:])
	}
}

// scatterAdd sets dst[index[k]-shift] += src[k].
func scatterAdd(dst, src []float64, index []int32, shift int) {
	src = src[:len(index)]
	for k, i := range index {
		dst[int(i)-shift] += src[k]
	}
}
