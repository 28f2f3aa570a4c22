package linstep

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/sparsencp/ncp/direct"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
)

// A factorization is one way to compute and store the factors of a matrix, with its Ridge.
type factorization interface {
	// Cost predicts that of Factorize. It is infinite if the factors would exceed the memory limit.
	Cost(ctx context.Context, m *matrix, kind direct.Kind) (float64, error)
	Factorize(ctx context.Context, m *matrix, kind direct.Kind) error
	// Solve applies the inverse of the matrix that was factored.
	Solve(m *matrix, x, b []float64) error
}

// factored is the backend that factorizes, and refines the solution.
type factored struct {
	*matrix
	small  smallLU
	dense  denseFactors
	sparse sparseFactors
	// kind is that of the present factors.
	kind direct.Kind
	// needsPivoting is the Jacobian whose symmetric factorization has proved unstable, or nil.
	needsPivoting *csr.Matrix

	// firstError is the relative residual of the first solve with the present factors, before any refinement. It is +Inf until then.
	firstError float64

	remainder, correction, previous []float64
}

var kindNames = [...]string{direct.LU: "lu", direct.Cholesky: "cholesky", direct.LDL: "ldl"}

// ErrSingular is the error of a Tentative system that is singular.
var ErrSingular = errors.New("the guessed active set makes the system singular")

// ErrUnstable is the error of a system with NoPivoting whose symmetric factors are too inaccurate to refine.
var ErrUnstable = errors.New("the symmetric factorization is unstable")

// factorization returns the one that suits the matrix.
func (f *factored) factorization() factorization {
	switch {
	case f.isSmall():
		return &f.small
	case f.Dense:
		return &f.dense
	}
	return &f.sparse
}

// chooseKind prefers the symmetric factorizations, which take half the work.
func (f *factored) chooseKind() direct.Kind {
	if f.isSmall() || f.Narrow || f.needsPivoting == f.J.Matrix {
		return direct.LU
	}
	switch negated, ok := f.rowSigns(); {
	case ok && !f.Dense:
		return direct.LDL
	case ok && negated == nil:
		return direct.Cholesky
	}
	return direct.LU
}

// Cost predicts that of Setup.
func (f *factored) Cost(ctx context.Context) (float64, error) {
	return f.factorization().Cost(ctx, f.matrix, f.chooseKind())
}

func (f *factored) Setup(ctx context.Context) error {
	for {
		f.kind, f.firstError = f.chooseKind(), math.Inf(1)
		err := f.factorization().Factorize(ctx, f.matrix, f.kind)
		f.ready = err == nil
		failed := errors.Is(err, direct.ErrSingular) || errors.Is(err, direct.ErrNotPositiveDefinite)
		if !failed || !f.stabilize() {
			return err
		}
	}
}

// stabilize follows a factorization that failed or proved inaccurate. It tries a
// ridge, then pivoting, then larger ridges, and reports whether anything was left to try.
func (f *factored) stabilize() bool {
	const firstRidge = 1e-10
	const lastRidge = 1e-4
	switch {
	case f.Ridge == 0:
		f.Ridge = firstRidge
	case f.kind != direct.LU:
		f.needsPivoting = f.J.Matrix
	case f.Ridge < lastRidge:
		f.Ridge *= 100
	default:
		return false
	}
	return true
}

func (f *factored) Solve(ctx context.Context, x, b []float64, tol float64, _ int) (bool, error) {
	for {
		reason := f.reason
		if f.needsPivoting == f.J.Matrix {
			reason = "the symmetric factorization was unstable"
		}
		f.config.Stats.record(kindNames[f.kind], "", 0, reason)
		accurate, err := f.refine(x, b, tol)
		if !accurate && f.Tentative && f.Ridge > 0 && f.kind == direct.LDL {
			return accurate, ErrSingular
		}
		if !accurate && f.NoPivoting && f.kind == direct.LDL {
			return accurate, ErrUnstable
		}
		if accurate || !f.stabilize() {
			return accurate, err
		}
		if err := f.Setup(ctx); err != nil {
			return accurate, err
		}
	}
}

// refine solves, with iterative refinement. It reports whether the factors are
// accurate, so that any residual that remains is due to the ridge or to rounding.
func (f *factored) refine(x, b []float64, tol float64) (accurate bool, err error) {
	const exact = 1e-11  // Refinement stops at this relative residual, unless the system is Inexact.
	const nearMiss = 100 // Factors that come within this factor of an Inexact system's tolerance count as accurate.
	const trusted = 100  // Those whose first solve beat it by this factor need no more checks.
	const maxSteps = 12
	defer charge(&f.config.Stats.Solve, time.Now())
	factors := f.factorization()
	// Only the sparse layouts settle for a pivot that is not the largest, and so need refinement without a ridge.
	if err := factors.Solve(f.matrix, x, b); err != nil || f.Ridge == 0 && (f.Narrow || f.Dense || f.isSmall()) {
		return err == nil, err
	}
	// Up to the residual tolerable, the factors count as accurate.
	n, goal, tolerable := len(x), exact, 1e-5
	if f.Inexact {
		goal, tolerable = tol, min(nearMiss*tol, twoDigits)
		if trusted*f.firstError < tol {
			return true, nil
		}
	}
	f.remainder, f.correction, f.previous = vec.Resize(f.remainder, n), vec.Resize(f.correction, n), vec.Resize(f.previous, n)
	copy(f.correction, x)
	size := vec.MaxAbs(b)
	last := size
	for step := 0; ; step++ {
		f.residual(f.remainder, x, b)
		left := vec.MaxAbs(f.remainder)
		if math.IsInf(f.firstError, 1) && size > 0 {
			f.firstError = left / size
		}
		if left <= goal*size {
			return true, nil
		}
		if step == maxSteps || step > 0 && !(left < last/2) {
			unexplained := 0.0 // This is the part of the residual that the ridge does not account for.
			for i, r := range f.remainder {
				unexplained = max(unexplained, math.Abs(r-f.ridge(i)*f.correction[i]))
			}
			if !(left < last) {
				copy(x, f.previous)
				left = last
			}
			f.measured = left / size
			return f.kind == direct.LU || f.measured <= tolerable || unexplained <= 0.1*left || f.atRounding(x, b), nil
		}
		last = left
		copy(f.previous, x)
		if err := factors.Solve(f.matrix, f.correction, f.remainder); err != nil {
			return false, err
		}
		vec.Axpy(x, 1, f.correction)
	}
}
