package sparsencp

import (
	"math"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/model"
)

// largestBranched is the order up to which a search of all active sets is worth beginning.
const largestBranched = 32

var errNoBranch = stalled("no choice of active set leaves a feasible point")

// branch searches the active sets of a linear problem, whatever its matrix. A node
// has settled some pairs, as at a bound or with F zero. It solves the feasibility
// program that is left, and branches on the worst pair if there is a feasible point.
func branch(r *run) error {
	b := &brancher{run: r, program: newFeasibilityProgram(r.ctx, r.p), settled: make([]bool, r.p.N)}
	b.inner = r.nested(&b.program.Problem)
	r.p.Reserve(&r.trial)
	if err := b.visit(); err != nil {
		return err
	}
	return errNoBranch
}

type brancher struct {
	*run
	program *feasibilityProgram
	inner   *session
	settled []bool
}

// visit returns nil if the search is to go on.
func (b *brancher) visit() error {
	const negligible = 1e-9
	n, inner, program := b.p.N, b.inner, &b.program.Problem
	if err := inner.restart(b.ctx, 1e-12); err != nil {
		return err
	}
	_ = inner.root.stage("", 200+pivotsPerVariable*n, Lemke{}.iterate) // Its best point will do.
	x, f := inner.result.X, inner.result.F
	b.program.restore(b.trial.X, x)
	if err := b.jump(0); b.isFinal(err) || err == errBudget {
		return err
	}
	if -vec.Dot(x[n:], f[n:]) > negligible {
		return nil
	}
	worst, i := negligible, -1
	for k, settled := range b.settled {
		if v := program.Violation(k, x[k], f[n+k]); !settled && v > worst {
			worst, i = v, k
		}
	}
	if i < 0 {
		if err := b.activeSet.iterate(b.run, pace{gain: 0.5, patience: 2, ridge: 1e-12, exact: true}); b.isFinal(err) || err == errBudget {
			return err
		}
		return nil
	}
	return b.settle(program, i)
}

// settle visits each way for pair i to hold. The bounds on its multiplier say which signs of F are violations.
func (b *brancher) settle(program *model.Problem, i int) error {
	y := b.p.N + i
	set := func(bounds [4]float64) {
		program.Lower[i], program.Upper[i], program.Lower[y], program.Upper[y] = bounds[0], bounds[1], bounds[2], bounds[3]
	}
	lower, upper := program.Bounds(i)
	defer set([4]float64{lower, upper, program.Lower[y], program.Upper[y]})
	defer func() { b.settled[i] = false }()
	b.settled[i] = true
	for _, way := range [...][4]float64{{lower, lower, 0, 1}, {upper, upper, -1, 0}, {lower, upper, -1, 1}} {
		if way[0] == way[1] && math.IsInf(way[0], 0) {
			continue
		}
		set(way)
		if err := b.visit(); err != nil {
			return err
		}
	}
	return nil
}
