package auto

import (
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// A subproblem is the linear problem that the Jacobian makes at a run's current point. Its
// variables are the step from there. It keeps its presolve and its analysis from one point to the next.
type subproblem struct {
	*Strategy
	of *engine.Run
	// weight is that of a proximal term, in the units of the rows, and failures counts the times it was raised.
	weight   float64
	failures int
	// allowance is the iterations left, over all steps, before trouble ends the stage.
	allowance int

	units        mcp.Units
	sum          linstep.Sum
	shift, whole []float64
}

func newSubproblem(s *Strategy) *subproblem {
	n := s.Problem.N
	f := &mcp.Affine{Q: make([]float64, n), Threads: s.Config.Threads}
	r := engine.New(&mcp.Problem{N: n, F: f, Lower: make([]float64, n), Upper: make([]float64, n)}, s.Config)
	r.MaxIterations = subproblemSteps + subproblemPivots*n
	r.Step.NearNull = s.Step.NearNull
	linear := New(r, s.named)
	linear.hasLaterStages, linear.pivotingWork = false, subproblemWork
	return &subproblem{Strategy: linear, of: s.Run, allowance: engine.Unlimited}
}

const (
	// A subproblem has so many iterations, and so many more for each variable.
	subproblemSteps, subproblemPivots = 150, 5
	// More pivoting than this costs as much as a whole solve by another stage.
	subproblemWork = 3e7
)

var (
	errNoSubproblem = engine.Stop("the linearized problems keep having no solution within their budget")
	errCostly       = engine.Stop("the steps are not paying for their linearized problems")
)

// reset begins a series of steps.
func (s *subproblem) reset() { s.X0, s.weight, s.failures = nil, 0, 0 }

// step returns a solution. If it finds none, it adds a proximal term, enough of which gives any
// linear problem one, as PATH does: Ferris and Munson, Interfaces to PATH 3.0 (1999).
func (s *subproblem) step() ([]float64, error) {
	// The weight starts at lightest, rises by a factor after a failure, and fades by one at each step.
	const lightest, rise, fade, negligible, mostFailures = 1e-2, 30, 10, 1e-5, 5
	if err := s.of.Differentiate(); err != nil {
		return nil, err
	}
	s.weight /= fade
	if s.weight < negligible {
		s.weight = 0
	}
	for {
		solved, err := s.solve()
		if err != nil || solved {
			return s.Best.X, err
		}
		if s.allowance < 0 {
			return nil, errCostly
		}
		s.failures++
		if s.failures > mostFailures {
			return nil, errNoSubproblem
		}
		s.weight = max(lightest, rise*s.weight)
	}
}

// solve reports whether it has found a solution.
func (s *subproblem) solve() (bool, error) {
	// The tolerance is the share forcing of the residual, but no less than a share of the caller's.
	const forcing, safety = 1e-4, 0.1
	if err := s.state(); err != nil {
		return false, err
	}
	residual := s.of.Problem.Residual(&s.of.At)
	if err := s.Start(s.of.Ctx, max(forcing*min(1, residual), safety*s.of.Tolerance)); err != nil {
		return false, err
	}
	_ = s.follow(s.activeSet, s.multilevel, s.interiorPoint, s.vertex) // The judge knows how it went.
	s.allowance -= s.Iterations
	solved := s.Best.Solved || s.Best.Limited
	if solved && s.X0 == nil {
		s.X0 = make([]float64, s.Problem.N) // From now on the current point is a warm start.
	}
	return solved, s.Ctx.Err()
}

// state fills in the data.
func (s *subproblem) state() (err error) {
	f, j, n := s.Problem.Linear(), s.of.JF, s.Problem.N
	if s.weight > 0 {
		s.units.Measure(j, n)
		s.shift, s.whole = vec.Resize(s.shift, n), vec.Resize(s.whole, n)
		vec.Scale(s.shift, s.weight, s.units.Row)
		vec.Fill(s.whole, 1)
		if j, err = s.sum.Of(s.of.Ctx, s.Config.Threads, s.shift, nil, s.whole, j.Matrix); err != nil {
			return err
		}
	}
	f.SetM(j.Matrix)
	copy(f.Q, s.of.At.F)
	for i, x := range s.of.At.X {
		lower, upper := s.of.Problem.Bounds(i)
		s.Problem.Lower[i], s.Problem.Upper[i] = lower-x, upper-x
	}
	return nil
}
