package linstep

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/sparsencp/ncp/direct"
	"github.com/sparsencp/ncp/internal/dense"
	"github.com/sparsencp/ncp/internal/vec"
)

// maxSmall is the order up to which the plainest elimination beats an analysis, a test of symmetry and blocked kernels.
const maxSmall = 32

// smallLU is the LU factorization of a small Restriction. Like those of package direct, it pivots within each row.
type smallLU struct {
	order int
	// Step k eliminates variable column[k] by row row[k].
	row, column [maxSmall]uint8
	// a holds L and U by rows, with the reciprocals of the pivots.
	a []float64
}

// isSmall reports whether the matrix is one for smallLU.
func (m *matrix) isSmall() bool {
	n := m.base.Rows
	return n <= maxSmall && int64(8*n*n) <= m.config.MemoryLimit
}

// Cost is zero, since any analysis or preconditioner would take longer.
func (*smallLU) Cost(context.Context, *matrix, direct.Kind) (float64, error) { return 0, nil }

var errZeroPivot = fmt.Errorf("%w: a row has no finite nonzero pivot", direct.ErrSingular)

// load copies the rows and columns that are not held.
func (f *smallLU) load(m *matrix) {
	var place [maxSmall]uint8
	n := 0
	for i := range m.base.Rows {
		if !m.held(i) {
			place[i], f.row[n] = uint8(n), uint8(i)
			n++
		}
	}
	m.useRidge(m.Ridge)
	f.order, f.column, f.a = n, f.row, vec.Resize(f.a, m.base.Rows*m.base.Rows)[:n*n]
	clear(f.a)
	for k, i := range f.row[:n] {
		out := f.a[k*n:][:n]
		col, val := m.base.Row(int(i))
		for p, j := range col {
			if !m.held(j) {
				out[place[j]] = val[p]
			}
		}
		out[k] += m.shift(int(i)) + m.ridge(int(i))
	}
}

func (f *smallLU) Factorize(_ context.Context, m *matrix, _ direct.Kind) error {
	defer charge(&m.config.Stats.Factor, time.Now())
	f.load(m)
	a, n := f.a, f.order
	for k := range n {
		row, p := a[k*n:][:n], k
		for j := k + 1; j < n; j++ {
			if math.Abs(row[j]) > math.Abs(row[p]) {
				p = j
			}
		}
		if !dense.Invertible(row[p]) {
			return errZeroPivot
		}
		f.column[k], f.column[p] = f.column[p], f.column[k]
		for at := 0; p != k && at < len(a); at += n {
			a[at+k], a[at+p] = a[at+p], a[at+k]
		}
		row[k] = 1 / row[k]
		rest := row[k+1:]
		for j := range rest {
			rest[j] *= row[k]
		}
		for at := (k+1)*n + k; at < len(a); at += n {
			if factor := a[at]; factor != 0 {
				below := a[at+1:][:len(rest)]
				for j, u := range rest {
					below[j] -= factor * u
				}
			}
		}
	}
	return nil
}

func (f *smallLU) Solve(_ *matrix, x, b []float64) error {
	var room [maxSmall]float64
	n := f.order
	y := room[:n]
	for k := range y {
		row, sum := f.a[k*n:][:n], b[f.row[k]]
		for j, v := range y[:k] {
			sum -= row[j] * v
		}
		y[k] = sum * row[k]
	}
	clear(x)
	for k := n - 1; k >= 0; k-- {
		row, sum := f.a[k*n:][:n], y[k]
		for j := n - 1; j > k; j-- {
			sum -= row[j] * y[j]
		}
		if !(math.Abs(sum) <= math.MaxFloat64) {
			return errZeroPivot
		}
		y[k], x[f.column[k]] = sum, sum
	}
	return nil
}
