package nonlinear

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
)

// A side is one finite bound of a variable, with its multiplier z. On the central
// path, F is the sum of sign·z over the variable's sides, and slack·z = mu.
type side struct {
	variable    int
	sign, bound float64
	z, dz       float64
}

func (k *side) slack(x []float64) float64 { return k.sign * (x[k.variable] - k.bound) }

// barrier is an iterate of the interior-point method, and takes its steps. Every slack and multiplier is positive.
type barrier struct {
	follower
	Variant
	sides []side
	// The next step aims at mu, which never exceeds firstMu, and goes at most the share reach of the way to a bound.
	mu, firstMu, reach float64
	// The proximal term is weight·metric·dx.
	weight     float64
	metric, dx []float64
}

// longStep is the step from which the linear model has proved good.
const longStep = 0.5

// start takes the bounds as they now stand and moves inside them, by less if F is undefined there.
func (b *barrier) start() (err error) {
	const leastInset = 1e-9
	n := b.Problem.N
	b.weight, b.sides, b.metric, b.dx = b.Weight, b.sides[:0], vec.Resize(b.metric, n), vec.Resize(b.dx, n)
	for i := range n {
		lower, upper := b.Problem.Bounds(i)
		if lower < upper && !math.IsInf(lower, 0) {
			b.sides = append(b.sides, side{variable: i, sign: 1, bound: lower})
		}
		if lower < upper && !math.IsInf(upper, 0) {
			b.sides = append(b.sides, side{variable: i, sign: -1, bound: upper})
		}
	}
	from := slices.Clone(b.At.X)
	for inset := b.Inset; inset >= leastInset; inset /= 10 {
		b.Problem.Inset(b.dx, from, inset)
		if err = b.DifferentiateAt(b.dx); err == nil || b.IsFinal(err) {
			break
		}
	}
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
	copy(b.rhs, b.At.F)
	for _, k := range b.sides {
		b.rhs[k.variable] -= k.sign * k.z
	}
	infeasibility := 0.0
	for i, x := range b.At.X {
		lower, upper := b.Problem.Bounds(i)
		unit := max(1, units[i])
		b.held[i], b.metric[i] = lower == upper, unit/max(1, math.Abs(x))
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
	// A degenerate pair passes when both members are below the tolerance, so mu need not go far below its square.
	b.mu = max(min(b.mu, b.firstMu), fastest*fastest*b.Tolerance()*b.Tolerance())
	b.reach = min(max(leastReach, 1-max(b.mu, infeasibility)), mostReach)
	return nil
}

func (b *barrier) raise(factor float64) {
	const lightest = 1e-6
	b.weight = max(lightest, factor*b.weight)
}

const errNoDirection = engine.Stop("no proximal term gives a usable step")

// advance leaves the next iterate in the trial point, and returns its step length.
func (b *barrier) advance() (float64, error) {
	const heaviest = 1e12
	const afterFailure = 10
	for b.weight <= heaviest {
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

// direction solves the Newton system.
func (b *barrier) direction() error {
	vec.Scale(b.shift, b.weight, b.metric)
	vec.Scale(b.rhs, -1, b.At.F)
	for _, k := range b.sides {
		s := k.slack(b.At.X)
		b.shift[k.variable] += k.z / s
		b.rhs[k.variable] += k.sign * b.mu / s
	}
	b.Step.Set(linstep.Restriction{J: b.JF, Shift: b.shift, Held: b.held})
	return b.solve(b.dx)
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
	// Where F is undefined the step is halved, down to this share. A heavier proximal term then does better.
	const leastShare = 0.01
	x, tx, tz := b.At.X, 1.0, 1.0
	for i := range b.sides {
		k := &b.sides[i]
		s, ds := k.slack(x), k.sign*b.dx[k.variable]
		k.dz = (b.mu-k.z*ds)/s - k.z
		if ds < 0 {
			tx = min(tx, -b.reach*s/ds)
		}
		if k.dz < 0 {
			tz = min(tz, -b.reach*k.z/k.dz)
		}
	}
	share, err := b.SearchPath(0.5, leastShare, func(next []float64, share float64) {
		vec.AddScaled(next, x, share*tx, b.dx)
		for _, k := range b.sides {
			if k.slack(next) <= 0 { // The slack is below the rounding error of its bound.
				next[k.variable] = x[k.variable]
			}
		}
	}, func(float64) bool { return true })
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
