// Package jacobian checks, combines and approximates sparse Jacobian matrices.
//
// [Check] puts any matrix into a trustworthy compressed sparse row form. An
// [Assembler] forms Da·JG + Db·JF again and again in one pattern. [Differences]
// approximates a Jacobian from its pattern in a few evaluations of the function,
// [DetectPattern] finds that pattern, and [Verify] and [SpotCheck] find the
// mistakes in a hand-written Jacobian.
//
// Nothing here changes its arguments. Indices count from 0. A pattern is the set
// of stored entries, zeros included. Where a function takes bounds, a nil slice
// or an infinite component means no bound, and the function being differenced
// is never evaluated beyond a bound that x respects.
package jacobian

import (
	"fmt"

	"github.com/james-bowman/sparse"
	"github.com/sparsencp/ncp/internal/csr"
	"gonum.org/v1/gonum/mat"
)

// Check returns m with each row sorted and its duplicates summed, or an error
// that names an index out of range or an entry that is not finite. The result
// shares the storage of a *sparse.CSR that is already in order.
func Check(m mat.Matrix) (*sparse.CSR, error) {
	a, err := csr.From(m)
	if err != nil {
		return nil, fmt.Errorf("jacobian: %w", err)
	}
	return a.CSR(), nil
}
