package auto

import (
	"fmt"

	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/presolve"
)

// A form is one way to state a strategy's problem. It returns the run on that statement, at the point that stands for x.
type form func(s *Strategy, x []float64) (*engine.Run, error)

// forms holds the runs that are kept. Each is nil until a row needs it.
type forms struct {
	reduction  presolve.Reduction
	reducedRun *engine.Run
	// presolved says that those two belong to the problem as it stands.
	presolved bool

	unitless    unitlessForm
	view        *view
	unscaledRun *engine.Run
}

// unscaled is the problem as a method chosen by name meets it: in the caller's terms, at the caller's start, and with a linear step that has seen nothing.
func unscaled(s *Strategy, _ []float64) (*engine.Run, error) {
	if s.unscaledRun == nil {
		s.unscaledRun = s.given.Child(s.given.Problem, engine.Leading)
		s.unscaledRun.ProofToParent = engine.Leading
	}
	s.unscaledRun.Step = linstep.NewStep(s.run.Config)
	x := s.session.X0
	if x == nil || !s.isRoot() {
		x = nearestToZero(s.given.Problem)
	}
	return s.unscaledRun, s.unscaledRun.MoveTo(x)
}

// renumbered has the neighbours in a mesh near each other in memory.
func renumbered(s *Strategy, x []float64) (*engine.Run, error) {
	if !s.run.Problem.Linear().M.Scattered() {
		return s.run, s.run.MoveTo(x)
	}
	order := presolve.Renumber(s.run.Problem)
	r := s.run.Child(&order.Problem, order.Restore)
	r.InheritNearNull(func(dst, v []float64) { copy(dst, order.Renumbered(v)) })
	return r, r.MoveTo(order.Renumbered(x))
}

// reduced is what the row presolve has made of a linear problem.
func reduced(s *Strategy, x []float64) (*engine.Run, error) {
	if !s.presolved {
		return nil, engine.Stop("presolve has failed")
	}
	r := s.reducedRun
	r.Problem.Reserve(&r.At)
	s.reduction.Reduce(r.At.X, x)
	return r, r.MoveTo(r.At.X)
}

// reducedAsLeft is the reduced problem at the point where the last row left it.
func reducedAsLeft(s *Strategy, _ []float64) (*engine.Run, error) { return s.reducedRun, nil }

// besideReduced starts from that point too, and leaves it as it is.
func besideReduced(s *Strategy, _ []float64) (*engine.Run, error) {
	r := s.reducedRun.Child(s.reducedRun.Problem, engine.Leading)
	return r, r.MoveTo(s.reducedRun.At.X)
}

func newPresolve(s *Strategy, r *engine.Run) engine.Algorithm {
	return once(func() error {
		s.presolved = false
		if err := s.reduce(r); err != nil {
			return err
		}
		p := &s.reduction.Problem
		if s.reducedRun == nil || len(s.reducedRun.At.X) != p.N {
			s.reducedRun = r.Child(p, s.reduction.Restore)
			s.reducedRun.ProofToParent = s.reduction.RestoreProof
			if p.N == r.Problem.N && r.Step.NearNull == nil {
				s.reducedRun.Step = r.Step // Scaling alone keeps the pattern, and so the analysis.
			}
		}
		s.reducedRun.InheritNearNull(s.reduction.Reduce)
		s.presolved = true
		return engine.Stop(fmt.Sprintf("scaled, with %d of %d variables left", p.N, r.Problem.N))
	})
}

// reduce leaves out the eliminations for an auxiliary problem. Its data changes at each step, and other eliminations would cost another analysis.
func (s *Strategy) reduce(r *engine.Run) error {
	if s.isAuxiliary {
		return s.reduction.Update(r.Ctx(), r.Problem)
	}
	return s.reduction.Presolve(r.Ctx(), r.Problem, r.Tolerance(), r.Refute)
}

// equilibrated is defined outside the bounds too, and has its rows in the units of x. It is made from the reduced problem, or the one in plain units.
func equilibrated(s *Strategy, x []float64) (*engine.Run, error) {
	underlying := plainUnits
	if s.run.Problem.Linear() != nil {
		underlying = reduced
	}
	base, err := underlying(s, x)
	if err != nil {
		return nil, err
	}
	if s.view == nil || s.view.base != base {
		s.view = &view{base.Child(new(mcp.Problem), base.Problem.Project), base, mcp.NewView(base.Problem)}
	}
	return s.view.Run, s.view.startAt(base.At.X)
}

// A view is the run on the equilibrated form of another, its base.
type view struct {
	*engine.Run
	base *engine.Run
	f    *mcp.View
}

// startAt moves both runs to the projection of x, and takes the units that F has there.
func (v *view) startAt(x []float64) error {
	*v.Problem = *v.base.Problem
	v.Problem.F = v.f
	v.Problem.Project(v.base.Trial.X, x)
	if err := v.base.DifferentiateAt(v.base.Trial.X); err != nil {
		return err
	}
	if v.base.Problem.Linear() != nil {
		v.f.Units.MeasureAt(v.base.JF, v.base.At.F)
	} else {
		v.f.Units.MeasureNear(v.base.JF, &v.base.At)
	}
	return v.MoveTo(v.base.At.X)
}
