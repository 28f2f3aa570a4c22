package mcp

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
)

// ErrOverflow says that a point, or an affine map at it, is not finite.
var ErrOverflow = errors.New("the values overflow")

// Affine is the map M·x + Q.
type Affine struct {
	M       *csr.Matrix // LinearSolver.
	Q       []float64   // The constant term.
	Threads int         // For products with M.

	product csr.Product
	version int
}

// SetM copies m over M, which must be the map's own.
func (a *Affine) SetM(m *csr.Matrix) {
	if a.M != nil && slices.Equal(a.M.Val, m.Val) && a.M.SamePattern(m) {
		return
	}
	j := a.Matrix()
	j.Take(m)
	a.M, a.version = j.Matrix, j.Version
}

// Matrix returns M as a Jacobian.
func (a *Affine) Matrix() Jacobian { return Jacobian{Matrix: a.M, Version: a.version} }

// Value implements Map.
func (a *Affine) Value(ctx context.Context, dst, x []float64) error {
	if isZero(x) {
		copy(dst, a.Q)
		return nil
	}
	a.product.Use(a.M)
	a.product.Threads = a.Threads
	a.product.MulVec(ctx, dst, x)
	v := vec.Shared{Ctx: ctx, Threads: a.Threads}
	v.Axpy(dst, 1, a.Q)
	if !v.Finite(dst) {
		return ErrOverflow
	}
	return nil
}

func isZero(x []float64) bool {
	for _, v := range x {
		if v != 0 {
			return false
		}
	}
	return true
}

// Jacobian implements Map.
func (a *Affine) Jacobian(context.Context, []float64, []float64) (Jacobian, error) {
	return a.Matrix(), nil
}

// Exact returns component i of the map as if computed in twice the precision
// (Ogita, Rump and Oishi's Dot2), and the sum of its terms' magnitudes.
func (a *Affine) Exact(i int, x []float64) (value, size float64) {
	sum, lost := a.Q[i], 0.0
	size = math.Abs(sum)
	col, val := a.M.Row(i)
	for k, j := range col {
		term := float64(val[k] * x[j])
		next := sum + term
		taken := next - sum
		lost += math.FMA(val[k], x[j], -term) + (sum - (next - taken)) + (term - taken)
		sum, size = next, size+math.Abs(term)
	}
	return sum + lost, size
}
