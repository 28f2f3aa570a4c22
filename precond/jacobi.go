package precond

import (
	"context"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"gonum.org/v1/gonum/mat"
)

// Jacobi divides by the diagonal. Where that is zero it divides by the largest
// magnitude in the row.
type Jacobi struct {
	inverse []float64
}

// Setup prepares for the matrix m.
func (p *Jacobi) Setup(ctx context.Context, m mat.Matrix) error {
	p.inverse = p.inverse[:0]
	var a csr.Matrix
	if err := load(ctx, &a, m); err != nil {
		return err
	}
	p.inverse = vec.Resize(p.inverse, a.Rows)
	for i := range p.inverse {
		p.inverse[i] = 1 / pivotOf(&a, i)
	}
	return nil
}

// Apply sets dst to r divided by the diagonal.
func (p *Jacobi) Apply(dst, r []float64) {
	if fits(len(p.inverse), dst, r) {
		vec.Mul(dst, r, p.inverse)
	}
}

// pivotOf returns a_ii, or a stand-in if that is negligible.
func pivotOf(a *csr.Matrix, i int) float64 {
	col, val := a.Row(i)
	if len(col) < longRow {
		return usablePivot(measureRow(a, i))
	}
	return usablePivot(a.At(i, i), vec.MaxAbs(val))
}

// longRow is the length from which a row repays a search and a vector kernel.
const longRow = 32
