package sparsencp

import (
	"cmp"
	"fmt"
	"math"

	"github.com/sparsencp/ncp/sparsencp/internal/engine"
)

// A Method is one of [Auto], [SmoothingLM], [TrustRegion], [PenalizedNewton],
// [Continuation], [PiecewiseBroyden], [ActiveSet], [InteriorPoint] and [Lemke].
// Any but Auto is that method alone: it does not fall back on another, scales
// the problem only if Settings.Scale is set, and may leave the bounds on its way.
type Method interface {
	// String returns the method's name, as ncpsolve spells it.
	String() string

	// bind returns the method as it runs on r, or why it cannot. It keeps no storage that the
	// caller can reach. Unlike String, it cannot be overridden by a type that embeds the method.
	bind(r *engine.Run) (algorithm, error)
}

// Methods returns each method with its default parameters, Auto first. Later releases may add to them.
func Methods() []Method {
	return []Method{Auto{}, SmoothingLM{}, TrustRegion{}, PenalizedNewton{}, Continuation{}, PiecewiseBroyden{}, ActiveSet{}, InteriorPoint{}, Lemke{}}
}

// An algorithm is a method on one problem, with the traits that the solver has to know.
type algorithm struct {
	// iterate moves on from the evaluated start, and returns why it stopped.
	iterate func() error
	// strict asks for a start within the bounds, and for the judge's further checks.
	strict bool
	// staged leaves the stages and their budgets to the method.
	staged bool
	// linearOnly refuses a nonlinear map, and G.
	linearOnly bool
	// needsMatrix says that products with the Jacobian are not enough.
	needsMatrix bool
	// budgetPerVariable adds to defaultBudget.
	budgetPerVariable int
}

// defaultBudget bounds the iterations of a method chosen by name.
const defaultBudget = 2000

func (a algorithm) budget(n int) int { return defaultBudget + a.budgetPerVariable*n }

// parameter is a value with the interval that it must lie in. The ends are
// spelled as in mathematics: '(' and ')' are open, '[' and ']' closed.
type parameter struct {
	name   string
	value  float64
	left   byte
	lo, hi float64
	right  byte
}

func fraction(name string, v float64) parameter { return parameter{name, v, '(', 0, 1, ')'} }

func positive(name string, v float64) parameter { return parameter{name, v, '(', 0, math.Inf(1), ')'} }

// optional is for a parameter whose default depends on the problem, and so is still zero.
func optional(p parameter) parameter {
	if p.value == 0 {
		p.left = '['
	}
	return p
}

func checkParameters(m Method, parameters ...parameter) error {
	for _, p := range parameters {
		above := p.value > p.lo || p.left == '[' && p.value == p.lo
		below := p.value < p.hi || p.right == ']' && p.value == p.hi
		if !above || !below {
			return fmt.Errorf("%s: %s is %v, outside %c%v, %v%c", m, p.name, p.value, p.left, p.lo, p.hi, p.right)
		}
	}
	return nil
}

// assume notes a condition of the paper's theory that does not hold, for the advice after a failure.
func assume(r *engine.Run, holds bool, condition string) {
	if !holds {
		r.Unmet = append(r.Unmet, condition)
	}
}

// kappaOr returns the given κ or, for zero, the least that the papers' theory allows.
func kappaOr(r *engine.Run, given float64) float64 {
	least := math.Sqrt(2 * float64(r.Problem.N))
	assume(r, given == 0 || given >= least, "kappa ≥ √(2n)")
	return cmp.Or(given, least)
}

func pointerTo(v float64) *float64 { return &v }

func square(x float64) float64 { return x * x }
