package jacobian

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/james-bowman/sparse"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/internal/vec"
	"gonum.org/v1/gonum/mat"
)

// ErrPattern reports that a matrix does not have the pattern that its Assembler
// was made for. Make a new Assembler.
var ErrPattern = errors.New("jacobian: the sparsity pattern changed")

// An Assembler forms Da·JG + Db·JF for diagonal Da and Db. The result's pattern
// is the union of the two patterns and the diagonal, whatever the values. An
// Assembler is not safe for concurrent use.
type Assembler struct {
	work    assembly
	threads int
	result  *sparse.CSR
}

// assembly is the loop over blocks of rows.
type assembly struct {
	f, g     term
	identity bool // g is absent
	sum      *csr.Matrix
	diagonal []int // the place of each diagonal entry in sum
	cuts     []int // block b is rows cuts[b] to cuts[b+1]-1
	changed  atomic.Bool
}

// A term is a matrix with scaled rows.
type term struct {
	csr.Matrix
	scale []float64
	// start and col are a private copy of the first pattern, since a caller may
	// rewrite its index arrays in place.
	start, col []int32
	place      []int // where each entry goes in the sum; nil if the patterns agree
}

// NewAssembler prepares for square matrices with the patterns of jf and jg. A nil
// jg is the identity. Large matrices are assembled on that many threads; zero
// means every core. The result does not depend on the number.
func NewAssembler(jf, jg mat.Matrix, threads int) (*Assembler, error) {
	a := &Assembler{threads: parallel.Threads(threads)}
	w := &a.work
	w.identity = jg == nil
	if err := w.load(jf, jg); err != nil {
		return nil, err
	}
	n := w.f.Rows
	if w.f.Cols != n {
		return nil, fmt.Errorf("jacobian: JF is %d×%d, want a square matrix", n, w.f.Cols)
	}
	w.sum = w.f.WithDiagonal()
	if !w.identity {
		if w.g.Rows != n || w.g.Cols != n {
			return nil, fmt.Errorf("jacobian: JG is %d×%d, but JF is %d×%d", w.g.Rows, w.g.Cols, n, n)
		}
		w.sum = csr.Union(w.sum, &w.g.Matrix)
		w.g.locate(w.sum)
	}
	w.f.locate(w.sum)
	w.sum = &csr.Matrix{Rows: n, Cols: n, Start: w.sum.Start, Col: w.sum.Col, Val: make([]float64, len(w.sum.Col))}
	w.diagonal = make([]int, n)
	for i := range n {
		w.diagonal[i] = w.sum.Find(i, i)
	}
	a.result = w.sum.CSR()
	for b := range w.sum.Blocks() + 1 {
		w.cuts = append(w.cuts, w.sum.BlockStart(b))
	}
	return a, nil
}

// Assemble returns diag(da)·jg + diag(db)·jf. Every call returns the same matrix
// with new values, and allocates nothing if jf and jg are *sparse.CSR in order.
// The result shares jf's index arrays if it has jf's pattern.
func (a *Assembler) Assemble(ctx context.Context, da, db []float64, jf, jg mat.Matrix) (*sparse.CSR, error) {
	w := &a.work
	if a.result == nil {
		return nil, errors.New("jacobian: the Assembler was not made by NewAssembler")
	}
	if n := w.sum.Rows; len(da) != n || len(db) != n {
		return nil, fmt.Errorf("jacobian: da has length %d and db %d, want %d", len(da), len(db), n)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if err := w.load(jf, jg); err != nil {
		return nil, err
	}
	if w.identity != (jg == nil) || !w.f.sameSize() || !w.identity && !w.g.sameSize() {
		return nil, ErrPattern
	}
	w.g.scale, w.f.scale = da, db
	w.changed.Store(false)
	if w.f.place == nil {
		// The arrays of an earlier jf may have been put to another use.
		raw := a.result.RawMatrix()
		raw.Indptr, raw.Ind = w.f.Start, w.f.Col
	}
	parallel.ForShort(ctx, a.threads, len(w.cuts)-1, w)
	if w.changed.Load() {
		return nil, ErrPattern
	}
	return a.result, nil
}

func (w *assembly) load(jf, jg mat.Matrix) error {
	if err := w.f.Load(jf); err != nil {
		return fmt.Errorf("jacobian: JF: %w", err)
	}
	if jg != nil {
		if err := w.g.Load(jg); err != nil {
			return fmt.Errorf("jacobian: JG: %w", err)
		}
	}
	return nil
}

// Run implements parallel.Task.
func (w *assembly) Run(block, _ int) {
	lo, hi := w.cuts[block], w.cuts[block+1]
	if !w.f.sameRows(lo, hi) || !w.identity && !w.g.sameRows(lo, hi) {
		w.changed.Store(true)
		return
	}
	sum := w.sum.Val
	if w.f.place == nil {
		w.f.store(sum, lo, hi)
	} else {
		clear(sum[w.sum.Start[lo]:w.sum.Start[hi]])
		w.f.add(sum, lo, hi)
	}
	if !w.identity {
		w.g.add(sum, lo, hi)
		return
	}
	for i := lo; i < hi; i++ {
		sum[w.diagonal[i]] += w.g.scale[i]
	}
}

// locate records the term's pattern, and the place of each entry in sum.
func (t *term) locate(sum *csr.Matrix) {
	t.start, t.col = narrow(t.Start), narrow(t.Col)
	if len(t.Col) == len(sum.Col) {
		return
	}
	t.place = make([]int, len(t.Col))
	for i := range t.Rows {
		p := sum.Start[i]
		for k := t.Start[i]; k < t.Start[i+1]; k++ {
			for sum.Col[p] != t.Col[k] {
				p++
			}
			t.place[k] = p
		}
	}
}

func (t *term) sameSize() bool {
	return t.Rows == t.Cols && len(t.Start) == len(t.start) && len(t.Col) == len(t.col)
}

func (t *term) sameRows(lo, hi int) bool {
	first, end := t.Start[lo], t.Start[hi]
	return equal(t.Start[lo:hi+1], t.start[lo:hi+1]) && equal(t.Col[first:end], t.col[first:end])
}

// store writes rows lo to hi-1 into a sum of the same pattern.
func (t *term) store(sum []float64, lo, hi int) {
	const longRow = 16
	val, k := t.Val, t.Start[lo]
	sum = sum[:len(val)]
	for i, scale := range t.scale[lo:hi] {
		end := t.Start[lo+i+1]
		if end-k >= longRow {
			vec.Scale(sum[k:end], scale, val[k:end])
			k = end
		}
		for ; k < end; k++ {
			sum[k] = scale * val[k]
		}
	}
}

// add adds rows lo to hi-1 to the sum.
func (t *term) add(sum []float64, lo, hi int) {
	for i := lo; i < hi; i++ {
		for k := t.Start[i]; k < t.Start[i+1]; k++ {
			p := k
			if t.place != nil {
				p = t.place[k]
			}
			sum[p] += t.scale[i] * t.Val[k]
		}
	}
}

func narrow(indices []int) []int32 {
	kept := make([]int32, len(indices))
	for k, j := range indices {
		kept[k] = int32(j)
	}
	return kept
}

func equal(indices []int, kept []int32) bool {
	kept = kept[:len(indices)]
	for k, j := range indices {
		if int32(j) != kept[k] {
			return false
		}
	}
	return true
}
