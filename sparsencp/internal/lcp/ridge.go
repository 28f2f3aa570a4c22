package lcp

import (
	"math"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
)

// ridge is a proximal term in the Newton system, as in Pougkakiotis and Gondzio, An interior point-proximal method of
// multipliers for convex quadratic programming (2021). It makes a saddle point quasi-definite, so that LDLᵀ needs no pivoting.
// Those factors are stable if the product of two neighbours' weights is above the rounding unit, so one of the two can be far smaller.
type ridge struct {
	// ridges holds each variable's weight, relative to its row.
	ridges []float64
	// raises counts the times that the factors were unstable, and pivoting says that they were too many.
	raises   int
	pivoting bool
}

const (
	firstRidge = 1e-8
	leastRidge = 1e-16
	mostRidge  = 1e-6
	ridgeStep  = 100
)

func (r *ridge) reset(n int) {
	*r = ridge{ridges: vec.Resize(r.ridges, n)}
	vec.Fill(r.ridges, firstRidge)
}

// stably repeats some solves with a larger ridge for as long as their factors are unstable. In the end it lets those pivot.
func (r *ridge) stably(solves func() error) error {
	const mostInARow = 2
	const mostRaises = 8
	for inARow := 0; ; inARow++ {
		if err := solves(); err != linstep.ErrUnstable {
			return err
		}
		r.raises++
		r.pivoting = inARow == mostInARow || r.raises > mostRaises
		for i, weight := range r.ridges {
			r.ridges[i] = min(weight*ridgeStep, mostRidge)
			if r.pivoting {
				r.ridges[i] = min(weight, firstRidge)
			}
		}
	}
}

// lowerRidge lowers the weights that have held the latest direction back. Each leaves an error in its equation, which must be small beside the distance.
func (b *barrier) lowerRidge() {
	const share = 1e-3
	allowed, dTau := share*b.distance*b.size, b.scale.ds
	for i, x := range b.At.X {
		if change := math.Abs(b.dx[i] + dTau*x); b.ridges[i]*change > allowed {
			b.ridges[i] = max(allowed/change, b.ridges[i]/ridgeStep, leastRidge)
		}
	}
}
