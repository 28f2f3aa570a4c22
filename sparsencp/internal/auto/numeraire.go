package auto

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/homogeneous"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// A price that is zero at the solution cannot be held, so a few are tried.
const mostNumeraires = 3

// knownNumeraire holds a price at once if the series has one, or if the start was refused for its level.
func (s *Strategy) knownNumeraire() error {
	if s.lastHeld == nil && s.Judge.Level.Suspect == nil {
		return nil
	}
	return s.numeraire()
}

// numeraire is the stage for a homogeneous F. It holds one price of each ray, whose
// market then clears by Walras's law, and solves for the rest. The judge still checks that market.
func (s *Strategy) numeraire() error {
	level := &s.Judge.Level
	if !s.isRoot() || level.Settled || s.Judge.FindRays() == nil {
		return nil
	}
	// Where the level zero is allowed, only a collapse is a reason to look for another.
	open := slices.ContainsFunc(level.Rays, func(ray *homogeneous.Ray) bool { return ray.Open })
	if !open && level.Suspect == nil && s.lastHeld == nil {
		return nil
	}
	level.Settled = true
	reached, suspect := slices.Clone(s.BestX()), level.Suspect
	if suspect != nil {
		reached = suspect
	}
	// Residuals at other levels say nothing.
	s.Judge.Forget()

	var first *economy
	spent := make([]bool, s.Problem.N)
	for range mostNumeraires {
		e := s.newEconomy(reached, spent)
		if e == nil {
			break
		}
		first = cmp.Or(first, e)
		if err := e.solve(e.quickStages(reached)); s.IsFinal(err) {
			return err
		}
		reached = slices.Clone(s.BestX())
		for _, j := range e.held {
			spent[j] = true
		}
	}
	// The suspect may be a solution at the level zero, or at one that a bound sets.
	if suspect != nil && !outgrows(suspect, s.start) {
		err := s.measureFrom(s.start)
		if err == nil && s.MoveTo(suspect) == nil {
			err = s.Stage("numeraire", 1, func() error { return engine.ErrCollapsed })
		}
		if s.IsFinal(err) {
			return err
		}
	}
	if first != nil && open {
		if err := first.solve(first.globalStages(first.atWorkingLevel(s.start))); s.IsFinal(err) {
			return err
		}
	}
	return s.measureFrom(s.start)
}

// outgrows reports whether x is out of proportion to the start, and so may be on an asymptote.
func outgrows(x, start []float64) bool {
	return vec.MaxAbs(x) > engine.FarFrom(vec.MaxAbs(start))
}

// measureFrom makes x the start that the judge's guards compare with. It returns nil unless the solve has ended.
func (s *Strategy) measureFrom(x []float64) error {
	s.Judge.Remeasure()
	err := s.MoveTo(x)
	if err == nil {
		_, err = s.Consider(&s.At)
	}
	if s.IsFinal(err) {
		return err
	}
	return nil
}

// An economy is a problem with one price of each ray held.
type economy struct {
	*Strategy
	root *Strategy
	rays []*homogeneous.Ray
	held []int
	// The prices are held at working while the problem is solved, and at asked in the answer.
	working, asked []float64
}

// newEconomy holds the prices that matter most at x and are not spent. It returns nil if a ray has none left.
func (s *Strategy) newEconomy(x []float64, spent []bool) *economy {
	e := &economy{root: s, rays: s.Judge.Level.Rays}
	weight, scaled := s.influence(x), slices.Clone(s.start)
	for _, j := range s.lastHeld {
		weight[j] = math.Inf(1) // A series of solves keeps its numeraire.
	}
	for _, ray := range e.rays {
		best := -1
		for _, j := range ray.Prices {
			if !spent[j] && (best < 0 || weight[j] > weight[best]) {
				best = j
			}
		}
		if best < 0 {
			return nil
		}
		asked := s.start[best]
		if asked == 0 {
			asked = s.Problem.Clamp(best, 1)
		}
		// The tolerance, finite differences and the restarts all suit prices near 1.
		working := math.Copysign(1, asked)
		if !ray.Scale(s.Problem, scaled, working/asked) {
			working = asked
		}
		e.held, e.working, e.asked = append(e.held, best), append(e.working, working), append(e.asked, asked)
	}
	e.Strategy = e.holding(e.working)
	return e
}

// influence returns, for each variable, the sum over the rows of its share in their terms at x.
func (s *Strategy) influence(x []float64) []float64 {
	weight := make([]float64, s.Problem.N)
	if s.DifferentiateAt(x) != nil || s.JF.Matrix == nil {
		for j, v := range x {
			weight[j] = math.Abs(v)
		}
		return weight
	}
	shares := mcp.Elasticities(s.JF.Matrix, x, slices.Clone(s.At.F))
	for k, j := range shares.Col {
		weight[j] += math.Abs(shares.Val[k])
	}
	return weight
}

// holding returns the strategy for the problem with the held prices fixed at the given values.
func (e *economy) holding(values []float64) *Strategy {
	p := *e.root.Problem
	p.Lower, p.Upper = make([]float64, p.N), make([]float64, p.N)
	for i := range p.N {
		p.Lower[i], p.Upper[i] = e.root.Problem.Bounds(i)
	}
	for k, j := range e.held {
		p.Lower[j], p.Upper[j] = values[k], values[k]
	}
	return e.root.child(&p, func(dst, x []float64) { copy(dst, x) })
}

// along returns x moved along the rays until the held prices have the given values.
func (e *economy) along(x, values []float64) []float64 {
	x = slices.Clone(x)
	for k, j := range e.held {
		if t := values[k] / x[j]; t > 0 && !math.IsInf(t, 1) {
			e.rays[k].Scale(e.Root.Problem, x, t)
		}
		x[j] = values[k]
	}
	return x
}

func (e *economy) atWorkingLevel(x []float64) []float64 { return e.along(x, e.working) }

// quickStages takes Newton steps from the point that was reached without a numeraire, from the start,
// and from equal prices, which mends a start whose prices are out of all proportion to each other.
func (e *economy) quickStages(reached []float64) (stages []func() error) {
	start := e.atWorkingLevel(e.root.start)
	level := slices.Clone(start)
	for k, ray := range e.rays {
		for _, j := range ray.Nominal {
			level[j] = e.Problem.Clamp(j, e.working[k])
		}
	}
	var starts [][]float64
	for _, x := range [][]float64{e.atWorkingLevel(reached), start, level} {
		if !outgrows(x, start) && !slices.ContainsFunc(starts, func(other []float64) bool { return slices.Equal(x, other) }) {
			starts = append(starts, x)
			stages = append(stages, func() error { return e.newtonFrom(x) })
		}
	}
	return append(stages, e.smoothingNewton(start))
}

// solve runs the stages, and returns a solution at the level of the start.
func (e *economy) solve(stages []func() error) error {
	const shown = 10
	var names []string
	for _, j := range e.held[:min(len(e.held), shown)] {
		names = append(names, e.Problem.Names.InResult(j))
	}
	if len(e.held) > shown {
		names = append(names, fmt.Sprintf("and %d more", len(e.held)-shown))
	}
	e.OnStage("numeraire", engine.Stop("F is homogeneous: holding "+strings.Join(names, ", ")), 0, 0)
	err := e.measureFrom(e.atWorkingLevel(e.root.start))
	if err == nil {
		err = e.follow(stages...)
	}
	if !e.Best.Solved {
		return err
	}
	// Prices of 1e9 may put the tolerance below rounding. The solution in hand then stays.
	const budget = 4
	if s := e.holding(e.asked); !slices.Equal(e.working, e.asked) && s.MoveTo(e.along(e.Best.X, e.asked)) == nil {
		e.Judge.Remeasure()
		if _, verdict := s.Consider(&s.At); verdict != engine.ErrSolved && s.Differentiate() == nil && s.JF.Matrix != nil {
			_ = s.Attempt(budget, newJosephy(s).iterate)
		}
	}
	e.Numeraires = e.held
	return engine.ErrSolved
}
