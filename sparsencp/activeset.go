package sparsencp

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/model"
)

// ActiveSet is semismooth Newton on the residual itself: it guesses which
// variables are at a bound and solves for the rest (Hintermüller, Ito and
// Kunisch, 2002). It is exact and quick from a good start and on M-matrices, but
// can cycle on others. On a nonlinear or generalized problem it backtracks.
type ActiveSet struct{}

func (ActiveSet) String() string { return "active-set" }

func (m ActiveSet) traits() traits { return traits{copy: m} }

// Defaults returns m, which has no parameters.
func (m ActiveSet) Defaults() ActiveSet { return m }

func (ActiveSet) check(*model.Problem) error { return nil }

func (ActiveSet) iterate(r *run) error {
	if r.p.Linear() == nil {
		return newSmoothingNewton(r, 1, 0).solve(r)
	}
	return r.activeSet.iterate(r, pace{gain: 1, patience: 30})
}

// activeSet takes active-set steps on a linear problem.
type activeSet struct {
	// held marks the variables that the next step keeps at a bound, the one
	// that run.trial.X holds for them.
	held []bool
	// released lists those that the latest prediction let go.
	released []int
	retreat  retreat
	cycles   cycles
	d        []float64
	// own holds the units of a transformed problem. The judge has those of the root.
	own model.Units
}

// A pace says when active-set steps have stopped paying: once patience of them
// in a row have brought neither the residual nor the number of changes to the set
// below gain times its record.
type pace struct {
	gain     float64
	patience int
	ridge    float64
	// guessed says that the first set is already in place.
	guessed bool
	// exact asks for accurate solves even before the set has settled.
	exact bool
	// diffusive lets a contact front retreat by many cells in one step.
	diffusive bool
	// untangle goes on, with some changes put off, where only a few small cycles are left.
	untangle bool
}

var errNotPaying = stalled("the steps have stopped paying")

func (a *activeSet) iterate(r *run, pace pace) error {
	a.reserve(r)
	a.cycles.reset(r.p.N)
	lowest, fewest, idle := math.Inf(1), math.Inf(1), 0
	for first := true; ; first = false {
		settled := false
		if !first || !pace.guessed {
			changes, norm := a.predict(r)
			if pace.diffusive && !first {
				a.retreat.apply(r, a.released, a.held, a.d)
			}
			settled = !first && changes == 0
			// A coarse level is done once only a small part of a front still moves.
			if !first && r.step.Coarse && float64(changes) <= 0.3*math.Sqrt(float64(r.p.N)) {
				return errNotPaying
			}
			if idle++; norm < pace.gain*lowest {
				lowest, idle = norm, 0
			}
			if !first && float64(changes) < pace.gain*fewest {
				fewest, idle = float64(changes), 0
			}
			if idle >= pace.patience {
				if !pace.untangle || !a.cycles.startDelaying(changes) {
					return errNotPaying
				}
				pace.gain, pace.patience, idle = 1, 12, 0
			}
		}
		if err := a.step(r, pace.ridge, settled || pace.exact); err != nil {
			return err
		}
		if err := r.jump(0); err != nil {
			return err
		}
	}
}

func (a *activeSet) reserve(r *run) {
	a.held, a.d = vec.Resize(a.held, r.p.N), vec.Resize(a.d, r.p.N)
	r.p.Reserve(&r.trial)
}

func (a *activeSet) units(r *run) *model.Units {
	units, f := &a.own, r.p.Linear()
	if r.parent == nil {
		units = &r.judge.linear.units
	}
	units.MeasureAt(f.Matrix(), f.Q)
	return units
}

// predict holds each variable that a step along −F, in the units of x, would
// take past a bound. It returns the changes to the set, and the squared residual in those units.
func (a *activeSet) predict(r *run) (changes int, norm float64) {
	units, next := a.units(r).Row, r.trial.X
	a.released, a.cycles.repeats = a.released[:0], 0
	for i, x := range r.at.X {
		lower, upper := r.p.Bounds(i)
		move := r.at.F[i] / units[i]
		held := true
		switch {
		case move > x-lower || lower == upper:
			next[i], move = lower, x-lower
		case move < x-upper:
			next[i], move = upper, x-upper
		default:
			next[i], held = x, false
		}
		if held != a.held[i] {
			if changes++; a.cycles.putsOff(i) {
				next[i], held = x, a.held[i]
			} else if !held {
				a.released = append(a.released, i)
			}
		}
		a.held[i], norm = held, norm+move*move
	}
	return changes, norm
}

// step completes r.trial.X so that F is zero for the variables that are not held.
// An iterative solve is rough until the set has settled.
func (a *activeSet) step(r *run, ridge float64, settled bool) error {
	f, b := r.p.Linear(), r.trial.F
	if slices.Equal(r.trial.X, r.at.X) {
		copy(b, r.at.F)
	} else if err := r.evaluate(&r.trial); err != nil {
		return err
	}
	for i, held := range a.held {
		if b[i] = -b[i]; held {
			b[i] = 0
		}
	}
	const rough = 0.1
	// What is left must pass in the caller's units and in equilibrated ones.
	enough := 0.2 * r.settings.Tolerance * min(1, a.units(r).Smallest) / vec.MaxAbs(b)
	tol := min(rough, max(enough, 1e-12))
	if !settled {
		tol = rough
	}
	r.step.Set(linstep.Restriction{J: f.Matrix(), Held: a.held, Ridge: ridge})
	if err := r.step.Solve(r.ctx, a.d, b, tol); err != nil {
		return err
	}
	for i, held := range a.held {
		if !held {
			r.trial.X[i] += a.d[i]
		}
	}
	return nil
}
