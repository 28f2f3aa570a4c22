package linstep

import (
	"context"
	"errors"
	"slices"

	"github.com/sparsencp/ncp/internal/aggregate"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/structure"
)

// LinearSolver solves with a Restriction. Each method that takes a Jacobian
// makes it the current one. A LinearSolver must not be copied once it is in use.
type LinearSolver struct {
	Config *Config // Names the solver, or leaves the choice to the policy.
	// Coarse says that the matrices are coarse levels of a diffusive one, which
	// they no longer look like, and are solved only roughly.
	Coarse bool
	// NearNull holds the caller's vectors for multigrid, or is nil.
	NearNull [][]float64
	// Interface, if not nil, lists in order the variables that multigrid needs an exact solve for.
	Interface []int
	// Residual is the relative residual that the latest solve was left with, or zero if a stable factorization
	// made measuring it needless.
	Residual float64

	// policy holds all that depends on the pattern.
	policy policy
	// askedRidge is that of the latest Set, which a factorization may have raised since.
	askedRidge float64
	heldCopy   []bool
}

// adopt makes j the current Jacobian. A new pattern starts everything afresh.
func (s *LinearSolver) adopt(j mcp.Jacobian) *matrix {
	m := &s.policy.matrix
	if j == m.J {
		return m
	}
	if m.J.Matrix == nil || !j.SamePattern(m.J.Matrix) {
		s.policy.reset(s.Config, j, s.Coarse)
	}
	m.symmetry.Recheck()
	m.J, m.ready, m.loaded, m.coarsening = j, false, false, nil
	return m
}

// Set makes r the matrix of the following solves. If nothing in it has changed,
// they reuse the factorization. The LinearSolver keeps r.Shift until the next Set.
func (s *LinearSolver) Set(r Restriction) {
	m := s.adopt(r.J)
	m.load()
	if r.Rough != m.Rough && s.policy.firstMethod(false) == factoring {
		s.policy.switchTo(s.policy.firstMethod(r.Rough), "")
	}
	if !slices.Contains(r.Held, true) {
		r.Held = nil
	}
	m.ready = m.ready && r.Shift == nil && m.Shift == nil && r.Ridge == s.askedRidge && slices.Equal(r.Held, m.Held)
	s.askedRidge = r.Ridge
	if m.ready {
		r.Ridge = m.Ridge
	} else {
		s.policy.choice, s.policy.spent = s.policy.next, 0
	}
	if r.Held != nil {
		s.heldCopy = append(s.heldCopy[:0], r.Held...)
		r.Held = s.heldCopy
	}
	m.Restriction, m.nearNull, m.face = r, nil, s.Interface
	if len(s.NearNull) > 0 && len(s.NearNull[0]) == r.J.Rows {
		m.nearNull = s.NearNull
	}
}

var errNotFinite = errors.New("the solution of the linear system is not finite")

// Solve sets x to the solution for b, which it first clears where held. An
// iterative solve stops at a relative residual of tol. One that fails to get
// there returns what it has, and leaves the judgement to the method.
func (s *LinearSolver) Solve(ctx context.Context, x, b []float64, tol float64) error {
	if err := ctx.Err(); err != nil || len(b) == 0 {
		return err
	}
	clearHeld(b, s.policy.Held)
	err := s.policy.solve(ctx, x, b, tol)
	s.Residual = s.policy.measured
	if err == nil && !vec.Shared(s.Config.workers()).Finite(x) {
		return errNotFinite
	}
	return err
}

// Verify reports whether x, from Solve with no Shift, answers b. If its residual is not
// small beside b, it must be at rounding, and a step of refinement, which x keeps, must be short.
func (s *LinearSolver) Verify(ctx context.Context, x, b []float64) (bool, error) {
	const smallResidual = 1e-7 // A relative residual below this needs no further test.
	m := &s.policy.matrix
	residual, exact := make([]float64, len(x)), mcp.Affine{M: m.base, Q: make([]float64, len(x))}
	vec.Scale(exact.Q, -1, b)
	for i := range x {
		if !m.held(i) {
			residual[i], _ = exact.Exact(i, x)
		}
	}
	if vec.MaxAbs(residual) <= smallResidual*vec.MaxAbs(b) {
		return true, nil
	}
	if !m.atRounding(x, b) {
		return false, nil
	}
	excess := make([]float64, len(x))
	if err := s.Solve(ctx, excess, residual, twoDigits*twoDigits); err != nil {
		return false, err
	}
	vec.Axpy(x, -1, excess)
	return vec.MaxAbs(excess) <= twoDigits*vec.MaxAbs(x), nil
}

// Iterating reports whether the next solve begins with a Krylov method.
func (s *LinearSolver) Iterating() bool { return s.policy.method != factoring }

// IteratesIfRough reports whether a Rough solve with j would begin with a Krylov method.
func (s *LinearSolver) IteratesIfRough(j mcp.Jacobian) bool {
	s.adopt(j)
	return s.Iterating() || s.policy.firstMethod(false) == factoring && s.policy.firstMethod(true) != factoring
}

// Lend gives multigrid a coarsening of the current Jacobian.
func (s *LinearSolver) Lend(l *aggregate.Level) {
	if s.IteratesIfRough(s.policy.J) && s.policy.Diffusive {
		s.policy.coarsening = l
	}
}

// Structure returns the structure of j.
func (s *LinearSolver) Structure(j mcp.Jacobian) structure.Structure { return s.adopt(j).Structure }

// Symmetric reports whether j is symmetric.
func (s *LinearSolver) Symmetric(j mcp.Jacobian) bool { return s.adopt(j).symmetric() }

// IsLinearProgram reports whether j is not small, and looks like the optimality conditions of a linear program.
func (s *LinearSolver) IsLinearProgram(j mcp.Jacobian) bool {
	m := s.adopt(j)
	if m.PositiveDiagonal || m.isSmall() {
		return false
	}
	if m.Skew {
		return true
	}
	signs, _ := m.rowSigns()
	return structure.IsLinearProgram(j.Matrix, signs)
}
