package sparsencp

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/internal/input"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// SetProblem replaces the whole problem by one of any size, and keeps the settings and the workspaces. The next
// solve has the default start, unless [Solver.SetX0] follows, and no near-null space. After an error the old problem stays.
func (s *Solver) SetProblem(p Problem) error {
	if err := s.checkMade(); err != nil {
		return err
	}
	if err := s.take(p); err != nil {
		return badInput(fmt.Errorf("SetProblem: %w", err))
	}
	s.copyData()
	s.current = false
	return nil
}

// SetQ replaces the constant term of an [Affine] F.
func (s *Solver) SetQ(q []float64) error {
	if err := s.checkMade(); err != nil {
		return err
	}
	f, ok := s.problem.F.(*mcp.Affine)
	if !ok {
		return badInput(errors.New("SetQ: F is not Affine"))
	}
	if err := s.checkVector(q); err != nil {
		return badInput(&input.ArgumentError{Argument: input.Q, Place: "SetQ", Cause: err})
	}
	copy(f.Q, q)
	s.current = false
	return nil
}

// SetM replaces the matrix of an [Affine] F. The analysis is reused if the
// pattern is the same. A sorted *sparse.CSR costs no allocation then.
func (s *Solver) SetM(m mat.Matrix) error {
	if err := s.checkMade(); err != nil {
		return err
	}
	f, ok := s.problem.F.(*mcp.Affine)
	if !ok {
		return badInput(errors.New("SetM: F is not Affine"))
	}
	matrix, err := checkMatrix(&s.adopted, m, s.problem.N)
	if err != nil {
		return badInput(fmt.Errorf("SetM: %w", err))
	}
	f.SetM(matrix)
	s.current = false
	return nil
}

// SetBounds replaces both bounds. They mean what those of a [Problem] do.
func (s *Solver) SetBounds(lower, upper []float64) error {
	if err := s.checkMade(); err != nil {
		return err
	}
	if err := s.loadBounds(lower, upper); err != nil {
		return badInput(fmt.Errorf("SetBounds: %w", err))
	}
	for f := range s.problem.Functions {
		f.Forget()
	}
	s.current = false
	return nil
}

// SetX0 makes the next solve start from x0, or from the default start if it is nil.
func (s *Solver) SetX0(x0 []float64) error {
	if err := s.checkMade(); err != nil {
		return err
	}
	if x0 == nil {
		s.session.X0, s.session.Resumed = nil, false
		return nil
	}
	if err := s.checkVector(x0); err != nil {
		return badInput(&input.ArgumentError{Argument: input.Start, Place: "SetX0", Cause: err})
	}
	s.session.X0, s.session.Resumed = append(s.session.X0[:0], x0...), false
	return nil
}
