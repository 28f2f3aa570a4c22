package nonlinear

import (
	"math"

	"github.com/sparsencp/ncp/internal/vec"
)

// barrier is an iterate of the interior-point method, and takes its steps. Every slack and multiplier is positive.
type barrier struct {
	interior
	Variant
	// mu never exceeds firstMu, and the next step goes at most the share reach of the way to a bound.
	firstMu, reach float64
}

// longStep is the step from which the linear model has proved good.
const longStep = 0.5

// start moves inside the bounds, and chooses the multipliers.
func (b *barrier) start() error {
	b.weight = b.Weight
	err := b.enter(b.Inset)
	for i := range b.sides {
		k := &b.sides[i]
		k.z = max(b.Barrier/k.slack(b.At.X), k.sign*b.At.F[k.variable])
	}
	b.firstMu = b.gap()
	return err
}

// gap returns the mean of slack·z.
func (b *barrier) gap() float64 {
	sum := 0.0
	for _, k := range b.sides {
		sum += k.slack(b.At.X) * k.z
	}
	return sum / float64(max(1, len(b.sides)))
}

// aim sets mu, the reach and the metric for the step after one of length t.
func (b *barrier) aim(t float64) error {
	const centring = 0.1 // After a long step, mu is this share of the gap.
	const fastest = 1e-3 // After a whole one it falls superlinearly, down to this share.
	const leastReach = 0.9
	const mostReach = 1 - 1e-6
	// A row without its own variable is a constraint. So light a proximal term keeps it nearly met.
	const constraintShare = 1e-2
	if err := b.Differentiate(); err != nil {
		return err
	}
	units := b.Units().Row
	b.imbalance(b.rhs, b.At.F, 0)
	infeasibility := 0.0
	for i, x := range b.At.X {
		unit := max(1, units[i])
		b.metric[i] = unit / max(1, math.Abs(x))
		if b.Descend && b.JF.Find(i, i) < 0 {
			b.metric[i] *= constraintShare
		}
		if !b.held[i] {
			infeasibility = max(infeasibility, math.Abs(b.rhs[i])/unit)
		}
	}
	gap := b.gap()
	switch {
	case t == 1:
		b.mu = gap * min(centring, max(gap, infeasibility, fastest))
	case t > longStep:
		b.mu = gap * centring
	default:
		b.mu = gap
	}
	b.mu = max(min(b.mu, b.firstMu), b.leastMu())
	b.reach = min(max(leastReach, 1-max(b.mu, infeasibility)), mostReach)
	return nil
}

func (b *barrier) raise(factor float64) {
	const lightest = 1e-6
	b.weight = max(lightest, factor*b.weight)
}

// advance leaves the next iterate in the trial point, and returns its step length.
func (b *barrier) advance() (float64, error) {
	const heaviest = 1e12
	const afterFailure = 10
	for b.weight <= heaviest {
		vec.Scale(b.shift, b.weight, b.metric)
		err := b.direction()
		if err == nil && b.Descend && !b.descends() {
			continue
		}
		var t float64
		if err == nil {
			t, err = b.move()
		}
		if err == nil || b.IsFinal(err) {
			return t, err
		}
		b.raise(afterFailure)
	}
	return 0, errNoDirection
}

// descends reports whether the system's curvature along the direction is at least half the proximal term's,
// and raises the weight if not: Chiang and Zavala, An inertia-free filter line-search algorithm (2016).
func (b *barrier) descends() bool {
	const leastRaise = 4
	length := 0.0
	for i, d := range b.dx {
		length += b.metric[i] * d * d
	}
	curvature := vec.Dot(b.dx, b.rhs) / length
	if !(curvature < b.weight/2) {
		return true
	}
	b.raise(leastRaise)
	b.weight = max(b.weight, -2*curvature)
	return false
}

// move steps x and the multipliers, each as far as its own bounds allow, and returns the step of x.
func (b *barrier) move() (float64, error) {
	// Where F is undefined or soars, the step is halved, down to this share. A heavier proximal term then does better.
	const leastShare = 0.01
	x, tx, tz := b.At.X, 1.0, 1.0
	for i := range b.sides {
		ofSlack, ofMultiplier := b.limits(&b.sides[i], b.reach)
		tx, tz = min(tx, ofSlack), min(tz, ofMultiplier)
	}
	share, err := b.SearchPath(0.5, leastShare, func(next []float64, share float64) {
		vec.AddScaled(next, x, share*tx, b.dx)
		b.stayInside(next)
	}, func(share float64) bool { return !b.Wary || b.isNearlyLinear(share*tx) })
	if err != nil {
		return 0, err
	}
	for i := range b.sides {
		k := &b.sides[i]
		k.z += share * tz * k.dz
		if f := k.sign * b.Trial.F[k.variable]; b.Track && f > k.z/2 {
			k.z = f
		}
	}
	return share * tx, nil
}

// isNearlyLinear reports whether F at the trial point, after a step of t, is within a wide margin of what the Jacobian predicts.
// Unlike a merit function, this test has no local minima.
func (b *barrier) isNearlyLinear(t float64) bool {
	const margin = 10
	b.JF.MulVec(b.rhs, b.dx)
	off, predicted := 0.0, 1.0
	for i, unit := range b.Units().Row {
		if change := t * b.rhs[i]; !b.held[i] {
			off, predicted = max(off, math.Abs(b.Trial.F[i]-b.At.F[i]-change)/max(1, unit)), max(predicted, math.Abs(change)/max(1, unit))
		}
	}
	return off <= margin*predicted
}
