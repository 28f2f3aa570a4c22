package lcp

import (
	"math"
	"math/rand/v2"

	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/pivot"
)

// Effort bounds pivoting.
type Effort struct {
	// Pivots bounds those of Lemke's path, and Idle those of them that bring it no nearer to its end than it has been.
	Pivots, Idle int
	// Work bounds that of all paths. It is counted in multiply-adds with a sparse matrix, so that it ends at the same pivot on any machine.
	Work int64
}

// Endless leaves pivoting to the budget of its stage.
var Endless = Effort{Pivots: engine.Unlimited, Idle: engine.Unlimited, Work: math.MaxInt64}

// ErrLongPath ends a path that has used up its pivots.
var ErrLongPath = engine.Stop("the path is too long")

// ErrWork ends pivoting that has used up its work.
var ErrWork = engine.Stop("its budget of work is used up")

// Lemke is Lemke's method (1965). If warm, the path from the current point comes first. After a ray it tries the paths of a bimatrix game.
func (s *Solver) Lemke(e Effort, warm bool) error {
	s.loadPath()
	if warm {
		// That path has no guarantee. It never turns back on a P-matrix, and seldom recovers on another.
		const idle = 50
		err := s.follow(Effort{e.Pivots, min(e.Idle, idle), e.Work}, s.path.StartAt(s.Ctx, &s.At))
		if s.IsFinal(err) || err == engine.ErrBudget {
			return err
		}
	}
	if err := s.follow(e, s.path.Start(s.Ctx, nil)); err != pivot.ErrRay {
		return err
	}
	return s.game(e.Work)
}

// LemkeCovered follows the one path of a random covering vector.
func (s *Solver) LemkeCovered(random *rand.Rand) error {
	s.loadPath()
	return s.follow(Endless, s.path.Start(s.Ctx, pivot.RandomCover(random)))
}

func (s *Solver) loadPath() {
	s.path.Load(s.Ctx, s.Problem, s.Config.MemoryLimit)
	s.Problem.Reserve(&s.Trial)
}

// game follows Lemke and Howson's path for one label after another. A few labels have paths far shorter than the rest, so each gets
// few pivots, and twice as many in each round: Codenotti, De Rossi and Pagan, An experimental analysis of Lemke-Howson algorithm (2008).
func (s *Solver) game(work int64) error {
	const firstPivots = 32
	for pivots := firstPivots; ; pivots *= 2 {
		for label := range s.path.Pairs() {
			if err := s.follow(Effort{pivots, pivots, work}, s.path.StartGame(s.Ctx, label)); err != ErrLongPath {
				return err
			}
		}
	}
}

// follow goes along a path whose start has returned err. Each pivot is an iteration, but
// can cost far less than judging its point. So that waits until t has halved, or the path has ended.
func (s *Solver) follow(e Effort, err error) error {
	// A t within this factor of its record is level with it, as in a run of degenerate pivots.
	const level = 1 + 1e-9
	s.Config.Stats.Solver, s.Config.Stats.Precond, s.Config.Stats.Tolerance = "pivot", "", 0
	lowest, judged, done := math.Inf(1), math.Inf(1), false
	for err == nil && !done {
		switch {
		case e.Pivots == 0 || e.Idle == 0:
			return s.abandon(ErrLongPath)
		case s.path.Work() > e.Work:
			return s.abandon(ErrWork)
		}
		if done, err = s.path.Pivot(s.Ctx); err != nil {
			return s.abandon(err)
		}
		t := s.path.T()
		e.Pivots--
		if lowest = min(lowest, t); t > level*lowest {
			e.Idle--
		}
		if done || t < judged/2 || s.NextIsLast() {
			s.path.Point(s.Trial.X)
			judged, err = t, s.FullStep()
		} else {
			err = s.Pass()
		}
	}
	if err != nil {
		return err
	}
	// The basis is right, and rounding has built up: solve with it afresh.
	return s.ActiveSet(Steps{Gain: 0.5, Patience: 4, exact: true})
}

// abandon judges the last point of a path that has failed, since t may be no more than rounding error there.
func (s *Solver) abandon(cause error) error {
	if s.path.Point(s.Trial.X); s.Evaluate(&s.Trial) == nil {
		if _, verdict := s.Consider(&s.Trial); s.IsFinal(verdict) {
			return verdict
		}
	}
	return cause
}
