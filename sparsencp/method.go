package sparsencp

import (
	"fmt"
	"math"

	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// A Method is one of [Auto], [SmoothingLM], [TrustRegion], [PenalizedNewton],
// [Continuation], [PiecewiseBroyden], [ActiveSet], [InteriorPoint] and [Lemke].
// Any but Auto is that method alone: it does not fall back on another, scales
// the problem only if Settings.Scale is set, and may leave the bounds on its way.
type Method interface {
	// String returns the method's name, as ncpsolve spells it.
	String() string

	// bind returns the method as it runs on p, or why it cannot. It keeps no storage that the
	// caller can reach. Unlike String, it cannot be overridden by a type that embeds the method.
	bind(p *mcp.Problem) (traits, error)
}

// Methods returns each method with its default parameters, Auto first. Later releases may add to them.
func Methods() []Method {
	return []Method{Auto{}, SmoothingLM{}, TrustRegion{}, PenalizedNewton{}, Continuation{}, PiecewiseBroyden{}, ActiveSet{}, InteriorPoint{}, Lemke{}}
}

// traits are what the solver has to know of a method on one problem.
type traits struct {
	// make returns the method's algorithm. It is nil for the default, which has stages instead.
	make func(*engine.Run) engine.Algorithm
	// strict asks for a start within the bounds, and for the judge's guards.
	strict bool
	// linearOnly refuses a nonlinear map, and G.
	linearOnly bool
	// needsMatrix says that products with the Jacobian are not enough.
	needsMatrix bool
	// budgetPerVariable adds to auto.BudgetByName.
	budgetPerVariable int
}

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

func pointerTo(v float64) *float64 { return &v }
