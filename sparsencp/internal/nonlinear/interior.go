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
	// F counts as looser by give·mu.
	give float64
}

func (k *side) slack(x []float64) float64 { return k.sign * (x[k.variable] - k.bound) }

// interior is an iterate at which every slack and multiplier is positive, with the Newton step that aims at mu.
type interior struct {
	follower
	sides []side
	mu    float64
	// The proximal term is weight·metric·dx.
	weight     float64
	metric, dx []float64
}

// firstFinish is the residual below which active-set steps are worth a try.
const firstFinish = 1e-3

const errNoDirection = engine.Stop("no proximal term gives a usable step")

// enter takes the bounds as they now stand and moves inside them by a share of their size, or by less if F is undefined there.
func (b *interior) enter(share float64) (err error) {
	const leastShare = 1e-9
	n := b.Problem.N
	b.sides, b.metric, b.dx = b.sides[:0], vec.Resize(b.metric, n), vec.Resize(b.dx, n)
	for i := range n {
		lower, upper := b.Problem.Bounds(i)
		b.held[i] = lower == upper
		if lower < upper && !math.IsInf(lower, 0) {
			b.sides = append(b.sides, side{variable: i, sign: 1, bound: lower})
		}
		if lower < upper && !math.IsInf(upper, 0) {
			b.sides = append(b.sides, side{variable: i, sign: -1, bound: upper})
		}
	}
	from := slices.Clone(b.At.X)
	for ; share >= leastShare; share /= 10 {
		b.Problem.Inset(b.dx, from, share)
		if err = b.DifferentiateAt(b.dx); err == nil || b.IsFinal(err) {
			break
		}
	}
	return err
}

// imbalance sets dst to what the multipliers leave of f, after a step of t.
func (b *interior) imbalance(dst, f []float64, t float64) {
	copy(dst, f)
	for _, k := range b.sides {
		dst[k.variable] -= k.sign * (k.z + t*k.dz - k.give*b.mu)
	}
}

// leastMu is the floor for mu. A degenerate pair passes when both members are below the tolerance, so mu need not go far below its square.
func (b *interior) leastMu() float64 {
	const safety = 1e-6
	return safety * b.Tolerance() * b.Tolerance()
}

// direction solves the Newton system, to which shift holds the proximal term.
func (b *interior) direction() error {
	vec.Scale(b.rhs, -1, b.At.F)
	for _, k := range b.sides {
		s := k.slack(b.At.X)
		b.shift[k.variable] += k.z / s
		b.rhs[k.variable] += k.sign * (b.mu/s - k.give*b.mu)
	}
	b.Step.Set(linstep.Restriction{J: b.JF, Shift: b.shift, Held: b.held})
	return b.solve(b.dx)
}

// limits sets dz, and returns the steps at which the slack and the multiplier have gone the share reach of their way to zero.
func (b *interior) limits(k *side, reach float64) (ofSlack, ofMultiplier float64) {
	s, ds := k.slack(b.At.X), k.sign*b.dx[k.variable]
	k.dz = (b.mu-k.z*ds)/s - k.z
	return reach * s / max(0, -ds), reach * k.z / max(0, -k.dz)
}

// stayInside leaves a variable where it is if next has it on a bound. Its slack is then below the rounding error of that.
func (b *interior) stayInside(next []float64) {
	for _, k := range b.sides {
		if k.slack(next) <= 0 {
			next[k.variable] = b.At.X[k.variable]
		}
	}
}

// accept moves to the trial point, and tries to finish. It returns the residual there, and a reason to stop, if any.
func (b *interior) accept(t float64) (float64, error) {
	verdict := b.Accept(t, b.mu)
	if verdict == engine.ErrSolved {
		b.finishBelow = math.Inf(1) // A solution still has to land on its bounds.
	} else if verdict != nil {
		return 0, verdict
	}
	residual := b.Problem.Residual(&b.At)
	if len(b.sides) > 0 {
		if err := b.finish(residual); err != nil {
			return 0, err
		}
	}
	if verdict == nil && b.runsOff() {
		return 0, errRunsOff
	}
	return residual, verdict
}
