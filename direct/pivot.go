package direct

import (
	"errors"
	"fmt"
	"math"
	"sync/atomic"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/dense"
	"github.com/sparsencp/ncp/internal/vec"
)

// pivotRule judges the pivots of Cholesky and LDL, which differ in nothing
// else: both compute L·D·Lᵀ, without square roots.
type pivotRule struct {
	a         *csr.Matrix
	positive  bool
	signs     []int8
	floor     float64
	diagonal  []int // place of each aᵢᵢ or -1, found once if there is a floor
	perturbed atomic.Int64
}

func (r *pivotRule) start(a *csr.Matrix, kind Kind, opts *Options) {
	r.a, r.positive, r.signs, r.floor = a, kind == Cholesky, opts.Signs, opts.PivotFloor
	r.perturbed.Store(0)
	if r.floor > 0 && r.diagonal == nil {
		r.diagonal = make([]int, a.Rows)
		for i := range r.diagonal {
			r.diagonal[i] = a.Find(i, i)
		}
	}
}

// Pivot implements dense.PivotRule, with rows of the matrix as labels.
func (r *pivotRule) Pivot(row int, d float64) (float64, error) {
	switch {
	case r.signs != nil:
		sign, least := float64(r.signs[row]), 0.0
		if r.floor > 0 && r.diagonal[row] >= 0 {
			least = r.floor * math.Abs(r.a.Val[r.diagonal[row]])
		}
		if sign*d > least && dense.Invertible(d) {
			return d, nil
		}
		return r.replace(row, sign)
	case r.positive && !(d > 0):
		return 0, pivotError(ErrNotPositiveDefinite, row, d)
	case !dense.Invertible(d):
		return 0, pivotError(ErrSingular, row, d)
	}
	return d, nil
}

func (r *pivotRule) replace(row int, sign float64) (float64, error) {
	const rootEpsilon = 0x1p-26
	_, val := r.a.Row(row)
	size := vec.MaxAbs(val)
	if size < 0x1p-900 {
		size = 1 // An empty row has no scale of its own.
	}
	if !dense.Invertible(size) {
		return 0, pivotError(ErrSingular, row, size)
	}
	r.perturbed.Add(1)
	return sign * rootEpsilon * size, nil
}

func pivotError(cause error, row int, d float64) error {
	return fmt.Errorf("direct: %w: the pivot of row %d is %v", cause, row, d)
}

func noPivotError(row int) error {
	return fmt.Errorf("direct: %w: row %d has no finite nonzero pivot", ErrSingular, row)
}

// luError restates an error of a dense LU, whose columns are rows of the matrix.
func luError(err error) error {
	if err == nil {
		return nil
	}
	var row dense.SingularError
	if errors.As(err, &row) {
		return noPivotError(int(row))
	}
	return err
}
