package linstep

import (
	"context"
	"errors"
	"math"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/jacobian"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// System is the matrix H = Da·JG + Db·JF at a point of a problem.
type System struct {
	Problem *mcp.Problem // The problem whose maps these are.
	At      *mcp.Point   // The point where the Jacobians were taken.
	// JG is unused if the problem has no G.
	JF, JG mcp.Jacobian
	Da, Db []float64 // The two diagonals.
}

// Free reports whether a Jacobian is known only by differences of its map.
func (h System) Free() bool {
	return h.JF.Matrix == nil || h.Problem.G != nil && h.JG.Matrix == nil
}

// Step solves with Systems and, through its LinearSolver, with Restrictions.
type Step struct {
	LinearSolver

	system System
	sum    Sum
	// damped and free are made when they are first needed.
	damped *damped
	free   *jacobianFree

	units    mcp.Units
	shift    []float64
	held     []bool
	guess, b []float64
}

// NewStep returns a Step that has yet to see a matrix.
func NewStep(c *Config) *Step {
	s := new(Step) // A literal would be built on the caller's stack, whose growth is a large part of a small solve.
	s.Config = c
	return s
}

// Forget makes s a Step that has yet to see a matrix, and keeps its workspaces.
func (s *Step) Forget(c *Config) {
	s.policy.forget()
	s.Config, s.NearNull, s.Interface, s.Residual, s.askedRidge = c, nil, nil, 0, 0
	s.system, s.sum, s.damped, s.free, s.units = System{}, Sum{}, nil, nil, mcp.Units{}
}

// Newton makes h the matrix of the following calls to Direction. The Step keeps
// h's vectors until then.
func (s *Step) Newton(ctx context.Context, h System) error {
	s.system = h
	switch {
	case h.Free():
		return nil
	case h.Problem.G != nil:
		sum, err := s.assemble(ctx, h)
		if err == nil {
			s.Set(Restriction{J: sum})
		}
		return err
	}
	// Dividing each row by Db leaves JF + Da/Db, which is symmetric if JF is.
	// Where Db is negligible the row gives its variable at once, and drops out.
	n := h.Problem.N
	s.units.Measure(h.JF, n)
	s.shift, s.held = vec.Resize(s.shift, n), vec.Resize(s.held, n)
	for i, da := range h.Da {
		s.held[i] = math.Abs(h.Db[i])*s.units.Row[i] <= mcp.Epsilon*math.Abs(da)
		s.shift[i] = 0
		if !s.held[i] {
			s.shift[i] = da / h.Db[i]
		}
	}
	s.Set(Restriction{J: h.JF, Shift: s.shift, Held: s.held})
	return nil
}

// Direction solves H·d = r. An iterative solve stops at ‖H·d − r‖ ≤ forcing·‖r‖.
func (s *Step) Direction(ctx context.Context, d, r []float64, forcing float64) error {
	h := &s.system
	switch {
	case h.Free():
		if s.free == nil {
			s.free = &jacobianFree{system: h, inner: iterative{matrix: &matrix{config: s.Config}}}
		}
		return s.free.solve(ctx, d, r, forcing)
	case h.Problem.G != nil:
		return s.Solve(ctx, d, r, forcing)
	}
	// Rows that Da dominates are solved for first. Otherwise their r/Db would
	// swamp the right-hand side, and with it any relative tolerance.
	n := len(d)
	s.guess, s.b = vec.Resize(s.guess, n), vec.Resize(s.b, n)
	dominated := func(i int) bool { return math.Abs(h.Db[i])*s.units.Row[i] < math.Abs(h.Da[i]) }
	for i := range n {
		s.guess[i] = 0
		if dominated(i) {
			s.guess[i] = r[i] / h.Da[i]
		}
	}
	h.JF.MulVec(s.b, s.guess)
	for i, jg := range s.b {
		switch {
		case s.held[i]:
			s.b[i] = 0
		case dominated(i):
			s.b[i] = -jg
		default:
			s.b[i] = r[i]/h.Db[i] - jg
		}
	}
	tol := forcing
	if size := vec.MaxAbs(h.Db) * vec.Norm(s.b); size > 0 {
		tol = max(min(forcing, forcing*vec.Norm(r)/size), 1e-14)
	}
	err := s.Solve(ctx, d, s.b, tol)
	vec.Axpy(d, 1, s.guess)
	return err
}

// Damped sets d to the minimizer of ‖H·d − r‖² + mu·‖d‖². An iterative solve
// stops once it has reduced the gradient by the factor forcing.
func (s *Step) Damped(ctx context.Context, d []float64, h System, mu float64, r []float64, forcing float64) error {
	sum, err := s.assemble(ctx, h)
	if err != nil {
		return err
	}
	if s.damped == nil || s.damped.h.base != sum.Matrix {
		s.damped = newDamped(s.Config, sum.Matrix)
	}
	return s.damped.solve(ctx, d, mu, r, forcing)
}

// MulDamped sets dst = H·d for the matrix of the latest call to Damped.
func (s *Step) MulDamped(dst, d []float64) { s.damped.h.base.MulVec(dst, d) }

func (s *Step) assemble(ctx context.Context, h System) (mcp.Jacobian, error) {
	defer charge(&s.Config.Stats.Factor, time.Now())
	var jg *csr.Matrix
	if h.Problem.G != nil {
		jg = h.JG.Matrix
	}
	return s.sum.Of(ctx, s.Config.Threads, h.Da, jg, h.Db, h.JF.Matrix)
}

// Sum assembles Da·A + Db·B, and follows changes in the patterns of A and B.
type Sum struct {
	assembler *jacobian.Assembler
	out       mcp.Jacobian
}

// Of returns the sum, which stores its whole diagonal. A nil a is the identity.
func (s *Sum) Of(ctx context.Context, threads int, da []float64, a *csr.Matrix, db []float64, b *csr.Matrix) (mcp.Jacobian, error) {
	var first mat.Matrix
	if a != nil {
		first = a
	}
	fresh := s.assembler == nil
	if fresh {
		var err error
		if s.assembler, err = jacobian.NewAssembler(b, first, threads); err != nil {
			return s.out, err
		}
	}
	sum, err := s.assembler.Assemble(ctx, da, db, b, first)
	if err != nil {
		s.assembler = nil
		if errors.Is(err, jacobian.ErrPattern) && !fresh {
			return s.Of(ctx, threads, da, a, db, b)
		}
		return s.out, err
	}
	if raw := sum.RawMatrix(); fresh {
		s.out.Matrix = &csr.Matrix{Rows: raw.I, Cols: raw.J, Start: raw.Indptr, Col: raw.Ind, Val: raw.Data}
	}
	s.out.Version++
	return s.out, nil
}
