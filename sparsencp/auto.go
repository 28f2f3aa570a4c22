package sparsencp

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/sparsencp/ncp/sparsencp/internal/model"
	"github.com/sparsencp/ncp/sparsencp/internal/presolve"
)

// Auto is the default method: a sequence of stages, each with a budget, that
// Result.Stages records. It returns a point within the bounds, never evaluates a
// nonlinear map outside them, and calls a point solved only if it also solves the
// problem with its rows equilibrated, so that tiny data cannot pass untouched.
type Auto struct{}

func (Auto) String() string { return "auto" }

func (m Auto) traits() traits { return traits{copy: m, strict: true} }

// Defaults returns m, which has no parameters.
func (m Auto) Defaults() Auto { return m }

func (Auto) check(*model.Problem) error { return nil }

var errExhausted = stalled("every stage has ended without a solution")

// A plan is a sequence of stages. Each returns why it ended, or nil if it does not apply.
type plan []func(*run) error

// follow runs the stages until one ends the solve. If none does, and a map's
// failure ended the first, that is the likely cause and is returned.
func (p plan) follow(r *run) error {
	var first error
	for _, stage := range p {
		err := stage(r)
		if r.isFinal(err) {
			return err
		}
		first = cmp.Or(first, err)
	}
	if errors.As(first, new(evaluationError)) {
		return first
	}
	return errExhausted
}

func (Auto) iterate(r *run) error {
	if r.p.Linear() != nil {
		return plan{solveMonotone, settleForRounding, seekCertificate, pivotIfSmall, escapeReduced, branchIfTiny}.follow(r)
	}
	if _, verdict := r.consider(&r.at); !r.isFinal(verdict) {
		if err := r.differentiate(); err != nil && (r.isFinal(err) || !r.startIsMovable() || !r.enterDomain()) {
			return err
		}
	}
	// Where a stage fails is likely a local minimum or far out, so the next goes back to the start.
	start := slices.Clone(r.at.X)
	if r.p.G != nil {
		return plan{newtonOnPairs, func(r *run) error { return lift(r, start) }}.follow(r)
	}
	escape := escapeStages(r, start)
	first := plan{linearize}
	if r.differentiated && r.jf.Matrix == nil {
		first = escape[:1] // There is no matrix to make a linear problem of.
	}
	// Any later stage may be the one to show that the level drifts.
	hold := func(r *run) error { return holdNumeraire(r, start) }
	if len(r.numeraires) > 0 || r.judge.rays.suspect != nil {
		first = slices.Concat(plan{hold}, first)
	}
	stages := slices.Concat(first, plan{hold, func(r *run) error { return detectPattern(r, start) }})
	polish := newPolish()
	for _, stage := range escape {
		stages = append(stages, stage, hold, polish)
	}
	err := stages.follow(r)
	if r.judge.solved && r.parent == nil && r.result.Numeraires == nil {
		refineTiny(r, start)
	}
	return err
}

// solveMonotone holds the quick stages, which solve any monotone linear problem.
func solveMonotone(r *run) error {
	return plan{tryActiveSet, startCoarse, interiorPoint}.follow(r)
}

func tryActiveSet(r *run) error {
	// From a cold start, a contact front on a grid moves by one cell a step.
	if r.x0 == nil && r.step.Structure(r.p.Linear().Matrix()).Diffusive && r.p.N >= coarsest {
		return nil
	}
	p := pace{gain: 0.6, patience: 2, untangle: true}
	if r.x0 != nil {
		p = pace{gain: 0.95, patience: 8, untangle: true}
	}
	return r.stage(ActiveSet{}.String(), 80, func(r *run) error { return r.activeSet.iterate(r, p) })
}

func interiorPoint(r *run) error {
	reduced, err := r.presolve()
	if err != nil {
		return err
	}
	return reduced.stage(InteriorPoint{}.String(), 300, InteriorPoint{}.iterate)
}

// settleForRounding ends a solve whose best point is far out and as good as it can
// be, unless it is cheap to find a vertex or another solution that is nearer.
func settleForRounding(r *run) error {
	if !r.judge.limited {
		return nil
	}
	if reduced := r.reduced.run; reduced != nil && reduced.p.N <= largestPivoted {
		fromZero := escapeStages(reduced, make([]float64, reduced.p.N))
		if err := (plan{pivotIfSmall, fromZero[0]}).follow(r); r.isFinal(err) {
			return err
		}
	}
	return errRounding
}

func seekCertificate(r *run) error {
	return r.stage("farkas", 300+pivotsPerVariable*largestPivoted, certify)
}

// largestPivoted is the order up to which Lemke's dense basis is affordable.
const largestPivoted = 1500

func pivotIfSmall(r *run) error {
	reduced := r.reduced.run
	if reduced == nil || reduced.p.N > largestPivoted {
		return nil
	}
	return reduced.stage(Lemke{}.String(), 200+pivotsPerVariable*reduced.p.N, Lemke{}.iterate)
}

// escapeReduced goes on from the best point or, if that has run off, from zero.
func escapeReduced(r *run) error {
	on := cmp.Or(r.reduced.run, r)
	start := make([]float64, on.p.N)
	switch {
	case r.parent == nil && r.judge.farOut(r.best()):
	case on == r:
		copy(start, r.best())
	default:
		r.reduced.reduction.Reduce(start, r.best())
	}
	return escapeStages(on, start).follow(r)
}

func branchIfTiny(r *run) error {
	reduced := r.reduced.run
	if reduced == nil || reduced.p.N > largestBranched {
		return nil
	}
	return reduced.stage("branching", 2000, branch)
}

// newtonOnPairs tries a generalized problem as it stands, which is half the size of the lifted one.
func newtonOnPairs(r *run) error {
	return r.stage("smoothing-newton", 60, newSmoothingNewton(r, 0, 0.1).solve)
}

// lift goes on with a generalized problem as an ordinary one in (x, G(x)).
func lift(r *run, start []float64) error {
	if err := r.moveTo(start); err != nil {
		return err
	}
	z := append(r.at.X[:r.p.N:r.p.N], r.at.G...)
	lifted := r.child(model.Lift(r.p), newStep(r.linear), func(x, z []float64) { copy(x, z) })
	lifted.p.Project(z, z)
	if err := lifted.moveTo(z); err != nil {
		return err
	}
	return Auto{}.iterate(lifted)
}

// best returns the best point so far if it is in r's variables, and r's current point otherwise.
func (r *run) best() []float64 {
	if r.parent == nil && len(r.result.X) == r.p.N {
		return r.result.X
	}
	return r.at.X
}

// reducedRun is the presolved form of a run's problem.
type reducedRun struct {
	reduction presolve.Reduction
	run       *run
}

// presolve returns a run on the presolved and scaled problem, at the best point so far.
func (r *run) presolve() (*run, error) {
	reduction, reduced := &r.reduced.reduction, r.reduced.run
	r.reduced.run = nil
	err := r.stage("presolve", 1, func(r *run) error {
		if err := reduction.Update(r.ctx, r.p); err != nil {
			return err
		}
		return stalled(fmt.Sprintf("scaled, with %d of %d variables left", reduction.Problem.N, r.p.N))
	})
	if _, done := err.(*ending); !done || r.isFinal(err) {
		return nil, err
	}
	if reduced == nil || len(reduced.at.X) != reduction.Problem.N {
		step := r.step // Scaling alone keeps the pattern, and so the analysis.
		if reduction.Problem.N < r.p.N {
			step = newStep(r.linear)
		}
		reduced = r.child(&reduction.Problem, step, reduction.Restore)
		reduced.p.Reserve(&reduced.at)
	}
	reduction.Reduce(reduced.at.X, r.best())
	if err := reduced.moveTo(reduced.at.X); err != nil {
		return nil, err
	}
	r.reduced.run = reduced
	return reduced, nil
}
