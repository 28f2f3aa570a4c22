package linstep

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/sparsencp/ncp/direct"
	"github.com/sparsencp/ncp/internal/vec"
)

// factors is the state of a LinearSolver's direct solves.
type factors struct {
	// whole keeps the pattern, with zeros where held. part leaves those variables out, and lasts only as long as they do.
	whole, part plan
	// chosen is the one that the next factorization follows.
	chosen *plan
	dense  direct.Dense
	small  small
	kind   direct.Kind
	// pivoting says that a symmetric factorization has proved unstable.
	pivoting bool

	packed, residual, correction, previous []float64
}

// isSmall reports whether the matrix is for the factorization of that name.
func (s *LinearSolver) isSmall() bool {
	n := s.matrix.base.Rows
	return n <= largestSmall && int64(8*n*n) <= s.Config.MemoryLimit
}

// kind prefers the symmetric factorizations, which take half the work.
func (s *LinearSolver) kind() direct.Kind {
	switch {
	case s.structure.Narrow || s.factors.pivoting || s.signs() == nil:
		return direct.LU
	case !s.structure.Dense:
		return direct.LDL
	case s.definite():
		return direct.Cholesky
	}
	return direct.LU
}

func (s *LinearSolver) fits(bytes int64) error {
	if bytes > s.Config.MemoryLimit {
		return fmt.Errorf("%w: it needs %d bytes, and the limit is %d", direct.ErrMemory, bytes, s.Config.MemoryLimit)
	}
	return nil
}

// factor factorizes the matrix, as often as it takes.
func (s *LinearSolver) factor(ctx context.Context) error {
	for {
		err := s.factorOnce(ctx)
		failed := errors.Is(err, direct.ErrSingular) || errors.Is(err, direct.ErrNotPositiveDefinite)
		s.ready = err == nil
		if !failed || !s.stabilize() {
			return err
		}
	}
}

// stabilize follows a factorization that failed or proved inaccurate, with a
// ridge, then pivoting, then a larger ridge. It reports whether anything was left to try.
func (s *LinearSolver) stabilize() bool {
	const firstRidge, lastRidge = 1e-10, 1e-4
	switch m := &s.matrix; {
	case m.Ridge == 0:
		m.Ridge = firstRidge
	case s.factors.kind != direct.LU:
		s.factors.pivoting = true
	case m.Ridge < lastRidge:
		m.Ridge *= 100
	default:
		return false
	}
	s.ready = false
	return true
}

func (s *LinearSolver) factorOnce(ctx context.Context) error {
	f := &s.factors
	if s.isSmall() {
		defer charge(&s.Config.Stats.Factor, time.Now())
		f.kind = direct.LU
		return f.small.factorize(&s.matrix)
	}
	if s.structure.Dense {
		defer charge(&s.Config.Stats.Factor, time.Now())
		a := s.matrix.submatrix(s.matrix.Ridge)
		if err := s.fits(8 * int64(a.Rows) * int64(a.Rows)); err != nil {
			return err
		}
		f.kind = s.kind()
		return f.dense.Factorize(ctx, a, f.kind, s.Config.Threads)
	}
	if err := s.analyze(ctx); err != nil {
		return err
	}
	defer charge(&s.Config.Stats.Factor, time.Now())
	m := &s.matrix
	if f.chosen == &f.part {
		return f.part.factor.Factorize(ctx, m.submatrix(m.Ridge))
	}
	return f.whole.factor.Factorize(ctx, m.fixed(ctx, s.Config.Threads, s.rowSigns(), m.Ridge))
}

// rowSigns returns the signs that the factored matrix's rows carry, or nil for none.
func (s *LinearSolver) rowSigns() []int8 {
	if s.factors.kind != direct.LDL || s.symmetry.definite {
		return nil
	}
	return s.symmetry.signs
}

// ErrSingular is the answer to a Tentative system that is.
var ErrSingular = errors.New("the guessed active set makes the system singular")

var kindNames = [...]string{direct.LU: "lu", direct.Cholesky: "cholesky", direct.LDL: "ldl"}

func (s *LinearSolver) solveDirect(ctx context.Context, x, b []float64, tol float64) error {
	for {
		if !s.ready {
			if err := s.factor(ctx); err != nil {
				return err
			}
		}
		stats := s.Config.Stats
		stats.Solver, stats.Precond, stats.Tolerance = kindNames[s.factors.kind], "", 0
		stable, err := s.refine(x, b, tol)
		if !stable && s.matrix.Tentative && s.matrix.Ridge > 0 && s.factors.kind == direct.LDL {
			return ErrSingular
		}
		if stable || !s.stabilize() {
			return err
		}
	}
}

// refine solves and refines. It reports whether the factorization is accurate:
// whether the residual that remains is due to the ridge or to rounding.
func (s *LinearSolver) refine(x, b []float64, tol float64) (stable bool, err error) {
	const (
		exact     = 1e-11
		tolerable = 1e-5
		steps     = 12
	)
	defer charge(&s.Config.Stats.Solve, time.Now())
	f, m := &s.factors, &s.matrix
	if err := s.substitute(x, b); err != nil {
		return false, err
	}
	if m.Ridge == 0 && (s.structure.Narrow || s.structure.Dense || s.isSmall()) {
		return true, nil // These are Cholesky's or pivot on the largest entry, where sparse LU settles for less.
	}
	n, goal := len(x), exact
	if m.Inexact {
		goal = max(tol, exact)
	}
	f.residual, f.correction, f.previous = vec.Resize(f.residual, n), vec.Resize(f.correction, n), vec.Resize(f.previous, n)
	copy(f.correction, x)
	size := vec.MaxAbs(b)
	last := size
	for step := 0; ; step++ {
		m.residual(f.residual, x, b)
		left := vec.MaxAbs(f.residual)
		if left <= goal*size {
			return true, nil
		}
		if step == steps || step > 0 && !(left < last/2) {
			unexplained := 0.0
			for i, r := range f.residual {
				unexplained = max(unexplained, math.Abs(r-m.ridge(i)*f.correction[i]))
			}
			if !(left < last) {
				copy(x, f.previous)
				left = last
			}
			s.Residual = left / size
			return f.kind == direct.LU || s.Residual <= tolerable || unexplained <= 0.1*left || m.atRounding(x, b), nil
		}
		last = left
		copy(f.previous, x)
		if err := s.substitute(f.correction, f.residual); err != nil {
			return false, err
		}
		vec.Axpy(x, 1, f.correction)
	}
}

// substitute applies the inverse of the factored matrix.
func (s *LinearSolver) substitute(x, b []float64) error {
	f, m := &s.factors, &s.matrix
	var packed interface{ Solve(x, b []float64) error }
	switch {
	case s.isSmall():
		return f.small.solve(x, b)
	case s.structure.Dense:
		packed = &f.dense
	case f.chosen == &f.part:
		packed = f.part.factor
	default:
		if signs := s.rowSigns(); signs != nil {
			for i, sign := range signs {
				x[i] = float64(sign) * b[i]
			}
			b = x
		}
		return f.whole.factor.Solve(x, b)
	}
	f.packed = m.pack(f.packed, b)
	err := packed.Solve(f.packed, f.packed)
	m.unpack(x, f.packed)
	return err
}
