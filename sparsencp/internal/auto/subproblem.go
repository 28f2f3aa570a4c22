package auto

import (
	"math"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// A subproblem is the linear problem that the Jacobian makes at a run's current point. Its variables are
// the step from there. It keeps its presolve and its analysis from one point, and one solve, to the next.
type subproblem struct {
	*Strategy
	of *engine.Run
	// weight is that of a proximal term, in the units of the rows, and failures counts the times it was raised.
	weight   float64
	failures int
	// allowance is the iterations left, over all steps, before a poor step ends the stage.
	allowance int

	sum                linstep.Sum
	shift, ones, zeros []float64
}

// subproblem returns the one that all the strategy's rows share.
func (s *Strategy) subproblem() *subproblem {
	// A subproblem has so many iterations, and so many more for each variable.
	const steps = 150
	const pivots = 5
	if n := s.run.Problem.N; s.linearized == nil {
		f := &mcp.Affine{Q: make([]float64, n), Threads: s.run.Config.Threads}
		session := engine.NewSession(&mcp.Problem{N: n, F: f, Lower: make([]float64, n), Upper: make([]float64, n)}, s.run.Config, true)
		session.MaxIterations, session.Root.Step.NearNull = steps+pivots*n, s.run.Step.NearNull
		s.linearized = &subproblem{Strategy: s.auxiliary(session), zeros: make([]float64, n)}
	}
	return s.linearized
}

const errCostly = engine.Stop("the steps are not paying for their linearized problems")

// reset begins a series of steps on a run. Its current point is a warm start for the first, if warm is set, and for all the others.
func (s *subproblem) reset(of *engine.Run, warm bool) {
	s.of, s.session.X0, s.weight, s.failures, s.allowance = of, nil, 0, 0, math.MaxInt
	if warm {
		s.session.X0 = s.zeros
	}
}

// step returns a solution. If it finds none, it adds a proximal term, enough of which gives any
// linear problem one, as PATH does: Ferris and Munson, Interfaces to PATH 3.0 (1999).
func (s *subproblem) step() ([]float64, error) {
	const lightest = 1e-2
	const rise = 30 // A failure multiplies the weight by this.
	const fade = 10 // Each step divides it by this.
	const negligible = 1e-5
	const mostFailures = 5
	if err := s.of.Differentiate(); err != nil {
		return nil, err
	}
	s.weight /= fade
	if s.weight < negligible {
		s.weight = 0
	}
	for {
		if err := s.solve(); err != nil {
			return nil, err
		}
		if found := s.session.Judge.Best(); found.Solved || found.Limited {
			s.session.X0 = s.zeros
			return found.X, nil
		}
		if s.allowance < 0 {
			return nil, errCostly
		}
		s.failures++
		if s.failures > mostFailures {
			return nil, engine.Stop("the linearized problems keep having no solution within their budget")
		}
		s.weight = max(lightest, rise*s.weight)
	}
}

// solve leaves the outcome with the subproblem's judge.
func (s *subproblem) solve() error {
	const forcing = 1e-4 // The tolerance is this share of the residual.
	const safety = 0.1   // It is no less than this share of the caller's.
	if err := s.state(); err != nil {
		return err
	}
	residual := s.of.Problem.Residual(&s.of.At)
	if err := s.session.Start(s.of.Ctx(), max(forcing*min(1, residual), safety*s.of.Tolerance())); err != nil {
		return err
	}
	_ = s.follow(s.tables.subproblem)
	s.allowance -= s.session.Iterations
	return s.of.Ctx().Err()
}

// state fills in the data.
func (s *subproblem) state() (err error) {
	p, j := s.run.Problem, s.of.JF
	if s.weight > 0 {
		s.shift, s.ones = vec.Resize(s.shift, p.N), vec.Resize(s.ones, p.N)
		vec.Scale(s.shift, s.weight, s.of.Units().Row)
		vec.Fill(s.ones, 1)
		if j, err = s.sum.Of(s.of.Ctx(), s.of.Config.Threads, s.shift, nil, s.ones, j.Matrix); err != nil {
			return err
		}
	}
	p.Linear().SetM(j.Matrix)
	copy(p.Linear().Q, s.of.At.F)
	for i, x := range s.of.At.X {
		lower, upper := s.of.Problem.Bounds(i)
		p.Lower[i], p.Upper[i] = lower-x, upper-x
	}
	return nil
}
