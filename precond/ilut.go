package precond

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/vec"
	"gonum.org/v1/gonum/mat"
)

// ILUT is the incomplete LU factorization of Saad (1994), which keeps the largest
// entries wherever they arise. It treats bad pivots as ILU does.
type ILUT struct {
	// Drop is the size, relative to the largest entry in its row of the matrix, below
	// which an entry is discarded. Zero means 1e-3.
	Drop float64
	// Fill is how many more entries a row of each factor may have than that part of
	// the matrix's row. Zero means 10.
	Fill int

	factors
	sizes       []float64
	pending     minHeap
	left, right []entry
}

type entry struct {
	col int
	val float64
}

// Setup factors the matrix m.
func (p *ILUT) Setup(ctx context.Context, m mat.Matrix) error {
	p.order = 0
	if !(p.Drop >= 0) {
		return fmt.Errorf("precond: Drop is %v, want zero or more", p.Drop)
	}
	if p.Fill < 0 {
		return fmt.Errorf("precond: Fill is %d, want zero or more", p.Fill)
	}
	return p.setup(ctx, m, p)
}

func (p *ILUT) factorize(ctx context.Context, shift float64) error {
	a, w := &p.a, p.work
	drop, fill := cmp.Or(p.Drop, 1e-3), min(cmp.Or(p.Fill, 10), a.Rows)
	p.lower.reset(a.Rows, len(a.Col))
	p.upper.reset(a.Rows, len(a.Col))
	p.sizes = vec.Resize(p.sizes, a.Rows)
	var pace pacer
	for i := range a.Rows {
		diagonal, largest := measureRow(a, i)
		p.left, p.right = p.left[:0], p.right[:0]
		col, val := a.Row(i)
		for k, j := range col {
			p.include(i, j)
			w[j] = val[k]
		}
		w[i] += math.Copysign(shift*largest, diagonal)
		keepLeft, keepRight := len(p.pending)+fill, len(p.right)+fill
		work := p.eliminate(i, drop*largest)

		inverse := invertPivot(w[i], diagonal, largest)
		p.inverse[i], p.sizes[i], p.present[i], w[i] = inverse, largest, false, 0
		for _, e := range largestEntries(p.left, keepLeft) {
			p.lower.add(e.col, e.val*p.inverse[e.col])
		}
		for _, e := range largestEntries(p.right, keepRight) {
			p.upper.add(e.col, e.val*inverse)
		}
		p.lower.endRow()
		p.upper.endRow()
		if max(len(p.lower.col), len(p.upper.col)) > maxEntries {
			return fmt.Errorf("precond: a factor has more than %d entries; lower Fill", maxEntries)
		}
		if err := pace.check(ctx, work); err != nil {
			return err
		}
	}
	return p.checkGrowth(p.sizes)
}

// include notes that column j of row i is in use.
func (p *ILUT) include(i, j int) {
	p.present[j] = true
	if j < i {
		p.pending.push(j)
	} else if j > i {
		p.right = append(p.right, entry{col: j})
	}
}

// eliminate moves the entries of the work row above the threshold, but for the
// pivot, into left and right. It returns a count of its operations.
func (p *ILUT) eliminate(i int, threshold float64) (work int) {
	w := p.work
	for len(p.pending) > 0 {
		j := p.pending.pop()
		v := w[j]
		w[j], p.present[j] = 0, false
		if math.Abs(v) <= threshold {
			continue
		}
		p.left = append(p.left, entry{j, v})
		later, factor := p.upper.row(j)
		for k, c := range later {
			if !p.present[c] {
				p.include(i, int(c))
			}
			w[c] -= v * factor[k]
		}
		work += len(later)
	}
	kept := p.right[:0]
	for _, e := range p.right {
		e.val, w[e.col], p.present[e.col] = w[e.col], 0, false
		if !(math.Abs(e.val) <= threshold) {
			kept = append(kept, e)
		}
	}
	p.right = kept
	return work
}

// largestEntries reorders entries and returns the count largest.
func largestEntries(entries []entry, count int) []entry {
	if len(entries) <= count {
		return entries
	}
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Compare(math.Abs(b.val), math.Abs(a.val)) })
	return entries[:count]
}

// A minHeap yields columns in increasing order. Unlike container/heap it does
// not allocate for each one.
type minHeap []int

func (h *minHeap) push(j int) {
	s := append(*h, j)
	k := len(s) - 1
	for ; k > 0 && s[(k-1)/2] > j; k = (k - 1) / 2 {
		s[k] = s[(k-1)/2]
	}
	s[k], *h = j, s
}

func (h *minHeap) pop() int {
	s, n := *h, len(*h)-1
	least, last, k := s[0], s[n], 0
	for child := 1; child < n; k, child = child, 2*child+1 {
		if s[child+1] < s[child] {
			child++
		}
		if last <= s[child] {
			break
		}
		s[k] = s[child]
	}
	s[k], *h = last, s[:n]
	return least
}
