package auto

import (
	"cmp"
	"fmt"

	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/lcp"
	"github.com/sparsencp/ncp/sparsencp/internal/merit"
	"github.com/sparsencp/ncp/sparsencp/internal/pivot"
	"github.com/sparsencp/ncp/sparsencp/internal/presolve"
)

// activeSet opens with the cheapest method, for as long as it clearly gains.
func (s *Strategy) activeSet() error {
	// From a cold start, a contact front on a grid moves by one cell a step, and a linear program's sets are nearly all singular.
	m := s.Problem.Linear().Matrix()
	if s.X0 == nil && (s.LooksLikeGrid() || s.Step.IsLinearProgram(m)) {
		return nil
	}
	// The later stages would throw a warm start away, so it gets longer. So does an elastic body, whose factors fill in.
	const coldGain, coldPatience, warmGain, warmPatience = 0.6, 2, 0.95, 8
	steps := lcp.Steps{Gain: coldGain, Patience: coldPatience, BreakCycles: true, Tentative: true}
	switch structure := s.Step.Structure(m); {
	case s.X0 != nil || structure.Nodes != nil:
		steps.Gain, steps.Patience = warmGain, warmPatience
	case structure.Dense && s.Step.Symmetric(m):
		// A dense step costs the cube of the free variables, of which the first guess has far too many. A sweep costs a square.
		const denseSweeps = 6
		steps.Sweeps = denseSweeps
	case !structure.PositiveDiagonal:
		// The interior-point method is quick on a quadratic program, whose sets can creep for dozens of steps.
		const programGain = 0.5
		steps.Gain = programGain
	case s.Step.Iterating():
		// The first sets are the worst guesses, and each costs a preconditioner, or about as much as these sweeps.
		const sparseSweeps = 14
		steps.Sweeps, steps.Damped = sparseSweeps, true
	}
	return s.Stage("active-set", 80, func() error { return s.ActiveSet(steps) })
}

func (s *Strategy) multilevel() error {
	if !s.SuitsMultilevel() {
		return nil
	}
	on := s
	if s.Problem.Linear().M.Scattered() {
		r := presolve.Renumber(s.Problem)
		on = s.child(&r.Problem, r.Restore)
		on.InheritNearNull(func(dst, v []float64) { copy(dst, r.Renumbered(v)) })
		if err := on.MoveTo(r.Renumbered(s.At.X)); err != nil {
			return err
		}
	}
	return on.Stage("multilevel", 60, on.Multilevel)
}

// interiorPoint solves any monotone problem. It presolves for itself and for the stages after it.
func (s *Strategy) interiorPoint() error {
	program := s.Step.IsSaddlePoint(s.Problem.Linear().Matrix())
	if err := s.presolve(); err != nil {
		return err
	}
	s.reduced.Program = program
	body := s.reduced.InteriorPoint
	if s.hasLaterStages && s.reduction.Insufficient() {
		body = s.reduced.FirstPath // No start is far enough out to make its central path easy.
	}
	return s.reduced.Stage("interior-point", 300, body)
}

// presolve puts s.reduced at the best point so far, or leaves it nil and returns why.
func (s *Strategy) presolve() error {
	reduced, p := s.reduced, &s.reduction.Problem
	s.reduced = nil
	err := s.Stage("presolve", 1, func() error {
		if err := s.reduction.Update(s.Ctx, s.Problem); err != nil {
			return err
		}
		return engine.Stop(fmt.Sprintf("scaled, with %d of %d variables left", p.N, s.Problem.N))
	})
	if _, done := err.(*engine.Ending); !done || s.IsFinal(err) {
		return err
	}
	if reduced == nil || len(reduced.At.X) != p.N {
		reduced = s.child(p, s.reduction.Postsolve)
		p.Reserve(&reduced.At)
		if p.N == s.Problem.N && s.Step.NearNull == nil {
			reduced.Step = s.Step // Scaling alone keeps the pattern, and so the analysis.
		}
	}
	reduced.InheritNearNull(s.reduction.Reduce)
	if err = s.moveToBest(reduced); err == nil {
		s.reduced = reduced
	}
	return err
}

// reducedTo reports whether presolve has left at most n variables.
func (s *Strategy) reducedTo(n int) bool { return s.reduced != nil && s.reduced.Problem.N <= n }

// settleForRounding ends a solve whose best point is far out and as good as it can
// be, unless it is cheap to find a vertex or another solution that is nearer.
func (s *Strategy) settleForRounding() error {
	if !s.Best.Limited {
		return nil
	}
	const cheap = 1500
	if s.reducedTo(cheap) {
		newtonFromZero := s.reduced.smoothingNewton(make([]float64, s.reduced.Problem.N))
		if err := s.follow(s.vertex, newtonFromZero); s.IsFinal(err) {
			return err
		}
	}
	return engine.ErrRounding
}

func (s *Strategy) farkas() error {
	return s.Stage("farkas", engine.Unlimited, s.Certify)
}

// firstPivoting is Lemke's method for as long as its path makes headway. On a matrix that is far from P the path turns back again
// and again, and each turn undoes pivots in all parts of the problem, so that its length grows exponentially.
func (s *Strategy) firstPivoting() error {
	// A matrix that is not sufficient gets about a second's work, and no path from the best point, which would likely be a loop.
	const idle, briefWork = 2000, 1e9
	if s.reduced == nil {
		return nil
	}
	work, sufficient := s.pivotingWork, !s.reduction.Insufficient()
	if !sufficient {
		work = briefWork
	}
	err := s.lemke(idle, work, sufficient)
	s.cutShort = err == lcp.ErrLongPath || err == lcp.ErrWork && !sufficient
	return err
}

// secondPivoting follows a path that was cut short, to its end.
func (s *Strategy) secondPivoting() error {
	if !s.cutShort {
		return nil
	}
	return s.vertex()
}

// vertex is Lemke's method from its own start, which is near the origin, to the end of the path.
func (s *Strategy) vertex() error { return s.lemke(engine.Unlimited, s.pivotingWork, false) }

func (s *Strategy) lemke(idle int, work int64, fromBest bool) error {
	on := s.reduced
	if on == nil {
		return nil
	}
	if err := s.moveToBest(on); err != nil {
		return err
	}
	effort := lcp.Effort{Pivots: pivot.Budget(on.Problem.N), Idle: idle, Work: work}
	return on.Stage("lemke", engine.Unlimited, func() error { return on.Lemke(effort, fromBest) })
}

// moveToBest puts the strategy for the reduction at the best point.
func (s *Strategy) moveToBest(reduced *Strategy) error {
	s.reduction.Reduce(reduced.At.X, s.BestX())
	return reduced.MoveTo(reduced.At.X)
}

// defaultStart returns the point within the bounds that is nearest to zero.
func (s *Strategy) defaultStart() []float64 {
	x := make([]float64, s.Problem.N)
	s.Problem.Project(x, x)
	return x
}

// proximal is the stage for friction and other large problems that are far from monotone in many places at
// once. Its iterates wander until all of those have settled, which takes more of them the larger the problem is.
func (s *Strategy) proximal() error {
	const leastBudget, mostBudget = 50, 5000
	on := s.reduced
	if on == nil {
		return nil
	}
	return on.stageFrom(on.defaultStart(), "proximal", min(leastBudget+on.Problem.N, mostBudget), func() error { return merit.Proximal(on.Run) })
}

// escapeFromBest goes on from the best point.
func (s *Strategy) escapeFromBest() error {
	on := cmp.Or(s.reduced, s)
	start := make([]float64, on.Problem.N)
	if on == s {
		copy(start, s.BestX())
	} else {
		s.reduction.Reduce(start, s.BestX())
	}
	return s.follow(on.escapes(start)...)
}

func (s *Strategy) branching() error {
	// Beyond this order, the budget covers too few of the active sets.
	const largestBranched = 32
	if !s.reducedTo(largestBranched) {
		return nil
	}
	return s.reduced.Stage("branching", 2000, s.reduced.Branch)
}
