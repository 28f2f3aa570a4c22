package sparsencp

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/homogeneous"
	"github.com/sparsencp/ncp/sparsencp/internal/model"
)

// A price that is zero at the solution cannot be held, so a few are tried.
const mostNumeraires = 3

// holdNumeraire is the stage for a homogeneous F. It holds one price of each ray, whose
// market then clears by Walras's law, and solves for the rest. The judge still checks that market.
func holdNumeraire(r *run, start []float64) error {
	s := &r.judge.rays
	if r.parent != nil || s.tried || r.judge.findRays() == nil {
		return nil
	}
	// Where the level zero is allowed, only a collapse is a reason to look for another.
	open := slices.ContainsFunc(s.found, func(ray homogeneous.Ray) bool { return ray.Open })
	if !open && s.suspect == nil && len(r.numeraires) == 0 {
		return nil
	}
	s.tried = true
	reached, suspect := slices.Clone(r.best()), s.suspect
	if suspect != nil {
		reached = suspect
	}
	// Residuals at other levels say nothing.
	r.judge.forget()

	var first *economy
	var spent []int
	for range mostNumeraires {
		e := newEconomy(r, start, reached, spent)
		if e == nil {
			break
		}
		if first == nil {
			first = e
		}
		if err := e.follow(e.quickStages(reached)); r.isFinal(err) {
			return err
		}
		reached, spent = slices.Clone(r.best()), append(spent, e.held...)
	}
	// The suspect may be a solution at the level zero, or at one that a bound sets.
	if suspect != nil && !outgrows(suspect, start) {
		err := r.measureFrom(start)
		if err == nil && r.moveTo(suspect) == nil {
			err = r.stage("numeraire", 1, func(*run) error { return errCollapsed })
		}
		if r.isFinal(err) {
			return err
		}
	}
	if first != nil && open {
		if err := first.follow(escapeStages(first.run, first.atWorkingLevel(start))); r.isFinal(err) {
			return err
		}
	}
	return r.measureFrom(start)
}

// outgrows reports whether x is out of proportion to the start, and so may be on an asymptote.
func outgrows(x, start []float64) bool { return vec.MaxAbs(x) > farRatio*max(1, vec.MaxAbs(start)) }

// measureFrom makes x the start that the judge's guards compare with. It returns nil unless the solve has ended.
func (r *run) measureFrom(x []float64) error {
	r.judge.nonlinear.reset()
	err := r.moveTo(x)
	if err == nil {
		_, err = r.consider(&r.at)
	}
	if r.isFinal(err) {
		return err
	}
	return nil
}

// An economy is a run with one price of each ray held.
type economy struct {
	*run
	rays []homogeneous.Ray
	held []int
	// The prices are held at working while the problem is solved, and at asked in the answer.
	working, asked []float64
	start          []float64
}

// newEconomy holds the prices that matter most at x and are not spent. It returns nil if a ray has none left.
func newEconomy(r *run, start, x []float64, spent []int) *economy {
	e := &economy{rays: r.judge.rays.found, start: start}
	weight := influence(r, x)
	for _, j := range r.numeraires {
		weight[j] = math.Inf(1) // A series of solves keeps its numeraire.
	}
	for _, ray := range e.rays {
		best := -1
		for _, j := range ray.Prices {
			if !slices.Contains(spent, j) && (best < 0 || weight[j] > weight[best]) {
				best = j
			}
		}
		if best < 0 {
			return nil
		}
		asked := start[best]
		if asked == 0 {
			asked = r.p.Clamp(best, 1)
		}
		// The tolerance, finite differences and the restarts all suit prices near 1.
		working := math.Copysign(1, asked)
		if !ray.Scale(r.p, slices.Clone(start), working/asked) {
			working = asked
		}
		e.held, e.working, e.asked = append(e.held, best), append(e.working, working), append(e.asked, asked)
	}
	e.run = e.holding(r, e.working)
	return e
}

// influence returns, for each variable, the sum over the rows of its share in their terms at x.
func influence(r *run, x []float64) []float64 {
	weight := make([]float64, r.p.N)
	if r.differentiateAt(x) != nil || r.jf.Matrix == nil {
		for j, v := range x {
			weight[j] = math.Abs(v)
		}
		return weight
	}
	shares := model.Elasticities(r.jf.Matrix, x, slices.Clone(r.at.F))
	for k, j := range shares.Col {
		weight[j] += math.Abs(shares.Val[k])
	}
	return weight
}

// holding returns a run on root's problem with the held prices fixed at the given values.
func (e *economy) holding(root *run, values []float64) *run {
	p := *root.p
	p.Lower, p.Upper = make([]float64, p.N), make([]float64, p.N)
	for i := range p.N {
		p.Lower[i], p.Upper[i] = root.p.Bounds(i)
	}
	for k, j := range e.held {
		p.Lower[j], p.Upper[j] = values[k], values[k]
	}
	return root.child(&p, newStep(root.linear), func(dst, x []float64) { copy(dst, x) })
}

// along returns x moved along the rays until the held prices have the given values.
func (e *economy) along(x, values []float64) []float64 {
	x = slices.Clone(x)
	for k, j := range e.held {
		if t := values[k] / x[j]; t > 0 && !math.IsInf(t, 1) {
			e.rays[k].Scale(e.root.p, x, t)
		}
		x[j] = values[k]
	}
	return x
}

func (e *economy) atWorkingLevel(x []float64) []float64 { return e.along(x, e.working) }

// quickStages takes Newton steps from the point that was reached without a numeraire, from the start,
// and from equal prices, which mends a start whose prices are out of all proportion to each other.
func (e *economy) quickStages(reached []float64) (stages plan) {
	start := e.atWorkingLevel(e.start)
	level := slices.Clone(start)
	for k, ray := range e.rays {
		for _, j := range ray.Nominal {
			level[j] = e.p.Clamp(j, e.working[k])
		}
	}
	var starts [][]float64
	for _, x := range [][]float64{e.atWorkingLevel(reached), start, level} {
		if !outgrows(x, start) && !slices.ContainsFunc(starts, func(other []float64) bool { return slices.Equal(x, other) }) {
			starts = append(starts, x)
			stages = append(stages, func(r *run) error { return newtonFrom(r, x) })
		}
	}
	return append(stages, escapeStages(e.run, start)[0])
}

// follow runs the stages, and returns a solution at the level of the start.
func (e *economy) follow(stages plan) error {
	names := make([]string, len(e.held))
	for k, j := range e.held {
		names[k] = e.names.name(j)
	}
	e.record("numeraire", stalled(fmt.Sprintf("F is homogeneous: holding %s", strings.Join(names, ", "))), time.Now(), e.result.Iterations)
	err := e.measureFrom(e.atWorkingLevel(e.start))
	if err == nil {
		err = stages.follow(e.run)
	}
	if !e.judge.solved {
		return err
	}
	// Prices of 1e9 may put the tolerance below rounding. The solution in hand then stays.
	if !slices.Equal(e.working, e.asked) {
		const budget = 4
		if r := e.holding(&e.root, e.asked); r.moveTo(e.along(e.result.X, e.asked)) == nil {
			e.judge.nonlinear.reset()
			if _, verdict := r.consider(&r.at); verdict != errSolved && r.differentiate() == nil && r.jf.Matrix != nil {
				_ = r.attempt(budget, newLinearization(r).iterate)
			}
		}
	}
	for k, j := range e.held {
		e.result.Numeraires = append(e.result.Numeraires, Numeraire{Index: j, Name: names[k], Value: e.result.X[j]})
	}
	return errSolved
}
