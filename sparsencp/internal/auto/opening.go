package auto

import (
	"github.com/sparsencp/ncp/sparsencp/internal/activeset"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/lcp"
)

// suitsParametric asks for a start, and for a diagonal that is mostly zero. Nearly all active sets of such a matrix are singular, and its bases are sparse.
func suitsParametric(s *Strategy) bool {
	const zeroShare = 2.0 / 3 // A strictly convex quadratic program seldom has more, and active-set steps suit that better.
	if !s.run.Warm() {
		return false
	}
	m, zeros := s.run.Problem.Linear().Matrix(), 0
	if structure := s.run.Step.Structure(m); structure.PositiveDiagonal || structure.Dense {
		return false
	}
	for i := range m.Rows {
		if m.At(i, i) == 0 {
			zeros++
		}
	}
	return float64(zeros) > zeroShare*float64(m.Rows)
}

func newParametric(s *Strategy, r *engine.Run) engine.Algorithm {
	m := lcp.NewParametric(r)
	return tuned{m, func() { m.Series = s.session.Resumed }}
}

// suitsActiveSet rules out some cold starts. A contact front on a grid moves by one cell a step, and the sets of a linear program, of friction or of a game are nearly all singular.
// A start that pivoting has given up on counts as cold.
func suitsActiveSet(s *Strategy) bool {
	s.warm = s.run.Warm() && (s.isAuxiliary || !suitsParametric(s) && (s.session.Resumed || onMesh(s) || isHeadStart(s.run)))
	return s.warm || !lcp.LooksLikeGrid(s.run) && !s.run.Step.IsLinearProgram(s.run.Problem.Linear().Matrix()) && !isLargeAndInsufficient(s)
}

// suitsThinning reports whether the last active-set steps on a mesh have left its front with far to go. On a body, any failure of theirs may mean that.
func suitsThinning(s *Strategy) bool {
	if suitsMultilevel(s) {
		return s.keptBy("multilevel").ending == activeset.ErrCreeping
	}
	ending := s.keptBy("active-set").ending
	return s.run.Step.Structure(s.run.Problem.Linear().Matrix()).Nodes != nil && (ending == activeset.ErrCreeping || ending == activeset.ErrNotPaying)
}

// isHeadStart reports whether the current point has clearly less violation in all than the default start. That says
// little on a mesh, where a start with the right contact can be rough, and there the front itself is watched.
func isHeadStart(r *engine.Run) bool {
	const gain = 0.5
	p, origin := r.Problem, &r.Trial
	clear(origin.X)
	p.Project(origin.X, origin.X)
	if r.Evaluate(origin) != nil {
		return true
	}
	var here, there float64
	for i, unit := range r.Units().Row {
		here, there = here+p.Violation(i, r.At.X[i], r.At.F[i]/unit), there+p.Violation(i, origin.X[i], origin.F[i]/unit)
	}
	return here <= gain*there
}

// newOpening returns the cheapest method, which goes on for as long as it clearly gains.
func newOpening(s *Strategy, r *engine.Run) engine.Algorithm {
	m := activeset.New(r, activeset.Options{})
	return tuned{m, func() { m.Options = openingOptions(r, s.warm) }}
}

func openingOptions(r *engine.Run, warm bool) activeset.Options {
	m := r.Problem.Linear().Matrix()
	o := activeset.Options{Gain: 0.6, Patience: 2, BreakCycles: true, Tentative: true}
	o.Rough = !warm && r.Step.IteratesIfRough(m)
	switch structure := r.Step.Structure(m); {
	case warm || structure.Nodes != nil:
		// The later stages would throw a warm start away, so it gets longer. So does an elastic body, whose factors fill in.
		o.Gain, o.Patience, o.MostLayers = 0.95, 8, mostLayers(r)
		o.WatchFront = structure.Nodes != nil
	case structure.Dense && r.Step.Symmetric(m):
		// A dense step costs the cube of the free variables, of which the first guess has far too many. A sweep costs a square.
		o.FirstSweeps = 6
	case !structure.PositiveDiagonal && !o.Rough:
		// The interior-point method is quick on a quadratic program, whose sets can creep for dozens of steps.
		o.Gain = 0.5
	case o.Rough:
		// The first sets are the worst guesses, and each costs a preconditioner, or about as much as these sweeps.
		symmetric := r.Step.Symmetric(m)
		o.FirstSweeps, o.Damped, o.Proximal = 14, !symmetric, !structure.IsMesh()
		// A step costs a tenth of one of the interior-point method, and a singular matrix makes the residual rise for a few.
		o.Gain, o.Patience = 0.7, 6
		if symmetric { // That method then has symmetric factors, and its steps cost only about twice as much as these.
			o.Gain, o.Patience = 0.6, 3
		}
	}
	return o
}

// mostLayers is how far a front may have to go before the coarse levels place it sooner. Zero means that there are none.
func mostLayers(r *engine.Run) float64 {
	switch {
	case lcp.LooksLikeGrid(r):
		return 2
	case lcp.SuitsMultilevel(r): // In one dimension a step is far cheaper than the levels.
		return 8
	}
	return 0
}
