package auto

import (
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/nonlinear"
)

// A subproblem is the linearization of Josephy's method, solved by a table of linear stages.
// It keeps its presolve, its analysis and its multigrid levels from one point, and one solve, to the next.
type subproblem struct {
	*Strategy
	found              mcp.Point
	units              mcp.Units
	sum                linstep.Sum
	shift, ones, zeros []float64
}

func newLinearization(s *Strategy, r *engine.Run) engine.Algorithm {
	return nonlinear.NewJosephy(r, s.subproblem())
}

// subproblem returns the one that all the strategy's rows share.
func (s *Strategy) subproblem() *subproblem {
	// A subproblem has so many iterations, and so many more for each variable.
	const steps = 150
	const pivots = 5
	if n := s.run.Problem.N; s.linearized == nil {
		f := &mcp.Affine{Q: make([]float64, n), Threads: s.run.Config.Threads}
		session := engine.NewSession(&mcp.Problem{N: n, F: f, Lower: make([]float64, n), Upper: make([]float64, n)}, s.run.Config, true)
		session.MaxIterations = steps + pivots*n
		s.linearized = &subproblem{Strategy: s.auxiliary(session), zeros: make([]float64, n)}
	}
	return s.linearized
}

// Solve implements nonlinear.Linearization.
func (s *subproblem) Solve(of *engine.Run, weight, tolerance float64, warm bool) (*mcp.Point, error) {
	if err := s.state(of, weight); err != nil {
		return nil, err
	}
	s.session.X0, s.given.Step.NearNull = nil, of.Step.NearNull
	if warm {
		s.session.X0 = s.zeros
	}
	if err := s.session.Start(of.Ctx(), tolerance); err != nil {
		return nil, err
	}
	_ = s.follow(s.tables.subproblem) // The judge knows how it went.
	found := s.session.Judge.Best()
	if err := of.Ctx().Err(); err != nil || !found.Solved && !found.Limited {
		return nil, err
	}
	s.found.X, s.found.F = found.X, found.F
	return &s.found, nil
}

// state fills in the data.
func (s *subproblem) state(of *engine.Run, weight float64) (err error) {
	p, j := s.given.Problem, of.JF
	if weight > 0 {
		s.shift, s.ones = vec.Resize(s.shift, p.N), vec.Resize(s.ones, p.N)
		s.units.MeasureNear(j, &of.At)
		vec.Scale(s.shift, weight, s.units.Row)
		vec.Fill(s.ones, 1)
		if j, err = s.sum.Of(of.Ctx(), of.Config.Threads, s.shift, nil, s.ones, j.Matrix); err != nil {
			return err
		}
	}
	p.Linear().SetM(j.Matrix)
	copy(p.Linear().Q, of.At.F)
	for i, x := range of.At.X {
		lower, upper := of.Problem.Bounds(i)
		p.Lower[i], p.Upper[i] = lower-x, upper-x
	}
	return nil
}

// substitute gives a large subproblem its normal form, for as long as that removes slacks or multipliers. Its units are gone already.
func (s *Strategy) substitute() error {
	const large = 2000
	p := s.given.Problem
	if p.N < large || s.normal.Problem.N == p.N || s.given.Step.Structure(p.Linear().Matrix()).PositiveDiagonal {
		s.workOn(s.given)
		return nil
	}
	s.normal.KeepLimits()
	return s.takeNormalForm()
}
