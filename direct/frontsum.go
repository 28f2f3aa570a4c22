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
