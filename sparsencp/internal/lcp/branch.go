package lcp

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/activeset"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
)

// Branching searches the active sets of a small linear problem depth first, whatever its matrix.
type Branching struct {
	*engine.Run
	program  *feasibilityProgram
	inner    *engine.Session
	lemke    *Lemke
	finisher *activeset.Method
	open     []node
}

// A node has settled some pairs, as at a bound or with F zero, by the bounds of the feasibility program.
type node struct {
	lower, upper []float64
	settled      []bool
}

// NewBranching returns the search on r.
func NewBranching(r *engine.Run) *Branching {
	return &Branching{Run: r, finisher: activeset.New(r, activeset.Options{Gain: 0.5, Patience: 2, Ridge: activeset.FinishRidge, Exact: true})}
}

// Start implements engine.Algorithm.
func (b *Branching) Start() error {
	b.program = newFeasibilityProgram(b.Ctx(), b.Problem)
	b.inner = engine.NewSession(&b.program.Problem, b.Config, true)
	b.lemke, b.open = NewLemke(b.inner.Root), []node{{b.program.Lower, b.program.Upper, make([]bool, b.Problem.N)}}
	return nil
}

// Iterate solves the program of the next node, and branches on the worst pair if there is a feasible point.
func (b *Branching) Iterate() error {
	const tolerance = 1e-12
	const negligible = 1e-9
	if len(b.open) == 0 {
		return engine.Stop("no choice of active set leaves a feasible point")
	}
	n, at := b.Problem.N, b.open[len(b.open)-1]
	b.open, b.program.Lower, b.program.Upper = b.open[:len(b.open)-1], at.lower, at.upper
	if err := b.inner.Start(b.Ctx(), tolerance); err != nil {
		return err
	}
	_ = b.inner.Stage("", b.inner.Root, func() error { return b.lemke.Attempt(b.lemke, engine.Cost(n)) }) // Its best point will do.
	best := b.inner.Judge.Best()
	b.program.restore(b.Trial.X, best.X)
	if err := b.FullStep(); b.IsFinal(err) {
		return err
	}
	if -vec.Dot(best.X[n:], best.F[n:]) > negligible {
		return nil
	}
	worst, pair := negligible, -1
	for i, settled := range at.settled {
		if v := b.program.Violation(i, best.X[i], best.F[n+i]); !settled && v > worst {
			worst, pair = v, i
		}
	}
	if pair >= 0 {
		b.branch(at, pair)
	} else if err := b.finisher.Finish(nil); b.IsFinal(err) {
		return err
	}
	return nil
}

// branch opens a node for each way that pair i can hold. The bounds on its multiplier say which signs of F are violations.
func (b *Branching) branch(parent node, i int) {
	lower, upper, y := parent.lower[i], parent.upper[i], b.Problem.N+i
	for _, way := range [...][4]float64{{lower, upper, -1, 1}, {upper, upper, -1, 0}, {lower, lower, 0, 1}} {
		if way[0] != way[1] || !math.IsInf(way[0], 0) {
			c := node{slices.Clone(parent.lower), slices.Clone(parent.upper), slices.Clone(parent.settled)}
			c.lower[i], c.upper[i], c.lower[y], c.upper[y], c.settled[i] = way[0], way[1], way[2], way[3], true
			b.open = append(b.open, c)
		}
	}
}
