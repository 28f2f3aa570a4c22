// Package krylov solves large linear systems and least-squares problems by
// iterations that need only products with the matrix.
//
// Use [CG] for a symmetric positive definite matrix, [GMRES] or [BiCGStab] for any
// other square one, and [LSMR] for least squares. Each is a workspace: its zero
// value is ready, it allocates only when a problem is larger than all before it,
// and it is not safe for concurrent use.
//
// Every Solve method starts from the guess in x, which must not overlap b. The
// error is nil only if the residual, computed afresh from the returned x, meets
// the tolerance. Otherwise x holds the last good iterate, and the error is the
// context's, one of this package's, or a description of bad input.
package krylov

import (
	"errors"
	"fmt"

	"github.com/sparsencp/ncp/internal/csr"
	"gonum.org/v1/gonum/mat"
)

// An Operator is a matrix A, known by its products. If it also has the method
// Dims() (rows, cols int), the lengths of x and b are checked against that.
type Operator interface {
	// MulVec sets dst = A·x. The two do not overlap.
	MulVec(dst, x []float64)
}

// A TransposeOperator can also multiply by its transpose.
type TransposeOperator interface {
	Operator
	// MulTransVec sets dst = Aᵀ·x. The two do not overlap.
	MulTransVec(dst, x []float64)
}

// A Preconditioner is a cheap approximation M⁻¹ of a matrix's inverse.
type Preconditioner interface {
	// Apply sets dst = M⁻¹·r. The two do not overlap.
	Apply(dst, r []float64)
}

// NewOperator checks m and returns its products. It shares the storage of a
// *sparse.CSR whose rows are sorted, and copies any other matrix.
func NewOperator(m mat.Matrix) (TransposeOperator, error) {
	a, err := csr.From(m)
	if err != nil {
		return nil, fmt.Errorf("krylov: %w", err)
	}
	return a, nil
}

// Settings control one solve. A nil *Settings means all the defaults.
type Settings struct {
	// Tolerance bounds ‖b − Ax‖₂/‖b‖₂, whatever the preconditioner. Zero means 1e-8.
	Tolerance float64
	// MaxIterations limits the iterations. Zero means 100 + 10·len(x).
	MaxIterations int
	// Preconditioner speeds convergence. Nil means none.
	Preconditioner Preconditioner
	// Threads is the most threads that work on long vectors; sharing them allocates
	// a little. Zero means one. The result does not depend on it.
	Threads int
	// Progress, if not nil, receives the method's running estimate of the
	// relative residual after each iteration, counted from 1.
	Progress func(iteration int, relative float64)
}

// A Result describes the returned x, whether or not there is an error.
type Result struct {
	// Iterations is how many were taken.
	Iterations int
	// Residual is the relative residual that Settings.Tolerance bounds.
	Residual float64
}

var (
	// ErrBreakdown reports that the method cannot get any closer: it would divide
	// by zero, a product is not finite, or the residual has stopped falling.
	ErrBreakdown = errors.New("krylov: breakdown")
	// ErrIndefinite reports that a matrix or preconditioner that must be positive
	// definite is not.
	ErrIndefinite = errors.New("krylov: not positive definite")
	// ErrIterationLimit reports that Settings.MaxIterations did not suffice.
	ErrIterationLimit = errors.New("krylov: iteration limit reached")
)

// The causes are made once, so that a failing solve allocates nothing either.
var (
	errNotFinite      = fmt.Errorf("%w: a product is not finite", ErrBreakdown)
	errStagnant       = fmt.Errorf("%w: the residual has stopped falling", ErrBreakdown)
	errMatrix         = fmt.Errorf("%w: the matrix", ErrIndefinite)
	errPreconditioner = fmt.Errorf("%w: the preconditioner", ErrIndefinite)
)
