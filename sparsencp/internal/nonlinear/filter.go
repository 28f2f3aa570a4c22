package nonlinear

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/merit"
)

// Filter solves the optimality conditions of a program by minimizing. A step must lower either the violation of the constraints or the barrier
// function: Wächter and Biegler, On the implementation of an interior-point filter line-search algorithm (2006).
//
// In the place of their restoration phase it regularizes the constraints and, if it stays stuck, begins again from its x with fresh multipliers.
type Filter struct {
	program
	// now is the iterate's standing, and a step must beat each one in filter on one count.
	now    standing
	filter []standing
	// Below a small violation a step must lower the barrier function, and none may reach a large one.
	small, large float64
	// lastWeight is the proximal weight of the latest step.
	lastWeight float64
	// beginnings counts those of this attempt, and shortSteps the latest steps in a row that were short.
	beginnings, shortSteps int
	stall                  engine.Stall
}

// A standing is the violation of the constraints and the barrier function, which is zero at the beginning.
type standing struct{ violation, value float64 }

// NewFilter returns the method on r. Multipliers must be set before it starts.
func NewFilter(r *engine.Run) *Filter {
	return &Filter{program: program{interior: interior{follower: newFollower(r)}, work: make([]float64, r.Problem.N)}}
}

// Start implements engine.Algorithm.
func (m *Filter) Start() error {
	m.begin(firstFinish)
	m.beginnings = 0
	return m.open()
}

// open chooses the slacks and the multipliers for the current point.
func (m *Filter) open() error {
	const inset = 0.03
	const firstMu = 0.01
	// Each side counts as looser by give·mu. The barrier would otherwise drive a variable that
	// costs nothing far out, and the multipliers of constraints that leave no interior too.
	const give = 0.1
	const smallShare = 1e-4
	const largeShare = 10
	if err := m.enter(inset); err != nil {
		return err
	}
	x := slices.Clone(m.At.X)
	for i := range m.sides {
		k := &m.sides[i]
		k.z, k.give = 1, give
		if lower, upper := m.Problem.Bounds(k.variable); m.Multipliers[k.variable] {
			k.z = max(inset, k.sign*m.At.F[k.variable])
			if math.IsInf(upper-lower, 0) {
				x[k.variable] = k.bound + k.sign*max(k.slack(x), min(1, 1/k.z))
			}
		}
	}
	if err := m.DifferentiateAt(x); err != nil {
		return err
	}
	m.mu = firstMu
	m.now, m.filter = standing{violation: m.violation(m.At.F, 0)}, m.filter[:0]
	m.small, m.large = smallShare*max(1, m.now.violation), largeShare*max(1, m.now.violation)
	m.lastWeight, m.beginnings, m.shortSteps, m.stall = 0, m.beginnings+1, 0, engine.Stall{}
	return nil
}

// Iterate implements engine.Algorithm.
func (m *Filter) Iterate() error {
	const shortStep = 0.05
	const mostShortSteps = 15
	const mostBeginnings = 6
	// It gives up after so many steps that leave the residual above gain times its record, or after few once mu is tiny.
	const gain = 0.9
	const patience = 150
	const fewSteps = 15
	const tinyMu = 1e-10
	const muShare = 0.2
	const muPower = 1.5
	for m.mu > m.leastMu() && m.isCentred() {
		m.mu, m.filter = min(muShare*m.mu, math.Pow(m.mu, muPower)), m.filter[:0]
		m.now.violation = m.violation(m.At.F, 0)
	}
	t, err := m.step()
	m.shortSteps++
	if t > shortStep {
		m.shortSteps = 0
	}
	if (err == errNoDirection || err == nil && m.shortSteps > mostShortSteps) && m.beginnings < mostBeginnings {
		return m.reopen()
	}
	if err != nil {
		return err
	}
	residual, err := m.accept(t)
	m.stall.Note(residual, gain)
	if err == nil && (m.stall.Steps > patience || m.mu < tinyMu && m.stall.Steps > fewSteps) {
		return engine.ErrNoProgress
	}
	return err
}

func (m *Filter) reopen() error {
	for i, multiplier := range m.Multipliers {
		if multiplier {
			m.At.X[i] = m.Problem.Clamp(i, 0)
		}
	}
	return m.open()
}

// step leaves the next iterate in the trial point, and returns its length. It raises the proximal
// weight until the direction curves up, and that of the constraints too each time the search fails.
func (m *Filter) step() (float64, error) {
	const lightest = 1e-4
	const heaviest = 1e20
	const rise = 8
	const fade = 3
	const constraintRise = 30
	const mostFailures = 8
	const leastConstraintWeight = 1e-8
	m.weight = 0
	if m.lastWeight > lightest {
		m.weight = m.lastWeight / fade
	}
	constraintWeight := leastConstraintWeight * math.Sqrt(math.Sqrt(m.mu))
	for failures := 0; m.weight < heaviest && failures <= mostFailures; m.weight = max(lightest, rise*m.weight) {
		if err := m.regularizedDirection(constraintWeight); m.IsFinal(err) {
			return 0, err
		} else if err != nil || !m.curvesUp() {
			continue
		}
		if t, err := m.search(); err == nil || m.IsFinal(err) {
			m.lastWeight = m.weight
			return t, err
		}
		failures, m.filter, constraintWeight = failures+1, m.filter[:0], max(lightest, constraintRise*constraintWeight)
	}
	return 0, errNoDirection
}

// regularizedDirection measures the step of a large variable against its size.
func (m *Filter) regularizedDirection(constraintWeight float64) error {
	if err := m.Differentiate(); err != nil {
		return err
	}
	for i, x := range m.At.X {
		m.metric[i] = 1 / max(1, x*x)
		m.shift[i] = m.weight * m.metric[i]
		if m.Multipliers[i] {
			m.shift[i] = constraintWeight
		}
	}
	return m.direction()
}

// search halves the step until the filter accepts it.
func (m *Filter) search() (float64, error) {
	const leastShare = 1e-3
	const shortest = 1e-8
	longest, dual := m.longestSteps()
	slope := m.slope()
	for t := longest; t > max(leastShare*longest, shortest); t /= 2 {
		err := m.movePrimal(t)
		if err == nil {
			next := standing{m.violation(m.Trial.F, t), m.now.value + m.change(t)}
			if !m.accepts(next, t, slope) {
				continue
			}
			if err = m.moveDual(t, dual); err == nil {
				m.now = next
				return t, nil
			}
		}
		if m.IsFinal(err) {
			return 0, err
		}
	}
	return 0, engine.ErrNoStep
}

// accepts judges a step of t, and adds to the filter if that passes for its lower violation alone.
func (m *Filter) accepts(next standing, t, slope float64) bool {
	const margin = 1e-5
	// A step is for the barrier function if t·|slope|^slopePower is above violation^violationPower.
	const slopePower = 2.3
	const violationPower = 1.1
	// From this residual on, the changes are mostly rounding error.
	const nearlySolved = 1e-6
	now := m.now
	switch {
	case next.violation < m.small && m.Problem.Residual(&m.At) < nearlySolved:
		return true
	case !(next.violation < m.large) || slices.ContainsFunc(m.filter, func(s standing) bool { return next.violation >= s.violation && next.value >= s.value }):
		return false
	case now.violation <= m.small && slope < 0 && t*math.Pow(-slope, slopePower) > math.Pow(now.violation, violationPower):
		return next.value <= now.value+merit.Armijo*t*slope
	}
	corner := standing{(1 - margin) * now.violation, now.value - margin*now.violation}
	better := next.violation <= corner.violation || next.value <= corner.value
	if better {
		m.filter = append(m.filter, corner)
	}
	return better
}
