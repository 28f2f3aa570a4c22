package sparsencp

import (
	"math"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/model"
)

// InteriorPoint is Mehrotra's predictor-corrector method, for linear problems.
// It takes 10 to 50 iterations on a monotone one, however large, singular or
// degenerate. It chooses its own start, and ends with active-set steps that put
// variables exactly on their bounds.
type InteriorPoint struct{}

func (InteriorPoint) String() string { return "interior-point" }

func (m InteriorPoint) traits() traits { return traits{copy: m} }

// Defaults returns m, which has no parameters.
func (m InteriorPoint) Defaults() InteriorPoint { return m }

func (m InteriorPoint) check(p *model.Problem) error { return requireLinear(m, p) }

var (
	errDiverged = stalled("the iterates diverge, as they do if no point is feasible")
	errCrawling = stalled("the steps stay short, as they do if the problem is infeasible or far from monotone")
)

func (InteriorPoint) iterate(r *run) error {
	// The path is easy to follow only from a start that dominates the solution.
	// How large that is shows only when the steps become short.
	b := newBarrier(r)
	err := b.follow(1)
	for reach := 1e3; (err == errCrawling || err == errNoProgress) && reach <= 1e9; reach *= 1e3 {
		err = b.follow(reach)
	}
	// Drag slows the method, but keeps it from the far parts of an unbounded solution set.
	if err == errFarOut || err == errCrawling || err == errNoProgress {
		b.drag = 1e-2
		err = b.follow(1)
	}
	return err
}

// follow follows the central path from a start at the given multiple of the usual distance from the bounds.
func (b *barrier) follow(reach float64) error {
	const patience, short, mostShort = 15, 0.05, 4
	if err := b.start(reach); err != nil {
		return err
	}
	r, first := b.run, b.gap(0)
	lowest, idle, crawls, finishBelow := math.Inf(1), 0, 0, 1e-5
	for {
		t, err := b.advance()
		if err != nil {
			return err
		}
		mu := b.gap(0)
		verdict := r.accept(t, mu)
		if verdict != nil && verdict != errSolved {
			return verdict
		}
		distance := b.distance()
		if idle++; distance < 0.9*lowest {
			lowest, idle = distance, 0
		}
		if verdict != nil || idle >= patience || distance < finishBelow && b.settled {
			finishBelow = distance / 30
			if err := b.finish(); r.isFinal(err) || err == errBudget || err == errFarOut {
				return err
			}
		}
		if crawls++; t > short {
			crawls = 0
		}
		switch {
		case verdict != nil:
			return verdict
		case crawls >= mostShort:
			return errCrawling
		case mu > 1e12*first || !(vec.MaxAbs(r.at.X) < 1e15*b.size):
			return errDiverged
		case idle >= patience:
			return errNoProgress
		}
	}
}

// finish takes a few active-set steps from the guessed set, and then returns to the iterate.
func (b *barrier) finish() error {
	a := &b.activeSet
	copy(b.saved.X, b.at.X)
	copy(b.saved.F, b.at.F)
	copy(b.trial.X, b.at.X)
	copy(a.held, b.fixed)
	for _, k := range b.sides {
		if k.active {
			a.held[k.variable], b.trial.X[k.variable] = true, k.bound
		}
	}
	err := a.iterate(b.run, pace{gain: 0.1, patience: 1, ridge: max(b.ridge, 1e-12), guessed: true, exact: true})
	b.at, b.saved = b.saved, b.at
	return err
}
