package lcp

import (
	"math"

	"github.com/sparsencp/ncp/internal/vec"
)

// advance takes a step of Mehrotra's predictor-corrector method (1992). It leaves the next iterate in the trial point, and returns the step's length.
func (b *barrier) advance() (float64, error) {
	if err := b.stably(b.predictAndCorrect); err != nil {
		return 0, err
	}
	b.lowerRidge()
	return b.move(b.safeStep())
}

func (b *barrier) predictAndCorrect() error {
	// The predictor aims at s·z = 0, and shows how far the barrier can fall.
	clear(b.shift)
	for i := range b.sides {
		k := &b.sides[i]
		k.perS, k.target = 1/k.s, -k.s*k.z
		b.shift[k.variable] += k.z * k.perS
	}
	b.share, b.scale.target = 1, -b.scale.z
	b.factor()
	if err := b.solveColumn(); err != nil {
		return err
	}
	if err := b.direction(); err != nil {
		return err
	}
	t := min(1, b.longest)
	centre := b.mu * min(1, math.Pow(b.gap(t)/b.mu, 3))
	// The equations' residual falls only as fast as the gap, as the homogeneous model asks.
	b.share = 1 - centre/b.mu
	// The corrector adds centring and the predictor's second-order error. That
	// is damped if the predictor's step was under 1/shortPredictor, since it then says little.
	const shortPredictor = 10
	damping := min(1, shortPredictor*t)
	for i := range b.pairs {
		k := &b.pairs[i]
		k.target += centre - damping*damping*k.ds*k.dz
	}
	if err := b.direction(); err != nil {
		return err
	}
	return b.correctCentrality(centre)
}

// gap returns the mean of s·z after a step of t.
func (b *barrier) gap(t float64) float64 {
	sum := 0.0
	for i := range b.pairs {
		k := &b.pairs[i]
		sum += (k.s + t*k.ds) * (k.z + t*k.dz)
	}
	return sum / float64(len(b.pairs))
}

// correctCentrality lengthens a short step by correcting the products that a longer one
// would leave far from mu: Gondzio, Multiple centrality corrections (1996).
func (b *barrier) correctCentrality(mu float64) error {
	// A correction aims at a step of stretch·t + extra, and is dropped unless it lengthens t by leastGain.
	const stretch = 1.5
	const extra = 0.2
	const leastGain = 1.01
	const beta = 10 // It moves the products to within this factor of mu.
	const corrections = 2
	const longEnough = 0.8
	b.lastTargets = vec.Resize(b.lastTargets, len(b.pairs))
	for range corrections {
		t := b.longest
		if t > longEnough {
			return nil
		}
		aim, low, high := min(1, stretch*t+extra), mu/beta, beta*mu
		b.lastBase, b.base = b.base, b.lastBase
		clear(b.rhs)
		for i := range b.pairs {
			k := &b.pairs[i]
			change := 0.0
			if product := (k.s + aim*k.ds) * (k.z + aim*k.dz); product < low {
				change = low - product
			} else if product > high {
				change = max(high-product, -high)
			}
			b.lastTargets[i], k.target = k.target, k.target+change
			b.rhs[k.variable] += k.sign * change * k.perS
		}
		if err := b.solve(b.base, b.tolerance()); err != nil {
			return err
		}
		vec.Axpy(b.base, 1, b.lastBase)
		b.complete()
		if b.longest < leastGain*t {
			b.lastBase, b.base = b.base, b.lastBase
			for i, target := range b.lastTargets {
				b.pairs[i].target = target
			}
			b.complete()
			return nil
		}
	}
	return nil
}

// safeStep stops further short of the boundary the shorter the step is, so that a
// blocked pair does not block the next step too.
func (b *barrier) safeStep() float64 {
	const cautious = 0.8
	const bold = 0.997
	return min(1, b.longest*(cautious+(bold-cautious)*min(1, b.longest)))
}
