package auto

import (
	"math"

	"github.com/sparsencp/ncp/sparsencp/internal/activeset"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/judge"
	"github.com/sparsencp/ncp/sparsencp/internal/lcp"
	"github.com/sparsencp/ncp/sparsencp/internal/presolve"
	"github.com/sparsencp/ncp/sparsencp/internal/structure"
)

// This file holds the short conditions, budgets and makers of the linear tables.

// onMesh says that the active sets close in steadily, even while the residual rises.
func onMesh(s *Strategy) bool {
	return s.run.Step.Structure(s.run.Problem.Linear().Matrix()).IsMesh() || suitsMultilevel(s)
}

func suitsMultilevel(s *Strategy) bool { return lcp.SuitsMultilevel(s.run) }

func isSkew(s *Strategy) bool { return s.run.Step.Structure(s.run.Problem.Linear().Matrix()).Skew }

// newInteriorPoint spares a matrix that is not sufficient the homogeneous model. It has each point judged if that may cross a limit.
func newInteriorPoint(s *Strategy, r *engine.Run) engine.Algorithm {
	m := lcp.NewInteriorPoint(r)
	return tuned{m, func() {
		m.NotMonotone, m.Sparing = !isSkew(s) && s.reduction.Insufficient(), !droppedLimits(s)
		m.Yields = suitsCrossover(s)
	}}
}

// suitsCrossover asks for what may be a P-matrix and is not monotone, and whose factors cost far more than a pivot.
func suitsCrossover(s *Strategy) bool {
	is := s.run.Step.Structure(s.run.Problem.Linear().Matrix())
	return s.reduction.Problem.N >= structure.MinIterative && is.PositiveDiagonal && !is.Narrow && !s.reduction.LooksMonotone()
}

func pathHasSlowed(s *Strategy) bool { return s.keptBy("interior-point").ending == lcp.ErrSlowing }

// newCrossover returns the path of pivots from an interior point. On a P-matrix it never turns back, and few of that point's guesses are wrong.
func newCrossover(_ *Strategy, r *engine.Run) engine.Algorithm {
	m := lcp.NewLemke(r)
	m.Warm, m.OnlyWarm = true, true
	return m
}

// crossoverBudget is about the work of a few dozen interior-point steps with factors that hardly fill in.
func crossoverBudget(s *Strategy) engine.Cost {
	const costPerEntry = 0.01
	return costPerEntry * engine.Cost(len(s.reduction.Problem.Linear().M.Col))
}

// postsolveFellShort says that the way back from the reduced problem has lost digits, as it can beside a huge constant.
func postsolveFellShort(s *Strategy) bool {
	return s.keptBy("interior-point").ending == lcp.ErrEndOfPath
}

func limited(s *Strategy) bool { return s.session.Judge.Best().Limited }

// limitedAndSmall also asks for an order up to which a second search costs little.
func limitedAndSmall(s *Strategy) bool { return limited(s) && s.reduction.Problem.N <= 1500 }

// fewActiveSets asks for an order up to which the budget of branching covers a fair share of them.
func fewActiveSets(s *Strategy) bool { return s.reduction.Problem.N <= 32 }

func settleForRounding(*Strategy) error { return judge.ErrRounding }

// pivotingBudget takes about half a minute.
const pivotingBudget = 20000

// newFirstPivoting returns Lemke's method for as long as its path makes headway. On a matrix that is far from P the path turns back
// again and again, and its length grows exponentially. If the matrix is not even sufficient, the path from the best point is likely a loop.
func newFirstPivoting(s *Strategy, r *engine.Run) engine.Algorithm {
	m := lcp.NewLemke(r)
	return tuned{m, func() { m.Patience, m.Warm = 2000, !s.reduction.Insufficient() }}
}

// firstPivotingBudget gives a matrix that is not sufficient about a second.
func firstPivotingBudget(s *Strategy) engine.Cost {
	if s.reduction.Insufficient() {
		return pivotingBudget / 20
	}
	return pivotingBudget
}

func insufficient(s *Strategy) bool { return s.presolved && s.reduction.Insufficient() }

// isLargeAndInsufficient holds for friction and games.
func isLargeAndInsufficient(s *Strategy) bool {
	p := s.run.Problem
	return p.N >= structure.MinIterative && !s.run.Step.Structure(p.Linear().Matrix()).PositiveDiagonal && presolve.Insufficient(p)
}

// suitsFarkas lets pivoting go first where the interior-point method's failure says nothing of feasibility, and the search for a proof is dear.
func suitsFarkas(s *Strategy) bool { return limited(s) || !isLargeAndInsufficient(s) }

func pivotingCutShort(s *Strategy) bool {
	ending := s.keptBy("lemke").ending
	return ending == lcp.ErrTurning || ending == engine.ErrBudget && s.reduction.Insufficient()
}

// proximalBudget grows with the problem, since the iterates wander until every place that is far from monotone has settled.
func proximalBudget(s *Strategy) engine.Cost { return engine.Cost(min(50+s.reduction.Problem.N, 5000)) }

// ActiveSet returns the active-set method on a linear problem, as it runs when it is chosen by name.
func ActiveSet(r *engine.Run) engine.Algorithm {
	return activeset.New(r, activeset.Options{Gain: 1, Patience: 30})
}

// Lemke returns Lemke's method as it runs when it is chosen by name.
func Lemke(r *engine.Run) engine.Algorithm {
	m := lcp.NewLemke(r)
	m.Longest = math.MaxInt
	return tuned{m, func() { m.Warm = r.Warm() }}
}
