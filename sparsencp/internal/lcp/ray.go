package lcp

import (
	"math"

	"github.com/sparsencp/ncp/internal/vec"
)

// ray is the direction y in which the iterates run away as τ falls. If M is monotone then
// Mᵀy = −M·y in the limit, which makes y a Farkas vector.
type ray struct {
	*barrier
	y, candidate []float64
	// stays marks the variables that do not run away.
	stays []bool
	// The next projection waits until τ is below projectBelow.
	projectBelow float64
}

func (r *ray) reset() {
	const firstProjection = 1e-2
	n := r.Problem.N
	r.y, r.candidate, r.stays, r.projectBelow = vec.Resize(r.y, n), vec.Resize(r.candidate, n), vec.Resize(r.stays, n), firstProjection
}

// refute returns engine.ErrInfeasible if the iterate gives a proof, and else nil.
func (r *ray) refute() error {
	// A projection costs as much as a step, so it is tried once each time τ has fallen by this factor.
	const projectEvery = 30
	r.read()
	if err := r.offer(1e-3, 1e-8); err != nil || r.tau >= r.projectBelow {
		return err
	}
	r.projectBelow = r.tau / projectEvery
	if r.project() != nil {
		return nil
	}
	return r.offer(1e-6, 1e-12)
}

func (r *ray) read() {
	copy(r.y, r.At.X)
	copy(r.stays, r.fixed)
	for i := range r.sides {
		k := &r.sides[i]
		boxed := i > 0 && r.sides[i-1].variable == k.variable
		r.y[k.variable], r.stays[k.variable] = k.sign*k.s, k.active || boxed
	}
	for i, stays := range r.stays {
		if stays {
			r.y[i] = 0
		}
	}
}

// project takes y into the null space of the variables that run away, by inverse iteration. The path alone would get there only as fast as √τ.
func (r *ray) project() error {
	const steps = 2
	const tolerance = 1e-6
	vec.Scale(r.shift, firstRidge, r.Units().Row)
	r.setSystem(r.stays)
	for range steps {
		r.Problem.Linear().M.MulVec(r.rhs, r.y)
		if err := r.solve(r.candidate, tolerance); err != nil {
			return err
		}
		vec.Axpy(r.y, -1, r.candidate)
	}
	return nil
}

// offer tries y as a Farkas vector, once for each share of its largest weight below which the others count as zero.
func (r *ray) offer(negligible ...float64) error {
	largest := vec.MaxAbs(r.y)
	clear(r.candidate)
	for _, share := range negligible {
		grown := false
		for i, v := range r.y {
			if math.Abs(v) > share*largest && r.candidate[i] == 0 {
				r.candidate[i], grown = v/largest, true
			}
		}
		if !grown {
			continue
		}
		if err := r.Refute(r.candidate); err != nil {
			return err
		}
	}
	return nil
}
