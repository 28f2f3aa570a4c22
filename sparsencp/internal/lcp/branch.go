package lcp

import (
	"math"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/pivot"
)

var errNoBranch = engine.Stop("no choice of active set leaves a feasible point")

// Branch searches the active sets of a linear problem, whatever its matrix. A node
// has settled some pairs, as at a bound or with F zero. It solves the feasibility
// program that is left, and branches on the worst pair if there is a feasible point.
func (s *Solver) Branch() error {
	b := &brancher{Solver: s, program: newFeasibilityProgram(s.Ctx, s.Problem), settled: make([]bool, s.Problem.N)}
	b.inner = s.auxiliary(&b.program.Problem)
	s.Problem.Reserve(&s.Trial)
	if err := b.visit(); err != nil {
		return err
	}
	return errNoBranch
}

type brancher struct {
	*Solver
	program *feasibilityProgram
	inner   *Solver
	settled []bool
}

// visit returns nil if the search is to go on.
func (b *brancher) visit() error {
	const negligible = 1e-9
	n, inner, program := b.Problem.N, b.inner, &b.program.Problem
	if err := inner.Start(b.Ctx, 1e-12); err != nil {
		return err
	}
	_ = inner.Stage("", pivot.Budget(n), func() error { return inner.Lemke(Endless, false) }) // Its best point will do.
	x, f := inner.Best.X, inner.Best.F
	b.program.restore(b.Trial.X, x)
	if err := b.FullStep(); b.IsFinal(err) || err == engine.ErrBudget {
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
		if err := b.ActiveSet(Steps{Gain: 0.5, Patience: 2, ridge: finishRidge, exact: true}); b.IsFinal(err) || err == engine.ErrBudget {
			return err
		}
		return nil
	}
	return b.settle(program, i)
}

// settle visits each way for pair i to hold. The bounds on its multiplier say which signs of F are violations.
func (b *brancher) settle(program *mcp.Problem, i int) error {
	y := b.Problem.N + i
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
