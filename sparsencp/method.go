package sparsencp

import (
	"cmp"
	"fmt"
	"math"

	"github.com/sparsencp/ncp/sparsencp/internal/model"
)

// A Method is one of [Auto], [SmoothingLM], [TrustRegion], [PenalizedNewton],
// [Continuation], [PiecewiseBroyden], [ActiveSet], [InteriorPoint] and [Lemke].
// Any but Auto is that method alone: it does not scale the problem or fall back
// on another, and may leave the bounds on its way.
type Method interface {
	// String returns the method's name, as ncpsolve spells it.
	String() string

	// check reports a parameter out of range, or a problem the method cannot take.
	check(p *model.Problem) error
	// iterate moves r from its evaluated start, and returns why it stopped.
	iterate(r *run) error
	// traits, unlike String, cannot be overridden by a type that embeds the method.
	traits() traits
}

// traits is what the rest of the solver has to know of a method.
type traits struct {
	// copy is the method with no storage that the caller can reach.
	copy Method
	// strict asks for the judge's further checks, and leaves the stages to the method.
	strict bool
	// needsMatrix says that products with the Jacobian are not enough.
	needsMatrix bool
	// budgetPerVariable adds to defaultBudget.
	budgetPerVariable int
}

// defaultBudget bounds the iterations of a method chosen by name.
const defaultBudget = 2000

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

func positive(name string, v float64) parameter {
	return parameter{name, v, '(', 0, math.Inf(1), ')'}
}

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
func (r *run) assume(holds bool, condition string) {
	if !holds {
		r.unmet = append(r.unmet, condition)
	}
}

// kappa returns the given κ or, for zero, the least that the papers' theory allows.
func (r *run) kappa(given float64) float64 {
	least := math.Sqrt(2 * float64(r.p.N))
	kappa := cmp.Or(given, least)
	r.assume(kappa >= least, "kappa ≥ √(2n)")
	return kappa
}

// clonePointer returns a pointer to a copy of *p, or nil.
func clonePointer(p *float64) *float64 {
	if p == nil {
		return nil
	}
	v := *p
	return &v
}

func requireLinear(m Method, p *model.Problem) error {
	if p.Linear() == nil {
		return fmt.Errorf("%s takes only a linear problem without G", m)
	}
	return nil
}
