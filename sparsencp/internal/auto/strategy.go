// Package auto is the default method: tables of stages, and the one loop that runs them.
//
// The tables are in tables.go, and what a row can say is in stage.go. To add a stage, write
// an engine.Algorithm and give it a row.
package auto

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/pivot"
	"github.com/sparsencp/ncp/sparsencp/internal/presolve"
)

// A Strategy solves the problem of one run. It serves a series of solves, and keeps its algorithms between them.
type Strategy struct {
	tables  *tables
	session *engine.Session
	// given is the run on the problem as it was handed over. The stages work on run, which for a linear problem has its normal form.
	given, run *engine.Run
	normal     presolve.Normal
	kept       []*kept
	forms

	// isAuxiliary says that another strategy poses the problem, and so vouches for its start. warm says that the start is worth patience.
	isAuxiliary, warm bool
	// blocks is the block triangular form that findBlocks found last.
	blocks presolve.Blocks
	// tableau is nil until a row needs it.
	tableau *pivot.Tableau
	// start is where the solve began, and normalBest is room for the best point in the normal form.
	start, normalBest []float64
	// linearized is the subproblem of Josephy's method. It is nil until a row needs it.
	linearized *subproblem
	// patternGrown says that detecting the Jacobian's pattern again has found more entries.
	patternGrown bool
	// lastHeld lists the numeraires of the latest solution of the series.
	lastHeld []int
	// polished is the residual of the point that was polished last.
	polished float64
}

// New returns the strategy for the problem of a session.
func New(session *engine.Session) *Strategy {
	return &Strategy{tables: &defaults, session: session, given: session.Root, run: session.Root}
}

// Next is New with the workspace of s for small problems. s may be nil, and must not be used again.
func (s *Strategy) Next(session *engine.Session) *Strategy {
	next := New(session)
	if s != nil {
		next.tableau = s.tableau
	}
	return next
}

// auxiliary returns the strategy for another problem, in a silent session of its own.
func (s *Strategy) auxiliary(session *engine.Session) *Strategy {
	return &Strategy{tables: s.tables, session: session, given: session.Root, run: session.Root, isAuxiliary: true}
}

// child returns the strategy for a restatement of the problem, whose first variables are those of the problem.
func (s *Strategy) child(p *mcp.Problem) *Strategy {
	r := s.run.Child(p, engine.Leading)
	return &Strategy{tables: s.tables, session: s.session, given: r, run: r}
}

func (s *Strategy) isRoot() bool { return s.given == s.session.Root }

// Solve runs the stages from the current point, and returns why it stopped.
func (s *Strategy) Solve() error {
	r := s.given
	if r.Problem.Linear() != nil {
		return s.follow(s.tables.linear)
	}
	if err := s.takeStart(); err != nil {
		return err
	}
	if r.Problem.G != nil {
		return s.follow(s.tables.generalized)
	}
	s.beginUnits()
	err := s.follow(s.tables.nonlinear)
	if s.isRoot() && s.session.Judge.Best().Solved {
		s.lastHeld = s.session.Numeraires
		if s.lastHeld == nil {
			s.session.Judge.Refine(func() { _ = s.follow(s.tables.refinement) }) // The judge knows how it went.
		}
	}
	return err
}

// takeStart makes the current point, or one near it where the Jacobian is defined, the start of a nonlinear problem.
func (s *Strategy) takeStart() error {
	r := s.given
	if _, verdict := r.Consider(&r.At); !r.IsFinal(verdict) {
		if err := r.Differentiate(); err != nil && (r.IsFinal(err) || !s.isRoot() || !s.session.EnterDomain()) {
			return err
		}
	}
	s.start, s.patternGrown, s.polished = append(s.start[:0], r.At.X...), false, math.Inf(1)
	return nil
}

// solveWithSlacks goes on with a generalized problem as an ordinary one in (x, G(x)), which is twice the size.
func (s *Strategy) solveWithSlacks() error {
	if err := s.run.MoveTo(s.start); err != nil {
		return err
	}
	z, ordinary := slices.Concat(s.run.At.X, s.run.At.G), s.child(mcp.WithSlacks(s.run.Problem))
	ordinary.run.Problem.Project(z, z)
	if err := ordinary.run.MoveTo(z); err != nil {
		return err
	}
	return ordinary.Solve()
}

// start is that of a nonlinear problem.
func start(s *Strategy) []float64 { return s.start }

// origin is the point within the bounds that is nearest to zero.
func origin(s *Strategy) []float64 { return nearestToZero(s.run.Problem) }

func nearestToZero(p *mcp.Problem) []float64 {
	x := make([]float64, p.N)
	p.Project(x, x)
	return x
}

// best is the judge's best point. A child, whose variables are not the caller's, has only its current one.
func best(s *Strategy) []float64 {
	x := s.session.Judge.Best().X
	switch {
	case !s.isRoot() || len(x) != s.given.Problem.N:
		return s.run.At.X
	case s.run != s.given:
		s.normalBest = vec.Resize(s.normalBest, s.run.Problem.N)
		s.normal.Reduce(s.normalBest, x)
		return s.normalBest
	}
	return x
}
