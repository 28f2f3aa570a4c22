package auto

import (
	"math"
	"math/rand/v2"

	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/lcp"
	"github.com/sparsencp/ncp/sparsencp/internal/merit"
	"github.com/sparsencp/ncp/sparsencp/internal/nonlinear"
	"github.com/sparsencp/ncp/sparsencp/internal/published"
)

// restarts tries random starts at several distances: many if they are cheap. Every other
// one is drawn near the first start, whose scale may be far from 1.
type restarts struct {
	*view
	strategy *Strategy
	random   *rand.Rand
	// first is the first start, and x the latest. drawn counts them.
	first, x []float64
	drawn    int
	tries    []try
}

// A try is one of the short runs that each start gets, since their basins differ.
type try struct {
	engine.Algorithm
	budget engine.Cost
	// If from is not nil, the base goes there first.
	from []float64
}

func newRestarts(s *Strategy, r *engine.Run) engine.Algorithm {
	return &restarts{view: s.view, strategy: s, first: make([]float64, r.Problem.N), x: make([]float64, r.Problem.N)}
}

func (e *restarts) Start() error {
	const small = 200 // Up to this order, a try may pivot.
	copy(e.first, e.At.X)
	e.random, e.drawn, e.tries = rand.New(rand.NewPCG(1, 2)), 0, nil
	linear, matrix := e.base.Problem.Linear() != nil, hasMatrix(e.strategy)
	if linear || !matrix {
		e.tries = append(e.tries, try{newSmoothingNewton(e.Run), 30, nil})
	}
	if linear {
		e.tries = append(e.tries, try{published.SmoothingLM{}.New(e.Run), 20, nil})
	} else if matrix {
		e.tries = append(e.tries, try{merit.NewLevenberg(e.Run, 0.9, 15), 60, nil})
	}
	switch {
	case e.Problem.N > small:
	case linear:
		lemke := lcp.NewLemke(e.base)
		lemke.Random = e.random
		e.tries = append(e.tries, try{lemke, engine.Unlimited, nil})
	default:
		e.tries = append(e.tries, try{newLinearization(e.strategy, e.base), 30, nil})
	}
	if !linear && matrix { // A random variant also gives the first start another chance.
		m := nonlinear.NewInteriorPoint(e.base, nonlinear.Variant{})
		e.tries = append(e.tries, try{tuned{m, func() { m.Variant = nonlinear.RandomVariant(e.random) }}, 100, e.x}, try{m, 100, e.first})
	}
	return nil
}

// Iterate gives one start its tries.
func (e *restarts) Iterate() error {
	const fewestStarts = 2
	const mostStarts = 100
	const variablesInAll = 20000
	if e.drawn == min(mostStarts, fewestStarts+variablesInAll/(e.Problem.N+1)) {
		return engine.Stop("no other start led to a solution")
	}
	e.draw()
	err := e.startAt(e.x)
	for k, defined := 0, err == nil; defined && k < len(e.tries) && !e.IsFinal(err); k++ {
		t := e.tries[k]
		if t.from == nil || e.base.MoveTo(t.from) == nil {
			err = e.Attempt(t, t.budget)
		}
	}
	if e.IsFinal(err) {
		return err
	}
	return nil
}

// draw sets x to the next start.
func (e *restarts) draw() {
	radii := [...]float64{1, 10, 0.1, 100, 3}
	for i := range e.x {
		centre, radius := e.Problem.Clamp(i, 0), radii[e.drawn%len(radii)]
		if e.drawn%2 == 1 {
			centre = e.first[i]
			radius *= max(1, math.Abs(centre))
		}
		lower, upper := e.Problem.Bounds(i)
		lower, upper = max(lower, centre-radius), min(upper, centre+radius)
		e.x[i] = lower + e.random.Float64()*(upper-lower)
	}
	if e.drawn == 0 && e.base.Problem.Linear() == nil && hasMatrix(e.strategy) { // Least squares has had no patience there yet.
		copy(e.x, e.first)
	}
	e.drawn++
}
