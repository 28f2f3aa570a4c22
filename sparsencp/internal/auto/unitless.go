package auto

import (
	"cmp"
	"slices"

	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/presolve"
)

// unitlessForm is a nonlinear problem without its units, and the run on that.
type unitlessForm struct {
	presolve.Unitless
	run *engine.Run
	// measured says that the units are those of this series of solves, and current that the run has them and the bounds of this solve.
	measured, current bool
	// needed says that the caller's units are far from 1 at the start.
	needed bool
}

// beginUnits looks at the caller's units at the start of a solve, which is the current point. A series keeps those of its first.
func (s *Strategy) beginUnits() {
	r, u := s.run, &s.unitless
	u.current = false
	if !s.session.Resumed {
		u.measured = false
		u.needed = !s.session.Judge.Best().Solved && hasMatrix(s) && r.Differentiate() == nil && !presolve.HasPlainUnits(r.JF, r.At.X, r.Step)
	}
}

// unitless has the units that the start suggests. A problem without a Jacobian matrix keeps the caller's.
func unitless(s *Strategy, x []float64) (*engine.Run, error) {
	if jacobianFree(s) {
		return s.run, s.run.MoveTo(x)
	}
	u := &s.unitless
	if !u.measured {
		if err := s.measureUnits(); err != nil {
			return nil, err
		}
	}
	if u.run == nil {
		u.run = s.run.Child(new(mcp.Problem), u.Restore)
	}
	if !u.current {
		u.Restate(u.run.Problem)
		u.run.Problem.Reserve(&u.run.At)
		u.run.InheritNearNull(u.Reduce)
		u.run.Strictness, u.current = u.Magnification(), true
	}
	u.Reduce(u.run.At.X, x)
	return u.run, u.run.MoveTo(u.run.At.X)
}

// measureUnits leaves the run at its point.
func (s *Strategy) measureUnits() error {
	r, u, here := s.run, &s.unitless, slices.Clone(s.run.At.X)
	err := r.DifferentiateAt(s.start)
	if err == nil {
		u.Measure(r.Ctx(), &r.State)
		u.measured, u.current = r.Ctx().Err() == nil, false
	}
	return cmp.Or(r.MoveTo(here), err)
}

// plainUnits is the caller's problem if its units are near 1, and else unitless. A modeller's units can say more than the start does.
func plainUnits(s *Strategy, x []float64) (*engine.Run, error) {
	if s.unitless.needed {
		return unitless(s, x)
	}
	if s.run.Differentiated && slices.Equal(s.run.At.X, x) {
		return s.run, nil
	}
	return s.run, s.run.MoveTo(x)
}

// pointOf returns the point within the bounds that y stands for, which is one of the strategy's own run or of the unitless one.
func (s *Strategy) pointOf(r *engine.Run, y []float64) []float64 {
	x := slices.Clone(y)
	if r != s.run {
		s.unitless.Restore(x, y)
	}
	s.run.Problem.Project(x, x)
	return x
}
