package sparsencp

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/input"
	"github.com/sparsencp/ncp/internal/linearnames"
	"github.com/sparsencp/ncp/internal/nodal"
	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// badInput returns an error that wraps both ErrInput and its cause.
func badInput(cause error) error { return &input.Error{Class: ErrInput, Cause: cause} }

// load checks p and makes it the solver's problem.
func (s *Solver) load(p Problem) (err error) {
	if isNil(p.F) {
		return errors.New("Problem.F is nil")
	}
	n := p.F.Len()
	if n < 0 {
		return fmt.Errorf("F.N is %d", n)
	}
	if p.Names != nil && len(p.Names) != n {
		return fmt.Errorf("there are %d Names for %d variables", len(p.Names), n)
	}
	s.problem.Names, s.problem.N = p.Names, n
	if s.problem.F, err = s.loadMap("F", p.F); err != nil {
		return err
	}
	if !isNil(p.G) {
		if p.G.Len() != n {
			return fmt.Errorf("Problem.G has %d components and F has %d", p.G.Len(), n)
		}
		if s.problem.G, err = s.loadMap("G", p.G); err != nil {
			return err
		}
	}
	return s.loadBounds(p.Lower, p.Upper)
}

func isNil(x any) bool {
	v := reflect.ValueOf(x)
	return x == nil || v.Kind() == reflect.Pointer && v.IsNil()
}

func (s *Solver) loadMap(name string, m Map) (mcp.Map, error) {
	switch m := m.(type) {
	case *Affine:
		return s.loadMap(name, *m)
	case *Nonlinear:
		return s.loadMap(name, *m)
	case Affine:
		matrix, err := checkMatrix(new(csr.Matrix), m.M, len(m.Q))
		if err != nil {
			return nil, fmt.Errorf("%s.M: %w", name, err)
		}
		if err := s.checkVector(m.Q); err != nil {
			return nil, &input.ArgumentError{Argument: input.Q, Place: name + ".Q", Cause: err}
		}
		return &mcp.Affine{M: matrix, Q: m.Q, Threads: s.settings.Threads}, nil
	case Nonlinear:
		return s.loadNonlinear(name, m)
	}
	return nil, fmt.Errorf("%s is a %T, want an Affine or a Nonlinear", name, m)
}

func (s *Solver) loadNonlinear(name string, m Nonlinear) (mcp.Map, error) {
	if m.Value == nil {
		return nil, fmt.Errorf("%s.Value is nil", name)
	}
	f := &mcp.Nonlinear{Name: name, Func: m.Value, Derivative: m.Jacobian, Domain: &s.problem}
	if m.Jacobian == nil && !isNil(m.Pattern) {
		pattern, err := checkMatrix(new(csr.Matrix), m.Pattern, m.N)
		if err != nil {
			return nil, fmt.Errorf("%s.Pattern: %w", name, err)
		}
		f.Pattern = pattern.Clone()
		for i := range m.N {
			f.Width = max(f.Width, pattern.Start[i+1]-pattern.Start[i])
		}
	}
	return f, nil
}

// checkMatrix checks that m is a sound n×n matrix, loads it into room, and returns room.
func checkMatrix(room *csr.Matrix, m mat.Matrix, n int) (*csr.Matrix, error) {
	if isNil(m) {
		return nil, errors.New("the matrix is nil")
	}
	if rows, cols := m.Dims(); rows != n || cols != n {
		return nil, fmt.Errorf("the matrix is %d×%d, but there are %d variables", rows, cols, n)
	}
	return room, room.Load(m)
}

func (s *Solver) checkVector(v []float64) error { return checkVector(v, s.problem.N, s.problem.Names) }

func checkVector(v []float64, n int, names mcp.Names) error {
	if len(v) != n {
		return fmt.Errorf("the length is %d, but there are %d variables", len(v), n)
	}
	if i := csr.FirstNotFinite(v); i >= 0 {
		return fmt.Errorf("component %s is %v", names.InError(i), v[i])
	}
	return nil
}

// loadBounds copies the bounds, unless one is wrong.
func (s *Solver) loadBounds(lower, upper []float64) error {
	p := &s.problem
	switch {
	case lower != nil && len(lower) != p.N:
		return fmt.Errorf("there are %d Lower bounds for %d variables", len(lower), p.N)
	case upper != nil && len(upper) != p.N:
		return fmt.Errorf("there are %d Upper bounds for %d variables", len(upper), p.N)
	}
	given := mcp.Problem{Lower: lower, Upper: upper}
	for i := range max(len(lower), len(upper)) {
		l, u := given.Bounds(i)
		if !(l <= u) || math.IsInf(widen(l), 1) || math.IsInf(widen(u), -1) {
			return &input.BoundsError{Variable: p.Names.InError(i), Lower: l, Upper: u}
		}
	}
	p.Lower, p.Upper = copyBounds(p.Lower, lower), copyBounds(p.Upper, upper)
	return nil
}

func (s *Solver) loadStart() error {
	if x0 := s.settings.X0; x0 != nil {
		if err := s.checkVector(x0); err != nil {
			return &input.ArgumentError{Argument: input.Start, Place: "Settings.X0", Cause: err}
		}
		s.session.X0 = x0
	}
	return nil
}

// loadNearNullSpace checks the caller's vectors, and hands copies of them to the linear step.
func (s *Solver) loadNearNullSpace() error {
	vectors := s.settings.NearNullSpace
	if len(vectors) > nodal.MaxVectors {
		return fmt.Errorf("Settings.NearNullSpace has %d vectors, want at most %d", len(vectors), nodal.MaxVectors)
	}
	for k, v := range vectors {
		if err := s.checkVector(v); err != nil {
			return fmt.Errorf("Settings.NearNullSpace[%d]: %w", k, err)
		}
		s.session.Root.Step.NearNull = append(s.session.Root.Step.NearNull, slices.Clone(v))
	}
	return nil
}

// widen makes a bound of InfiniteBound or more infinite.
func widen(bound float64) float64 {
	if math.Abs(bound) >= InfiniteBound {
		return bound * math.Inf(1)
	}
	return bound
}

func copyBounds(dst, bounds []float64) []float64 {
	if bounds == nil {
		return nil
	}
	dst = slices.Grow(dst[:0], len(bounds))
	for _, b := range bounds {
		dst = append(dst, widen(b))
	}
	return dst
}

// resolve checks the settings and fills in their defaults.
func (s *Settings) resolve() error {
	if isNil(s.Method) {
		s.Method = Auto{}
	}
	s.Linear, s.Precond = cmp.Or(s.Linear, LinearAuto), cmp.Or(s.Precond, PrecondAuto)
	preconditioned := s.Preconditioner != nil || s.Precond != PrecondAuto && s.Precond != PrecondNone
	switch {
	case !(s.Tolerance >= 0) || math.IsInf(s.Tolerance, 1):
		return fmt.Errorf("Settings.Tolerance is %v, want a positive number", s.Tolerance)
	case !(s.RelativeTolerance >= 0 && s.RelativeTolerance < 1):
		return fmt.Errorf("Settings.RelativeTolerance is %v, want a positive number below 1", s.RelativeTolerance)
	case s.MaxIterations < 0:
		return fmt.Errorf("Settings.MaxIterations is %d, which is negative", s.MaxIterations)
	case s.TimeLimit < 0:
		return fmt.Errorf("Settings.TimeLimit is %v, which is negative", s.TimeLimit)
	case s.Threads < 0:
		return fmt.Errorf("Settings.Threads is %d, which is negative", s.Threads)
	case s.MemoryLimit < 0:
		return fmt.Errorf("Settings.MemoryLimit is %d, which is negative", s.MemoryLimit)
	case !slices.Contains(linearnames.Solvers[Linear](), s.Linear):
		return fmt.Errorf("Settings.Linear is %q, want %s", s.Linear, linearnames.List(linearnames.Solvers[string]()))
	case !slices.Contains(linearnames.Preconditioners[Precond](), s.Precond):
		return fmt.Errorf("Settings.Precond is %q, want %s", s.Precond, linearnames.List(linearnames.Preconditioners[string]()))
	case s.LinearSolver != nil && (s.Linear != LinearAuto || preconditioned):
		return errors.New("Settings.LinearSolver leaves no use for Linear, Precond or Preconditioner")
	case s.Preconditioner != nil && s.Precond != PrecondAuto:
		return errors.New("Settings.Preconditioner leaves no use for Precond")
	case s.Linear == LinearDirect && preconditioned:
		return errors.New("a direct linear solver takes no preconditioner")
	case s.Linear == LinearLSMR && preconditioned && s.Precond != PrecondJacobi:
		return errors.New("lsmr takes only the preconditioners none and jacobi")
	}
	s.Tolerance = cmp.Or(s.RelativeTolerance, s.Tolerance, DefaultTolerance)
	s.MemoryLimit = min(cmp.Or(s.MemoryLimit, DefaultMemoryLimit), math.MaxInt/2) // A 32-bit process has no more.
	s.Threads = parallel.Threads(s.Threads)
	return nil
}
