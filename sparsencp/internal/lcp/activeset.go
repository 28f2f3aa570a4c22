// Package lcp holds the algorithms for linear problems without G: active-set steps, their
// multilevel start, an interior-point method, Lemke's method, the search for a Farkas vector,
// and branching. Each is a method of [Solver] that iterates until it has a reason to stop.
package lcp

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/pivot"
)

// A Solver is a run with an active set, in which most of the algorithms finish. It serves any number of solves.
type Solver struct {
	*engine.Run
	// Program says that the problem is the conditions of a quadratic program, whose multipliers are often far larger than its data.
	Program bool
	// held marks the variables that the next step keeps at a bound, the one that Trial.X has for them.
	held       []bool
	cycling    cycling
	d          []float64
	units      []float64
	path       pivot.Path
	relaxation relaxation
}

// auxiliary returns a solver for another problem, in a silent session of its own.
func (s *Solver) auxiliary(p *mcp.Problem) *Solver { return &Solver{Run: engine.New(p, s.Config)} }

// Steps adjusts ActiveSet.
type Steps struct {
	// A step pays if it brings the squared residual, or the number of changes to the set, below Gain times its record.
	Gain float64
	// The steps end once Patience of them in a row have not paid.
	Patience int
	// BreakCycles goes on even then, if only a few small cycles are left.
	BreakCycles bool

	// Tentative ends the steps at a set whose system is singular, where another method is at hand.
	Tentative bool
	// Sweeps of Gauss-Seidel come before the first step. Damped suits them to a matrix that is not symmetric.
	Sweeps int
	Damped bool

	// ridge is that of the linear systems.
	ridge float64
	// guessed says that the first set is already in place.
	guessed bool
	// exact asks for accurate solves even before the set has settled.
	exact bool
	// relaxed follows each step with Gauss-Seidel sweeps, until the set has settled.
	relaxed bool
}

// A factorization that leaves this share of the residual has met equations that contradict each other.
const inconsistent = 0.1

// finishRidge keeps the last steps short where the solution is not unique.
const finishRidge = 1e-12

var errNotPaying = engine.Stop("the steps have stopped paying")

// ActiveSet is the primal-dual active-set method of Hintermüller, Ito and Kunisch (2002).
func (s *Solver) ActiveSet(steps Steps) error {
	s.reserve()
	s.cycling.reset(s.Problem.N)
	if steps.Sweeps > 0 {
		copy(s.Trial.X, s.At.X)
		s.relax(steps.Sweeps, steps.Damped)
		if s.Evaluate(&s.Trial) == nil {
			s.At, s.Trial = s.Trial, s.At
		}
	}
	lowest, fewest, idle := math.Inf(1), math.Inf(1), 0
	for first := true; ; first = false {
		settled := false
		if !first || !steps.guessed {
			changes, norm := s.predict()
			settled = !first && changes == 0
			if !first && s.Step.Coarse && float64(changes) <= settledFront*math.Sqrt(float64(s.Problem.N)) {
				return errNotPaying
			}
			idle++
			if norm < steps.Gain*lowest {
				lowest, idle = norm, 0
			}
			// On a stiff matrix the residual can rise while the set closes in, so fewer changes count too.
			if !first && float64(changes) < steps.Gain*fewest {
				fewest, idle = float64(changes), 0
			}
			if idle >= steps.Patience {
				if !steps.BreakCycles || !s.cycling.startDeferring(changes) {
					return errNotPaying
				}
				steps.Gain, steps.Patience, idle = 1, deferringPatience, 0
			}
		}
		if err := s.solveFree(steps.ridge, settled || steps.exact, steps.Tentative); err != nil {
			return err
		}
		if steps.Tentative && !s.Step.Iterating() && s.Step.Residual > inconsistent {
			return linstep.ErrSingular
		}
		if steps.relaxed && !settled {
			s.relax(sweepsOnStep, false)
		}
		if err := s.FullStep(); err != nil {
			return err
		}
	}
}

func (s *Solver) reserve() {
	s.held, s.d = vec.Resize(s.held, s.Problem.N), vec.Resize(s.d, s.Problem.N)
	s.Problem.Reserve(&s.Trial)
}

// predict holds each variable that a step along −F, in the units of x, would
// take past a bound. It returns the changes to the set, and the squared residual in those units.
func (s *Solver) predict() (changes int, norm float64) {
	w := s.Workers()
	if s.cycling.deferring {
		w.Threads = 1 // It draws its random numbers in order.
	}
	s.units = s.Units().Row
	p := parallel.Reduce(w, s.Problem.N, parallel.Grain, s, (*Solver).predictRange, func(a, b prediction) prediction {
		return prediction{a.changes + b.changes, a.repeats + b.repeats, a.norm + b.norm}
	})
	s.cycling.repeats = p.repeats
	return p.changes, p.norm
}

type prediction struct {
	// repeats counts the changes of variables that are cycling.
	changes, repeats int
	norm             float64
}

func (s *Solver) predictRange(lo, hi int) (p prediction) {
	units, next := s.units, s.Trial.X
	for i := lo; i < hi; i++ {
		x := s.At.X[i]
		lower, upper := s.Problem.Bounds(i)
		move, held := s.At.F[i]/units[i], true
		switch {
		case move > x-lower || lower == upper:
			next[i], move = lower, x-lower
		case move < x-upper:
			next[i], move = upper, x-upper
		default:
			next[i], held = x, false
		}
		if held != s.held[i] {
			p.changes++
			if s.cycling.flip(i) {
				p.repeats++
				if s.cycling.defers() {
					next[i], held = x, s.held[i]
				}
			}
		}
		s.held[i], p.norm = held, p.norm+move*move
	}
	return p
}

// solveFree completes s.Trial.X so that F is zero for the variables that are not held.
func (s *Solver) solveFree(ridge float64, accurate, tentative bool) error {
	b := s.Trial.F
	if slices.Equal(s.Trial.X, s.At.X) {
		s.Vec().Copy(b, s.At.F)
	} else if err := s.Evaluate(&s.Trial); err != nil {
		return err
	}
	parallel.Ranges(s.Workers(), len(b), parallel.Grain, s, func(s *Solver, lo, hi int) {
		b := s.Trial.F[lo:hi]
		for i, held := range s.held[lo:hi] {
			b[i] = -b[i]
			if held {
				b[i] = 0
			}
		}
	})
	// While the set still changes, a step only has to point to the next set, and one digit does that.
	const rough, safety, tightest = 0.1, 0.2, 1e-12
	tol := rough
	if accurate { // What is left must pass in the caller's units and in equilibrated ones.
		tol = min(rough, max(safety*s.Tolerance*min(1, s.Units().Smallest)/vec.MaxAbs(b), tightest))
	}
	s.Step.Set(linstep.Restriction{J: s.Problem.Linear().Matrix(), Held: s.held, Ridge: ridge, Tentative: tentative})
	if err := s.Step.Solve(s.Ctx, s.d, b, tol); err != nil {
		return err
	}
	parallel.Ranges(s.Workers(), len(b), parallel.Grain, s, func(s *Solver, lo, hi int) {
		for i := lo; i < hi; i++ {
			if !s.held[i] {
				s.Trial.X[i] += s.d[i]
			}
		}
	})
	return nil
}
