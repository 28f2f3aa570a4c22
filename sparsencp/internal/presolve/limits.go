package presolve

import (
	"context"
	"math"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// limits is the step that drops the bounds which are too far away to bind, such as 1e8 written for "no limit".
// They would set the size of an interior-point method's start, and the base of a coarse level.
type limits struct {
	source  *mcp.Problem
	problem mcp.Problem
	// far holds, for each variable, the magnitude beyond which a bound is dropped.
	far []float64
	// crossings counts the latest restored points that were all beyond a dropped bound.
	crossings int
}

// farLimits returns the step that drops the source's far bounds, or nil if it has none. The form so far gives the units.
func (n *Normal) farLimits(facts Facts) *limits {
	// A solution is seldom larger than this times its data.
	const margin = 1e3
	source, p := n.source, n.last()
	if p.Linear() != source.Linear() {
		facts = plainFacts{}
	}
	// Nobody writes less than least for "no limit". Only the coarse levels of a mesh mind a bound that is far all the same.
	size, least := margin*largestLoad(p), 1e3
	// On a mesh the loads of the nodes add up.
	if s := facts.Structure(p.Linear().Matrix()); s.PositiveDiagonal && s.Narrow {
		size, least = size*float64(p.N)*float64(p.N), 0
	} else if s.IsMesh() {
		size, least = size*float64(p.N), 0
	}
	far := func(i int) float64 { return max(size*unitOf(n.Units, i), least) }
	for i := 0; i < source.N && size > 0; i++ {
		if lower, upper := source.Bounds(i); -lower > far(i) && !math.IsInf(lower, 0) || upper > far(i) && !math.IsInf(upper, 0) {
			return newLimits(source, far)
		}
	}
	return nil
}

// largestLoad is the size that q, and the bounds which exclude zero, suggest for x.
func largestLoad(p *mcp.Problem) (size float64) {
	f := p.Linear()
	for i, q := range f.Q {
		if _, val := f.M.Row(i); q != 0 {
			if unit := vec.MaxAbs(val); unit > 0 {
				size = max(size, math.Abs(q)/unit)
			}
		}
		size = max(size, math.Abs(p.Clamp(i, 0)))
	}
	return size
}

func newLimits(source *mcp.Problem, far func(i int) float64) *limits {
	n := source.N
	l := &limits{source: source, far: make([]float64, n), problem: mcp.Problem{N: n, F: source.F, Lower: make([]float64, n), Upper: make([]float64, n)}}
	for i := range l.far {
		l.far[i] = far(i)
		if _, val := source.Linear().M.Row(i); vec.MaxAbs(val) == 0 { // A constant row always ends on a bound.
			l.far[i] = math.Inf(1)
		}
	}
	return l
}

func (l *limits) bounds(i int) (lower, upper float64) {
	lower, upper = l.source.Bounds(i)
	if lower < -l.far[i] && upper > lower {
		lower = math.Inf(-1)
	}
	if upper > l.far[i] && upper > lower {
		upper = math.Inf(1)
	}
	return lower, upper
}

// fits reports whether the same bounds are far as at the last update. The later steps depend on that.
func (l *limits) fits() bool {
	for i := range l.far {
		if lower, upper := l.bounds(i); math.IsInf(lower, 0) != math.IsInf(l.problem.Lower[i], 0) || math.IsInf(upper, 0) != math.IsInf(l.problem.Upper[i], 0) {
			return false
		}
	}
	return true
}

func (l *limits) result() *mcp.Problem { return &l.problem }

func (l *limits) update(context.Context) error {
	for i := range l.far {
		l.problem.Lower[i], l.problem.Upper[i] = l.bounds(i)
	}
	l.crossings = 0
	return nil
}

func (l *limits) restore(x, y []float64) {
	copy(x, y)
	for i, v := range y {
		if math.Abs(v) > l.far[i] && l.source.Clamp(i, v) != l.problem.Clamp(i, v) {
			l.crossings++
			return
		}
	}
	l.crossings = 0
}

func (l *limits) restoreProof(ofSource, ofResult []float64) { copy(ofSource, ofResult) }

func (l *limits) reduce(y, x []float64) { copy(y, x) }

func (l *limits) units(ofY []float64) []float64 { return ofY }
