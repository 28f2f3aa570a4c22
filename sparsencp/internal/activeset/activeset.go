// Package activeset is the primal-dual active-set method of Hintermüller, Ito and Kunisch (2002), for problems without G.
// It solves a linear problem on its own, and it is how the path-following methods put variables exactly on their bounds.
package activeset

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/structure"
)

// Options adjust the method.
type Options struct {
	// A step pays if it brings the squared residual, or the number of changes to the set, below Gain times its record.
	Gain float64
	// The steps end once Patience of them in a row have not paid.
	Patience int
	// MostLayers, unless zero, ends the steps once a front is predicted to have more cells to cross. F must be linear.
	MostLayers float64
	// WatchFront ends the steps once a front moves at a steady pace.
	WatchFront bool
	// The steps end once fewer variables than FewestChanges change sides, or fewer than FewestHeld are held.
	FewestChanges, FewestHeld int
	// Ignored, if not nil, marks the variables whose bounds the steps do not see.
	Ignored []bool
	// BreakCycles goes on even then, if only a few small cycles are left.
	BreakCycles bool
	// Tentative ends the steps at a set whose system is singular, for when another method is at hand.
	Tentative bool
	// Exact asks for accurate solves even before the set has settled.
	Exact bool
	// Rough lets the linear step iterate at any size.
	Rough bool
	// Proximal adds a term to the diagonal of each system that fades with the residual, so that a singular set does no harm.
	Proximal bool
	// Ridge is added to the diagonal of the linear systems.
	Ridge float64
	// FirstSweeps of Gauss-Seidel come before the first step, and StepSweeps after each step until the set has settled.
	// Damped suits them to a matrix that is not symmetric. F must be linear for these.
	FirstSweeps, StepSweeps int
	Damped                  bool
}

// FinishRidge keeps the last steps short where the solution is not unique.
const FinishRidge = 1e-12

// ErrNotPaying is how the steps end on a problem that needs another method.
const ErrNotPaying = engine.Stop("the steps have stopped paying")

// Method is the active-set method on one run.
type Method struct {
	*engine.Run
	Options
	// held marks the variables that the next step keeps at a bound, the one that Trial.X has for them.
	held []bool
	// stepped says that a step has been taken since Start.
	stepped           bool
	lastChanges       int
	residual, changes engine.Stall
	front             front
	cycling           cycling
	relaxation        relaxation
	proximal          proximal
	d, units          []float64
	saved             mcp.Point
}

// New returns the method on r.
func New(r *engine.Run, o Options) *Method { return &Method{Run: r, Options: o} }

// Start implements engine.Algorithm.
func (m *Method) Start() error {
	n := m.Problem.N
	m.held, m.d = vec.Resize(m.held, n), vec.Resize(m.d, n)
	m.stepped, m.residual, m.changes = false, engine.Stall{}, engine.Stall{}
	m.front = front{}
	m.cycling.reset(n)
	m.proximal.reset()
	if m.FirstSweeps > 0 {
		copy(m.Trial.X, m.At.X)
		m.Relax(m.FirstSweeps)
		if m.Evaluate(&m.Trial) == nil {
			m.At, m.Trial = m.Trial, m.At
		}
	}
	return nil
}

// Iterate predicts the active set, and solves for the other variables.
func (m *Method) Iterate() error {
	if err := m.Differentiate(); err != nil {
		return err
	}
	p := m.predict()
	m.lastChanges = p.changes
	if m.stepped && (p.changes < m.FewestChanges || p.held < m.FewestHeld) || !m.pays(p) {
		return ErrNotPaying
	}
	if m.MostLayers > 0 && (p.changes > 0 || !m.stepped) && m.layersLeft() > m.MostLayers {
		return ErrCreeping
	}
	if m.WatchFront && m.front.creeps(p) {
		return ErrCreeping
	}
	settled := m.stepped && p.changes == 0
	if m.Proximal {
		m.proximal.update(math.Sqrt(p.norm)/vec.Norm(m.At.X), settled)
	}
	return m.step(settled)
}

// pays reports whether the steps are worth going on with.
func (m *Method) pays(p prediction) bool {
	gain, patience := m.Gain, m.Patience
	if m.cycling.deferring {
		gain, patience = 1, deferringPatience
	}
	m.residual.Note(p.norm, gain)
	// On a stiff matrix the residual can rise while the set closes in, so fewer changes count too.
	progress := m.stepped && m.changes.Note(float64(p.changes), gain)
	if progress || m.residual.Steps >= patience && m.BreakCycles && m.cycling.startDeferring(p) {
		m.residual.Steps = 0
	}
	return m.residual.Steps < patience
}

func (m *Method) step(settled bool) error {
	// A factorization that leaves this share of the residual has met equations that contradict each other.
	const inconsistent = 0.1
	if err := m.solveFree(settled || m.Exact); err != nil {
		return err
	}
	m.stepped = true
	if m.Tentative && !m.Step.Iterating() && m.Step.Residual > inconsistent {
		return linstep.ErrSingular
	}
	if m.StepSweeps > 0 && !settled {
		m.Relax(m.StepSweeps)
	}
	if m.Problem.Linear() == nil { // F may be undefined outside the bounds.
		m.Problem.Project(m.Trial.X, m.Trial.X)
	}
	return m.FullStep()
}

// Finish takes steps for as long as they pay, and then returns to the point where it began. If guess
// is not nil, it makes the first set: it marks the variables to hold, and moves them to their bounds in x.
func (m *Method) Finish(guess func(held []bool, x []float64)) error {
	m.Problem.Reserve(&m.saved)
	copy(m.saved.X, m.At.X)
	copy(m.saved.F, m.At.F)
	err := m.Start()
	if err == nil {
		err = m.Differentiate()
	}
	if err == nil && guess != nil {
		copy(m.Trial.X, m.At.X)
		guess(m.held, m.Trial.X)
		err = m.step(false)
	}
	if err == nil {
		err = m.Resume(m, engine.Unlimited)
	}
	m.At, m.saved, m.Differentiated = m.saved, m.At, false
	return err
}

type prediction struct {
	// changes counts those to the set, and repeats the ones among them of variables that are cycling.
	changes, repeats int
	// held counts the variables that are at a bound which they could leave.
	held int
	// norm is the squared residual in the units of x.
	norm float64
}

// predict holds each variable that a step along −F, in the units of x, would take past a bound.
func (m *Method) predict() prediction {
	w := m.Workers()
	if m.cycling.deferring {
		w.Threads = 1 // It draws its random numbers in order.
	}
	m.units = m.Units().Row
	return parallel.Reduce(w, m.Problem.N, parallel.Grain, m, (*Method).predictRange, func(a, b prediction) prediction {
		return prediction{a.changes + b.changes, a.repeats + b.repeats, a.held + b.held, a.norm + b.norm}
	})
}

func (m *Method) predictRange(lo, hi int) (p prediction) {
	units, next := m.units, m.Trial.X
	for i := lo; i < hi; i++ {
		x := m.At.X[i]
		lower, upper := m.Problem.Bounds(i)
		move, held := m.At.F[i]/units[i], true
		switch {
		case m.Ignored != nil && m.Ignored[i]:
			next[i], held = x, false
		case move > x-lower || lower == upper:
			next[i], move = lower, x-lower
		case move < x-upper:
			next[i], move = upper, x-upper
		default:
			next[i], held = x, false
		}
		if held != m.held[i] {
			p.changes++
			if m.cycling.flip(i) {
				p.repeats++
				if m.cycling.defers() {
					next[i], held = x, m.held[i]
				}
			}
		}
		m.held[i], p.norm = held, p.norm+move*move
		if held && lower != upper {
			p.held++
		}
	}
	return p
}

// solveFree completes Trial.X so that the linearization of F is zero for the variables that are not held.
func (m *Method) solveFree(accurate bool) error {
	// While the set still changes, a step only has to point to the next set, and one digit does that.
	const rough = 0.1
	// An exact solve on an interface takes most of the residual at once, and so hides the error in the bodies.
	const roughWithInterface = 0.005
	// An accurate solve leaves this share of what the judge allows.
	const safety = 0.2
	const tightest = 1e-12
	b, shared := m.Trial.F, vec.Shared(m.Workers())
	switch {
	case slices.Equal(m.Trial.X, m.At.X):
		shared.Copy(b, m.At.F)
	case m.Problem.Linear() == nil:
		vec.AddScaled(m.d, m.Trial.X, -1, m.At.X)
		m.JF.MulVec(b, m.d)
		vec.Axpy(b, 1, m.At.F)
	case m.stepped && m.addMoves(b):
	default:
		if err := m.Evaluate(&m.Trial); err != nil {
			return err
		}
	}
	parallel.Ranges(m.Workers(), len(b), parallel.Grain, m, func(m *Method, lo, hi int) {
		b := m.Trial.F[lo:hi]
		for i, held := range m.held[lo:hi] {
			b[i] = -b[i]
			if held {
				b[i] = 0
			}
		}
	})
	tol := rough
	if m.Step.Interface != nil {
		tol = roughWithInterface
	}
	if accurate {
		tol = min(tol, max(safety*m.goal()/vec.MaxAbs(b), tightest))
	}
	system := linstep.Restriction{J: m.JF, Held: m.held, Ridge: m.Ridge, Tentative: m.Tentative, Rough: m.Rough}
	if m.Proximal {
		// The term leaves an error of its own, so more digits would be wasted.
		system.Shift, tol = m.proximal.shift(m.units), min(rough, max(tol, m.proximal.weight))
	}
	m.Step.Set(system)
	if err := m.Step.Solve(m.Ctx(), m.d, b, tol); err != nil {
		return err
	}
	parallel.Ranges(m.Workers(), len(b), parallel.Grain, m, func(m *Method, lo, hi int) {
		for i := lo; i < hi; i++ {
			if !m.held[i] {
				m.Trial.X[i] += m.d[i]
			}
		}
	})
	return nil
}

// addMoves sets f to F at the trial point from the rows of the variables that have moved, if those are few and the matrix is symmetric.
func (m *Method) addMoves(f []float64) bool {
	const few = 8 // At most one variable in so many may have moved.
	if m.Problem.N < structure.MinIterative || few*m.lastChanges > m.Problem.N || !m.Step.Symmetric(m.JF) {
		return false
	}
	copy(f, m.At.F)
	for j, x := range m.Trial.X {
		if move := x - m.At.X[j]; move != 0 {
			col, val := m.JF.Row(j)
			for k, i := range col {
				f[i] += move * val[k]
			}
		}
	}
	return true
}

// goal returns the residual that the judge allows, in the units of this run.
func (m *Method) goal() float64 {
	if m.Problem.Linear() != nil && m.Step.Iterating() {
		if shortfall := m.Shortfall(); shortfall > 0 {
			return m.Problem.Residual(&m.At) / shortfall
		}
	}
	return m.Tolerance() * min(1, m.Units().Smallest)
}
