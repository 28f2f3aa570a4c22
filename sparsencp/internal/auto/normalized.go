package auto

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/phrase"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/homogeneous"
	"github.com/sparsencp/ncp/sparsencp/internal/judge"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// normalized is a homogeneous problem with one variable of each ray held: its numeraire.
type normalized struct {
	*Strategy
	root *Strategy
	rays []*homogeneous.Ray
	held []int
	// The numeraires are at working while the problem is solved, and at asked in the answer.
	working, asked []float64
}

// normalize holds the variables that matter most at x and are not spent, and marks them so. It returns nil if a ray has none left.
func (s *Strategy) normalize(x []float64, spent []bool) *normalized {
	n, p := &normalized{root: s, rays: s.session.Judge.Rays()}, s.run.Problem
	weight, moved := influence(s.run, x), slices.Clone(s.start)
	for _, j := range s.lastHeld {
		weight[j] = math.Inf(1) // A series of solves keeps its numeraire.
	}
	for _, ray := range n.rays {
		held := -1
		for _, j := range ray.Numeraires {
			if !spent[j] && (held < 0 || weight[j] > weight[held]) {
				held = j
			}
		}
		if held < 0 {
			return nil
		}
		asked := s.start[held]
		if asked == 0 {
			asked = p.Clamp(held, 1)
		}
		// The tolerance, finite differences and the restarts all suit variables near 1.
		working := math.Copysign(1, asked)
		if !ray.Move(p, moved, working/asked) {
			working = asked
		}
		spent[held], n.held, n.working, n.asked = true, append(n.held, held), append(n.working, working), append(n.asked, asked)
	}
	n.Strategy = n.holding(n.working)
	return n
}

// influence returns, for each variable, the sum over the rows of its share in their terms at x.
func influence(r *engine.Run, x []float64) []float64 {
	weight := make([]float64, r.Problem.N)
	if r.DifferentiateAt(x) != nil || r.JF.Matrix == nil {
		for j, v := range x {
			weight[j] = math.Abs(v)
		}
		return weight
	}
	shares := mcp.Elasticities(r.JF.Matrix, x, slices.Clone(r.At.F))
	for k, j := range shares.Col {
		weight[j] += math.Abs(shares.Val[k])
	}
	return weight
}

// holding returns the strategy for the problem with the numeraires fixed at the given values.
func (n *normalized) holding(values []float64) *Strategy {
	p := *n.root.run.Problem
	p.Lower, p.Upper = make([]float64, p.N), make([]float64, p.N)
	for i := range p.N {
		p.Lower[i], p.Upper[i] = n.root.run.Problem.Bounds(i)
	}
	for k, j := range n.held {
		p.Lower[j], p.Upper[j] = values[k], values[k]
	}
	s := n.root.child(&p)
	s.start, s.linearized = n.along(n.root.start, values), n.root.subproblem()
	s.unitless.needed = n.root.unitless.needed
	return s
}

// along returns x moved along the rays until the numeraires have the given values.
func (n *normalized) along(x, values []float64) []float64 {
	x = slices.Clone(x)
	for k, j := range n.held {
		if t := values[k] / x[j]; t > 0 && !math.IsInf(t, 1) {
			n.rays[k].Move(n.root.run.Problem, x, t)
		}
		x[j] = values[k]
	}
	return x
}

// tryNewton takes Newton steps from the point that was reached without a numeraire, and then from the start.
func (n *normalized) tryNewton(reached []float64) (err error) {
	starts := [][]float64{n.along(reached, n.working), n.start}
	if judge.Outgrows(starts[0], n.start) || slices.Equal(starts[0], n.start) {
		starts = starts[1:]
	}
	for k := 0; k < len(starts) && !n.run.IsFinal(err); k++ {
		if err = n.run.MoveTo(starts[k]); err == nil {
			err = n.follow(n.tables.newton)
		}
	}
	return err
}

// solve runs stages, and moves a solution to the scale of the caller's start.
func (n *normalized) solve(stages func() error) error {
	const budget = 4
	const shown = 10
	j := &n.session.Judge
	if n.session.OnStage != nil {
		n.session.OnStage("numeraire", engine.Stop("F is homogeneous: holding "+phrase.List(n.held, shown, n.run.Problem.Names.InResult)), 0, 0)
	}
	err := n.measureFromStart()
	if err == nil {
		err = stages()
	}
	if !j.Best().Solved {
		return err
	}
	// At a scale of 1e9 the tolerance may be below rounding. The solution in hand then stays.
	if s := n.holding(n.asked); !slices.Equal(n.working, n.asked) && s.run.MoveTo(n.along(j.Best().X, n.asked)) == nil {
		j.Remeasure()
		if _, verdict := s.run.Consider(&s.run.At); verdict != engine.ErrSolved && hasMatrix(s) {
			_ = s.run.Attempt(newLinearization(s, s.run), budget)
		}
	}
	n.session.Numeraires = n.held
	return engine.ErrSolved
}
