package lcp

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// A side is one finite bound of a variable. At a solution its slack s is
// sign·(x − bound), F is the sum of sign·z over the variable's sides, and s·z = 0.
// The iterates keep s and z positive, and meet the equations only in the limit.
type side struct {
	variable    int
	sign, bound float64
	s, z        float64
	ds, dz      float64
	perS        float64 // 1/s
	// room is sign·(x − bound), which s is on its way to.
	room float64
	// target is the change in s·z that the next direction aims at.
	target float64
	// active guesses that s, and not z, is on its way to zero.
	active bool
}

// barrier is an iterate of the homogeneous model: Andersen and Ye, On a homogeneous algorithm for the monotone
// complementarity problem (1999). The model multiplies q and the bounds by a variable τ, which complements the gap κ.
// Every multiple of an iterate is one too, so it is kept at τ = 1, where x is a point of the problem itself.
type barrier struct {
	*engine.Run
	// NotMonotone says that M is known not to be, so that the model promises nothing.
	NotMonotone bool
	// holdsTau makes the steps those of the ordinary method. It is set for such a matrix, once a step has shown one, and for a nonlinear F.
	holdsTau bool

	// pairs is the sides, and then τ and κ as the s and z of scale.
	pairs, sides []side
	scale        *side
	fixed        []bool
	// size is that of x according to the data.
	size float64
	// tau is what τ would be, had it never been brought back to 1. It goes to zero if there is no solution.
	tau float64
	// mu is the mean of s·z, and distance measures how far the iterate is from a solution, relative to the data.
	mu, distance float64
	// settled says that the latest step changed few guesses.
	settled bool
	origin  mcp.Point

	newton
	ridge
}

// load takes the bounds of the problem as it now stands.
func (b *barrier) load() {
	n := b.Problem.N
	b.fixed, b.pairs = vec.Resize(b.fixed, n), slices.Grow(b.pairs[:0], n+1)
	for i := range n {
		lower, upper := b.Problem.Bounds(i)
		b.fixed[i] = lower == upper
		if b.fixed[i] {
			continue
		}
		if !math.IsInf(lower, 0) {
			b.pairs = append(b.pairs, side{variable: i, sign: 1, bound: lower})
		}
		if !math.IsInf(upper, 0) {
			b.pairs = append(b.pairs, side{variable: i, sign: -1, bound: upper})
		}
	}
	last := len(b.pairs)
	b.pairs = append(b.pairs, side{s: 1})
	b.sides, b.scale, b.tau, b.holdsTau = b.pairs[:last], &b.pairs[last], 1, b.NotMonotone || b.Problem.Linear() == nil
	b.newton.reserve(n)
	b.ridge.reset(n)
}

// move takes a step of t along the direction, and divides by the new τ. It leaves the point
// in Trial, and returns the step, which is shorter if F is undefined at the end of that one.
func (b *barrier) move(t float64) (float64, error) {
	const leastShare = 0.01
	share, err := b.SearchPath(0.5, leastShare, func(x []float64, share float64) {
		step := share * t
		vec.AddScaled(x, b.At.X, step*(1/(1+step*b.scale.ds)), b.dx)
		if b.Problem.Linear() == nil { // Rounding may have crossed a bound.
			b.Problem.Project(x, x)
		}
	}, func(float64) bool { return true })
	if err != nil {
		return 0, err
	}
	t *= share
	// The guesses have settled if at most one in fewChanges has changed.
	const fewChanges = 100
	changes, shrinkage := 0, 1+t*b.scale.ds
	perTau := 1 / shrinkage
	for i := range b.pairs {
		k := &b.pairs[i]
		// Tapia's indicator: the member of the pair that shrinks faster goes to zero.
		if active := k.ds*k.z < k.dz*k.s; active != k.active {
			k.active = active
			changes++
		}
		k.s, k.z = (k.s+t*k.ds)*perTau, (k.z+t*k.dz)*perTau
	}
	b.scale.s, b.tau, b.settled = 1, b.tau*shrinkage, changes <= len(b.sides)/fewChanges
	b.measure(&b.Trial)
	return t, nil
}

// measure sets mu, distance and the sides' room, for the point pt.
func (b *barrier) measure(pt *mcp.Point) {
	const noise = 8 * mcp.Epsilon // A far bound or a loose row has this share of its size as rounding error.
	units := b.Units().Row
	copy(b.rhs, pt.F)
	var worst, sum, scaled float64
	for i := range b.sides {
		k := &b.sides[i]
		b.rhs[k.variable] -= k.sign * k.z
		k.room = k.sign * (pt.X[k.variable] - k.bound)
		if left := math.Abs(k.room-k.s) - noise*k.s; left > worst {
			worst = left
		}
		sum, scaled = sum+k.s*k.z, scaled+k.s*k.z/units[k.variable]
	}
	for i, imbalance := range b.rhs {
		if left := math.Abs(imbalance) - noise*math.Abs(pt.F[i]); left > worst*units[i] && !b.fixed[i] {
			worst = left / units[i]
		}
	}
	gap := scaled / float64(max(1, len(b.sides))) * min(1, b.tau) / b.size
	b.mu, b.distance = (sum+b.scale.z)/float64(len(b.pairs)), max(worst, gap)/b.size
}

// guess holds the variables whose slack is on its way to zero.
func (b *barrier) guess(held []bool, x []float64) {
	copy(held, b.fixed)
	for _, k := range b.sides {
		if k.active {
			held[k.variable], x[k.variable] = true, k.bound
		}
	}
}
