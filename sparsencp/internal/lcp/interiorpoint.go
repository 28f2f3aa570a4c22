package lcp

import (
	"math"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
)

var (
	errDiverged   = engine.Stop("the iterates diverge, as they do if no point is feasible")
	errShortSteps = engine.Stop("the steps stay short, as they do if the problem is infeasible or far from monotone")
)

// InteriorPoint is Mehrotra's predictor-corrector method (1992). It chooses its own start, and ends with active-set steps.
func (s *Solver) InteriorPoint() error {
	// The path is easy to follow only from a start that dominates the solution (Wright, Primal-Dual Interior-Point
	// Methods, chapter 6). How large that is shows only when the steps become short, so it then restarts further out.
	const growth, furthest = 1e3, 1e9
	b := newBarrier(s)
	for scale := 1.0; ; scale *= growth {
		if err := b.follow(scale); err != errShortSteps && err != engine.ErrNoProgress || scale == furthest {
			return err
		}
	}
}

// FirstPath is InteriorPoint without the starts further out.
func (s *Solver) FirstPath() error { return newBarrier(s).follow(1) }

// follow follows the central path from a start at the given multiple of the usual distance from the bounds.
func (b *barrier) follow(scale float64) error {
	// It gives up after patience steps that leave the distance above gain times its record. So
	// many short steps in a row end it sooner, which spares an infeasible problem most of them.
	const gain, patience, short, mostShort = 0.9, 15, 0.05, 4
	// A path of a Program ends at the first step below hampered that leaves its growth above outgrown.
	// A path from further out gets more room, since each restart costs digits.
	const hampered = 0.7
	outgrown := 1.5 * math.Pow(scale, 0.25)
	// The last iterations are the worst conditioned, so it tries to finish early: once the guessed active
	// set has settled and the distance is below firstFinish, and again each time that falls by finishEvery.
	const firstFinish, finishEvery = 1e-5, 30
	// The iterates have diverged if the gap or x has grown by so much.
	const gapGrowth, sizeGrowth = 1e12, 1e15
	if err := b.start(scale); err != nil {
		return err
	}
	first := b.mu
	lowest, idle, shortSteps, finishBelow := math.Inf(1), 0, 0, firstFinish
	for {
		t, err := b.advance()
		if err != nil {
			return err
		}
		mu := b.mu
		verdict := b.Accept(t, mu)
		if verdict != nil && verdict != engine.ErrSolved {
			return verdict
		}
		distance := b.distance
		idle++
		if distance < gain*lowest {
			lowest, idle = distance, 0
		}
		if verdict != nil || idle >= patience || distance < finishBelow && b.settled {
			finishBelow = distance / finishEvery
			if err := b.finish(); b.IsFinal(err) || err == engine.ErrBudget || err == engine.ErrFarOut {
				return err
			}
		}
		shortSteps++
		if t > short {
			shortSteps = 0
		}
		switch {
		case verdict != nil:
			return verdict
		case shortSteps >= mostShort || b.Program && t < hampered && b.growth() > outgrown:
			return errShortSteps
		case mu > gapGrowth*first || !(vec.MaxAbs(b.At.X) < sizeGrowth*b.size):
			return errDiverged
		case idle >= patience:
			return engine.ErrNoProgress
		}
	}
}

// finish takes a few active-set steps from the guessed set, and then returns to the iterate.
func (b *barrier) finish() error {
	copy(b.saved.X, b.At.X)
	copy(b.saved.F, b.At.F)
	copy(b.Trial.X, b.At.X)
	copy(b.held, b.fixed)
	for _, k := range b.sides {
		if k.active {
			b.held[k.variable], b.Trial.X[k.variable] = true, k.bound
		}
	}
	err := b.ActiveSet(Steps{Gain: 0.1, Patience: 1, ridge: max(b.ridge, finishRidge), Tentative: true, guessed: true, exact: true})
	b.At, b.saved = b.saved, b.At
	return err
}
