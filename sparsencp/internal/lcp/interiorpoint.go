// Package lcp holds the algorithms for linear problems without G: two coarse starts for active-set
// steps, an interior-point method, parametric pivoting, Lemke's method, the search for a Farkas vector, and branching.
package lcp

import (
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/activeset"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/judge"
)

const (
	errDiverged   = engine.Stop("the iterates diverge, as they do if no point is feasible")
	errShortSteps = engine.Stop("the steps stay short, as they do if the matrix is far from monotone")
	// ErrSlowing interrupts a method that Yields. It can be resumed, and then goes on to its end.
	ErrSlowing = engine.Stop("the path has slowed, as it does if the matrix is not monotone")
	// ErrEndOfPath says that the run's problem is solved as well as it can be, and the caller's is not.
	ErrEndOfPath = engine.Stop("the path has ended at a point that is not accurate enough")
)

const (
	// firstFinish is the distance below which the end of the path is near.
	firstFinish = 1e-5
	// Until then, a Sparing method has a point judged each time the distance has fallen by judgeEvery.
	judgeEvery = 1000
)

// InteriorPoint follows one central path of the homogeneous model. If M is monotone, that ends in a
// solution or in a proof that there is none. It chooses its own start, and ends with active-set steps.
//
// It also takes a nonlinear F that is nearly linear and monotone, with a new Jacobian at each step. It then starts near the current point, and proves nothing.
type InteriorPoint struct {
	barrier
	// Sparing leaves most points unjudged while the path gains and is far from its end. The way back through presolve costs a fifth of a step.
	Sparing bool
	// Yields interrupts the path once it slows, for a matrix that is known not to be monotone.
	Yields bool
	// The next such point is judged once the distance is below judgeBelow.
	judgeBelow float64

	ray      ray
	finisher *activeset.Method
	// The next attempt to finish waits until the distance is below finishBelow.
	finishBelow float64
	stall, pace engine.Stall
	shortSteps  int
}

// NewInteriorPoint returns the method on r.
func NewInteriorPoint(r *engine.Run) *InteriorPoint {
	finish := activeset.Options{Gain: 0.1, Patience: 1, Tentative: true, Exact: true, Ridge: firstRidge}
	m := &InteriorPoint{barrier: barrier{Run: r}, finisher: activeset.New(r, finish)}
	m.ray.barrier = &m.barrier
	return m
}

// Start implements engine.Algorithm.
func (m *InteriorPoint) Start() error {
	m.finishBelow, m.stall, m.pace, m.shortSteps = firstFinish, engine.Stall{}, engine.Stall{}, 0
	m.load()
	m.ray.reset()
	start := m.start
	if m.Problem.Linear() == nil {
		start = m.startInside
	}
	if err := m.Differentiate(); err != nil {
		return err
	}
	err := start()
	m.judgeBelow = m.distance / judgeEvery
	return err
}

// Iterate takes a step along the central path.
func (m *InteriorPoint) Iterate() error {
	// A path fails after patience steps that leave the homogeneous model's residual less than two short steps below its record.
	const patience = 15
	// The last iterations are the worst conditioned, so it tries to finish early, each time the distance has fallen by this factor.
	const finishEvery = 30
	// The iterates have diverged once they are so many times the size of the data.
	const mostGrowth = 1e20
	// A proof is looked for below this τ.
	const smallTau = 0.1
	// A distance below this is rounding error.
	const arrived = 1e-13
	t, err := m.advance()
	if err != nil {
		return err
	}
	gained := m.stall.Note(max(m.distance, arrived)*m.tau, 1-2*m.shortStep())
	tauFalls := m.scale.active && !m.holdsTau
	verdict := m.accept(t, gained && !tauFalls)
	if verdict != nil && verdict != engine.ErrSolved && verdict != judge.ErrRounding {
		return verdict
	}
	if tauFalls && m.tau < smallTau && verdict != engine.ErrSolved {
		if err := m.ray.refute(); err != nil {
			return err
		}
	}
	stalled := m.stall.Steps >= patience
	if verdict != nil || stalled || m.distance < m.finishBelow && m.settled && !tauFalls {
		m.finishBelow = m.distance / finishEvery
		if err := m.finisher.Finish(m.guess); m.IsFinal(err) || err == judge.ErrFarOut {
			return err
		}
	}
	switch {
	case verdict != nil:
		return verdict
	case stalled && m.distance < arrived:
		return ErrEndOfPath
	case m.creeps(t):
		return errShortSteps
	case !(vec.MaxAbs(m.At.X) < mostGrowth*m.size):
		return errDiverged
	case stalled:
		return engine.ErrNoProgress
	case m.Yields && m.slows():
		m.Yields = false
		return ErrSlowing
	}
	return nil
}

// accept moves to the point of a step of t.
func (m *InteriorPoint) accept(t float64, onCourse bool) error {
	const margin = 10 // A point whose distance is within this factor of the tolerance may be a solution.
	if m.Sparing && onCourse && !m.holdsTau && m.distance > max(m.judgeBelow, firstFinish, margin*m.Tolerance()) {
		m.At, m.Trial = m.Trial, m.At
		return m.Pass(t, m.mu)
	}
	m.judgeBelow = m.distance / judgeEvery
	return m.Accept(t, m.mu)
}

// shortStep is a length that hardly counts. A monotone problem's path can creep for dozens of steps and still arrive, so it gets more patience.
func (m *InteriorPoint) shortStep() float64 {
	const held = 0.05
	const monotone = 0.01
	if m.holdsTau {
		return held
	}
	return monotone
}

// creeps reports whether a step of t is one too many of the short ones in a row.
func (m *InteriorPoint) creeps(t float64) bool {
	const mostShort = 4
	m.shortSteps++
	if t > m.shortStep() {
		m.shortSteps = 0
	}
	return m.shortSteps >= mostShort
}

// slows reports whether the barrier falls much more slowly than it does on a monotone problem, while the systems are factored.
func (m *InteriorPoint) slows() bool {
	const gain, steps = 0.3, 2 // There, nearly any one step gains that factor.
	m.pace.Note(m.mu, gain)
	return m.pace.Steps >= steps && !m.Step.Iterating()
}
