package direct

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
)

// read loads m into a, and returns a if it suits the kind of factorization.
func read(m mat.Matrix, kind Kind, a *csr.Matrix) (*csr.Matrix, error) {
	if err := a.Load(m); err != nil {
		return nil, fmt.Errorf("direct: %w", err)
	}
	if a.Rows != a.Cols {
		return nil, fmt.Errorf("direct: the matrix is %d×%d, want a square one", a.Rows, a.Cols)
	}
	if _, trusted := m.(*csr.Matrix); trusted || kind == LU {
		return a, nil
	}
	return a, checkSymmetric(a)
}

// checkSymmetric allows for the rounding of a product such as Bᵀ·D·B.
func checkSymmetric(a *csr.Matrix) error {
	const tolerance = 1e-10
	for i := range a.Rows {
		col, val := a.Row(i)
		slack := tolerance * vec.MaxAbs(val)
		for k, j := range col {
			if mirror := a.At(j, i); math.Abs(val[k]-mirror) > slack {
				return fmt.Errorf("direct: the matrix is not symmetric: entry (%d, %d) is %v, but (%d, %d) is %v", i, j, val[k], j, i, mirror)
			}
		}
	}
	return nil
}

// embed writes the values of a into the pattern of dst.
func embed(dst, a *csr.Matrix) error {
	clear(dst.Val)
	for i := range a.Rows {
		col, val := a.Row(i)
		for k, j := range col {
			if p := dst.Find(i, j); p >= 0 {
				dst.Val[p] = val[k]
			} else if val[k] != 0 {
				return fmt.Errorf("direct: entry (%d, %d) is not in the analysed pattern", i, j)
			}
		}
	}
	return nil
}
