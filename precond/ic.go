package precond

import (
	"context"
	"math"

	"github.com/sparsencp/ncp/internal/vec"
	"gonum.org/v1/gonum/mat"
)

// IC is the incomplete Cholesky factorization with no fill, of Meijerink and van
// der Vorst (1977). It factors the symmetric matrix that has m's lower triangle,
// and is positive definite whatever that is: it takes the magnitude of a negative
// diagonal entry, and enlarges the diagonal until every pivot is positive.
type IC struct {
	factors
}

// Setup factors the matrix m.
func (p *IC) Setup(ctx context.Context, m mat.Matrix) error { return p.setup(ctx, m, p) }

func (p *IC) factorize(ctx context.Context, shift float64) error {
	a, l, w, present := &p.a, &p.lower, p.work, p.present
	l.reset(a.Rows, max(0, cap(a.Col)-a.Rows)/2)
	var pace pacer
	for i := range a.Rows {
		col, val := a.Row(i)
		size, largest := measureRow(a, i)
		size = math.Abs(usablePivot(size, largest))
		// Beyond doubling, a shift is measured by the row, for a diagonal that is far too small.
		size += min(shift, 1)*size + max(shift-1, 0)*largest
		left := 0
		for _, j := range col {
			left += below(j, i)
		}
		l.touch(col[:left])
		// w holds row i of L·D as far as it is known.
		pivot, work := size, 0
		for k, j := range col[:left] {
			sum := val[k]
			earlier, factor := l.row(j)
			for k, c := range earlier {
				if present[c] {
					sum -= factor[k] * w[c]
				}
			}
			work += len(earlier)
			multiplier := sum * p.inverse[j]
			w[j], present[j] = sum, true
			l.add(j, multiplier)
			pivot -= multiplier * sum
		}
		l.endRow()
		for _, j := range col[:left] {
			present[j] = false
		}
		if !(pivot > 1e-12*size) {
			return errUnstable
		}
		p.inverse[i] = 1 / pivot
		if err := pace.check(ctx, work); err != nil {
			return err
		}
	}
	l.transposeTo(&p.upper)
	p.flatten()
	return nil
}

func (t *triangle) transposeTo(u *triangle) {
	n := len(t.start) - 1
	u.start, u.col, u.val = vec.Resize(u.start, n+1), vec.Resize(u.col, len(t.col)), vec.Resize(u.val, len(t.col))
	// Each start begins at its row's end and is moved back by the filling.
	clear(u.start)
	for _, j := range t.col {
		u.start[j]++
	}
	for j := range n {
		u.start[j+1] += u.start[j]
	}
	for i := n - 1; i >= 0; i-- {
		col, val := t.row(i)
		for k, j := range col {
			u.start[j]--
			u.col[u.start[j]], u.val[u.start[j]] = int32(i), val[k]
		}
	}
}
