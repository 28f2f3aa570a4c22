package linstep

import (
	"context"
	"slices"
	"time"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// LinearSolver solves with a Restriction, and chooses how.
type LinearSolver struct {
	Config *Config // Chooses the solver, or leaves it to the LinearSolver.
	// Coarse says that the matrices are coarse levels of a diffusive one, which
	// they no longer look like, and are solved only roughly.
	Coarse bool
	// NearNull holds the caller's vectors for multigrid, or is nil.
	NearNull [][]float64
	// Residual is the relative residual that the latest solve was left with, or
	// zero if a stable factorization made measuring it needless.
	Residual float64

	matrix     assembly
	structure  Structure
	symmetry   symmetry
	symmetric  verdict
	heldCopy   []bool
	askedRidge float64
	// ready says that the factors or the preconditioner belong to the matrix.
	ready bool

	choice
	factors factors
	krylov  iteration
	nodes   nodes
	partial *partial
	normal  *normalEquations
}

type verdict int8

const (
	unknown verdict = iota
	yes
	no
)

// Structure returns that of j, and makes j the current matrix.
func (s *LinearSolver) Structure(j mcp.Jacobian) Structure {
	s.adopt(j)
	return s.structure
}

// Set makes r the matrix of the following solves. If nothing in it has changed,
// they reuse the factorization. The LinearSolver keeps r.Shift until the next Set.
func (s *LinearSolver) Set(r Restriction) {
	s.adopt(r.J)
	if !slices.Contains(r.Held, true) {
		r.Held = nil
	}
	m := &s.matrix
	if r.Shift != nil || m.Shift != nil || r.Ridge != s.askedRidge || !slices.Equal(r.Held, m.Held) {
		s.ready = false
	}
	s.askedRidge = r.Ridge
	if s.ready {
		r.Ridge = m.Ridge // The factors may have needed more.
	}
	if r.Held != nil {
		s.heldCopy = append(s.heldCopy[:0], r.Held...)
		r.Held = s.heldCopy
	}
	m.Restriction = r
	if !s.ready {
		s.startAfresh()
	}
}

func (s *LinearSolver) adopt(j mcp.Jacobian) {
	m := &s.matrix
	if j == m.J {
		return
	}
	if m.J.Matrix == nil || !j.SamePattern(m.J.Matrix) {
		// Assigning a literal would build it on the stack, whose growth is a large part of a small solve.
		config, coarse, nearNull := s.Config, s.Coarse, s.NearNull
		*s = LinearSolver{}
		s.Config, s.Coarse, s.NearNull, s.structure = config, coarse, nearNull, Inspect(j.Matrix)
		s.structure.Diffusive = s.structure.Diffusive || s.Coarse
		if !s.structure.FullDiagonal {
			m.base = j.WithDiagonal()
		}
		s.choose(j.Matrix)
	}
	if s.structure.FullDiagonal {
		m.base = j.Matrix
	} else {
		mcp.CopyValues(m.base, j.Matrix)
	}
	if s.symmetric == yes {
		s.symmetric = unknown
	}
	if j.Matrix != m.J.Matrix {
		s.krylov.forget()
		s.factors.pivoting = false
	}
	m.J, s.ready, s.nodes.current, s.krylov.level = j, false, false, nil
}

// signs returns the row signs that make the matrix symmetric, or nil. A pattern
// that has once been unsymmetric stays so, which keeps its analysis in use.
func (s *LinearSolver) signs() []int8 {
	if s.symmetric == unknown {
		ok, changed := s.symmetry.find(s.Config.Workers(), s.matrix.base)
		s.symmetric = no
		if ok {
			s.symmetric = yes
		}
		if changed { // The plans hold the factors, which a narrow band gets before anyone asks for its signs.
			s.factors.whole, s.factors.part, s.ready = plan{}, plan{}, false
		}
	}
	if s.symmetric == no {
		return nil
	}
	return s.symmetry.signs
}

// Symmetric reports whether j is, and makes j the current matrix.
func (s *LinearSolver) Symmetric(j mcp.Jacobian) bool {
	s.adopt(j)
	return s.definite()
}

// IsSaddlePoint reports whether j is symmetric only with some rows negated, as the conditions of a quadratic program are. It makes j the current matrix.
func (s *LinearSolver) IsSaddlePoint(j mcp.Jacobian) bool { return !s.Symmetric(j) && s.signs() != nil }

// IsLinearProgram reports whether j is a saddle point, not small, in which most of the primal variables have no curvature either.
func (s *LinearSolver) IsLinearProgram(j mcp.Jacobian) bool {
	if s.Structure(j).PositiveDiagonal || s.isSmall() || !s.IsSaddlePoint(j) {
		return false
	}
	var excess [2]int // of zeros on the diagonal, for each sign
	for i, sign := range s.signs() {
		excess[one(sign > 0)] += 2*one(j.At(i, i) == 0) - 1
	}
	return min(excess[0], excess[1]) > 0
}

// definite reports whether the matrix may be symmetric positive definite.
func (s *LinearSolver) definite() bool { return s.signs() != nil && s.symmetry.definite }

// Solve sets x to the solution for b, which must be zero where held. An
// iterative solve stops at a relative residual of tol. One that fails to get
// there returns what it has, and leaves the judgement to the method.
func (s *LinearSolver) Solve(ctx context.Context, x, b []float64, tol float64) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	s.Residual = 0
	err := s.solve(ctx, x, b, tol)
	if err == nil && !vec.Shared(s.Config.Workers()).Finite(x) {
		return errNotFinite
	}
	return err
}

func (s *LinearSolver) solveCustom(ctx context.Context, x, b []float64, tol float64) error {
	stats := s.Config.Stats
	if !s.ready {
		began := time.Now()
		err := s.Config.Custom.Setup(ctx, s.matrix.fixed(ctx, s.Config.Threads, nil, s.matrix.Ridge).CSR())
		charge(&stats.Factor, began)
		if err != nil {
			return stats.blame(ctx, "LinearSolver.Setup", err)
		}
		s.ready = true
	}
	defer charge(&stats.Solve, time.Now())
	clear(x)
	iterations, err := s.Config.Custom.Solve(ctx, x, b, tol)
	stats.Iterations += iterations
	stats.Solver, stats.Precond, stats.Tolerance = "custom", "", tol
	if err == nil && csr.FirstNotFinite(x) >= 0 {
		err = errNotFinite
	}
	if err != nil {
		return stats.blame(ctx, "LinearSolver.Solve", err)
	}
	return nil
}
