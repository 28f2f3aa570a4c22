package linstep

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/sparsencp/ncp/direct"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/model"
)

// Square solves with a Restriction, and chooses how.
type Square struct {
	Config *Config // Chooses the solver, or leaves it to the Square.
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

	iterating bool
	// patience is the Krylov iterations that a solve may take before a
	// factorization would have been cheaper.
	patience int
	// spent counts those taken with the present preconditioner.
	spent   int
	factors factors
	krylov  iteration
	nodes   nodes
	normal  *normalEquations
}

type verdict int8

const (
	unknown verdict = iota
	yes
	no
)

// Structure returns that of j, and makes j the current matrix.
func (s *Square) Structure(j model.Jacobian) Structure {
	s.adopt(j)
	return s.structure
}

// Set makes r the matrix of the following solves. If nothing in it has changed,
// they reuse the factorization. The Square keeps r.Shift until the next Set.
func (s *Square) Set(r Restriction) {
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
}

func (s *Square) adopt(j model.Jacobian) {
	m := &s.matrix
	if j == m.J {
		return
	}
	if m.J.Matrix == nil || !j.SamePattern(m.J.Matrix) {
		*s = Square{Config: s.Config, Coarse: s.Coarse, NearNull: s.NearNull, structure: Inspect(j.Matrix)}
		s.structure.Diffusive = s.structure.Diffusive || s.Coarse
		if !s.structure.FullDiagonal {
			m.base = j.WithDiagonal()
		}
		s.choose(j.Rows)
	}
	if s.structure.FullDiagonal {
		m.base = j.Matrix
	} else {
		model.CopyValues(m.base, j.Matrix)
	}
	if s.symmetric == yes {
		s.symmetric = unknown
	}
	if j.Matrix != m.J.Matrix {
		s.krylov.forget()
		s.factors.pivoting = false
	}
	m.J, s.ready, s.nodes.current = j, false, false
}

// signs returns the row signs that make the matrix symmetric, or nil. A pattern
// that has once been unsymmetric stays so, which keeps its analysis in use.
func (s *Square) signs() []int8 {
	if s.symmetric == unknown {
		ok, changed := s.symmetry.find(s.Config.Workers(), s.matrix.base)
		s.symmetric = no
		if ok {
			s.symmetric = yes
		}
		if changed {
			s.factors.analysis = nil
		}
	}
	if s.symmetric == no {
		return nil
	}
	return s.symmetry.signs
}

// Symmetric reports whether j is, and makes j the current matrix.
func (s *Square) Symmetric(j model.Jacobian) bool {
	s.adopt(j)
	return s.definite()
}

// definite reports whether the matrix may be symmetric positive definite.
func (s *Square) definite() bool { return s.signs() != nil && s.symmetry.definite }

const (
	// Below this order a factorization is too quick to be worth avoiding.
	smallestIterative, smallestCoarse = 2000, 200
	// firstPatience is about what the analysis of a factorization costs.
	firstPatience = 60
	mostPatience  = 5000
	// flopsPerEntry is the factorization work that fits in the time which a
	// Krylov iteration spends on one entry of the matrix.
	flopsPerEntry = 120
)

// choose makes the first choice between factoring and iterating. A matrix that
// promises quick convergence is spared even the analysis until it disappoints.
func (s *Square) choose(n int) {
	switch s.Config.Solver {
	case Direct:
	case "":
		promising := (n >= smallestIterative || s.Coarse && n >= smallestCoarse) && s.structure.PositiveDiagonal && !s.structure.Narrow && !s.structure.Dense
		s.iterating = promising || s.Config.Precond != "" || s.Config.CustomPrecond != nil
		s.patience = firstPatience
	default:
		s.iterating, s.patience = true, mostPatience
	}
}

// Solve sets x to the solution for b, which must be zero where held. An
// iterative solve stops at a relative residual of tol. One that fails to get
// there returns what it has, and leaves the judgement to the method.
func (s *Square) Solve(ctx context.Context, x, b []float64, tol float64) error {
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

func (s *Square) solve(ctx context.Context, x, b []float64, tol float64) error {
	if s.Config.Custom != nil {
		return s.solveCustom(ctx, x, b, tol)
	}
	automatic := s.Config.Solver == ""
	if s.iterating {
		vec.Shared(s.Config.Workers()).Clear(x)
	}
	for s.iterating {
		converged, err := s.iterate(ctx, x, b, tol)
		if converged || err != nil || !automatic || s.matrix.atRounding(x, b) {
			return err
		}
		if again, err := s.reconsider(ctx); !again {
			return err
		}
	}
	err := s.solveDirect(ctx, x, b)
	if automatic && errors.Is(err, direct.ErrMemory) {
		s.iterating, s.patience, s.ready, s.factors.tooLarge = true, mostPatience, false, true
		return s.solve(ctx, x, b, tol)
	}
	return err
}

// reconsider follows an iteration that ran out of patience. It grants more if a
// factorization would cost far more, and turns to factoring otherwise.
func (s *Square) reconsider(ctx context.Context) (again bool, err error) {
	if !s.factors.tooLarge {
		if err := s.analyze(ctx); err != nil && !errors.Is(err, direct.ErrMemory) {
			return false, err
		}
	}
	worth := float64(mostPatience)
	if !s.factors.tooLarge {
		worth = s.factors.analysis.Flops() / (flopsPerEntry * float64(len(s.matrix.base.Val)+1))
	}
	switch {
	case min(worth, mostPatience) > 2*float64(s.patience):
		s.patience = int(min(worth, mostPatience))
	case worth >= mostPatience*10 || s.factors.tooLarge:
		return false, nil
	default:
		s.iterating, s.ready = false, false
	}
	return true, nil
}

func (s *Square) solveCustom(ctx context.Context, x, b []float64, tol float64) error {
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
