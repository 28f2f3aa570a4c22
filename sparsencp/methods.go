package sparsencp

import (
	"fmt"

	"github.com/sparsencp/ncp/sparsencp/internal/auto"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/lcp"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/merit"
	"github.com/sparsencp/ncp/sparsencp/internal/nonlinear"
	"github.com/sparsencp/ncp/sparsencp/internal/pivot"
)

// This file holds the methods that have no parameters. The published ones are in published.go.

// Auto is the default method: a sequence of stages, each with a budget, that
// Result.Stages records. It returns a point within the bounds, never evaluates a
// nonlinear map outside them, and calls a point solved only if it also solves the
// problem with its rows equilibrated, so that tiny data cannot pass untouched.
// On a linear problem its last stages are the other methods, so that it solves what any of them does.
type Auto struct{}

func (Auto) String() string { return "auto" }

// Defaults returns m, which has no parameters.
func (m Auto) Defaults() Auto { return m }

func (Auto) bind(*mcp.Problem) (traits, error) { return traits{strict: true}, nil }

// ActiveSet is semismooth Newton on the residual itself: it guesses which
// variables are at a bound and solves for the rest (Hintermüller, Ito and
// Kunisch, 2002). It is exact and quick from a good start and on M-matrices, but
// can cycle on others. On a nonlinear or generalized problem it backtracks.
type ActiveSet struct{}

func (ActiveSet) String() string { return "active-set" }

// Defaults returns m, which has no parameters.
func (m ActiveSet) Defaults() ActiveSet { return m }

func (ActiveSet) bind(p *mcp.Problem) (traits, error) {
	if p.Linear() == nil {
		return traits{make: func(r *engine.Run) engine.Algorithm { return merit.NewNewton(r, 1, 0) }}, nil
	}
	return traits{make: auto.ActiveSet}, nil
}

// InteriorPoint is a primal-dual interior-point method, for problems without G. It ends
// with active-set steps that put variables exactly on their bounds.
//
// On a linear problem it follows the central path of the homogeneous model, and chooses its own start. It takes
// 10 to 50 iterations on most monotone ones, however large, singular or degenerate.
//
// On a nonlinear problem it works on F itself, with a proximal term that adapts to the step, and tries up to
// four variants from the start. Like [Auto], it evaluates F only within the bounds, and checks a solution in other units.
type InteriorPoint struct{}

func (InteriorPoint) String() string { return "interior-point" }

// Defaults returns m, which has no parameters.
func (m InteriorPoint) Defaults() InteriorPoint { return m }

func (m InteriorPoint) bind(p *mcp.Problem) (traits, error) {
	switch {
	case p.G != nil:
		return traits{}, fmt.Errorf("%s takes only a problem without G", m)
	case p.Linear() != nil:
		return traits{make: func(r *engine.Run) engine.Algorithm { return lcp.NewInteriorPoint(r) }}, nil
	}
	return traits{make: func(r *engine.Run) engine.Algorithm { return nonlinear.NewEachVariant(r) }, strict: true, needsMatrix: true}, nil
}

// Lemke is Lemke's complementary pivoting, for linear problems with any bounds. It
// solves every P-matrix problem, every feasible copositive-plus one and many others;
// after a ray it follows Lemke and Howson's paths, which solve bimatrix games.
//
// An iteration is one pivot, on a sparse factorization of the basis. The residual
// is updated only when it has about halved. Given a start, the method first tries
// the path from there, which is short if that point's active set is nearly right.
type Lemke struct{}

func (Lemke) String() string { return "lemke" }

// Defaults returns m, which has no parameters.
func (m Lemke) Defaults() Lemke { return m }

func (Lemke) bind(*mcp.Problem) (traits, error) {
	return traits{make: auto.Lemke, linearOnly: true, budgetPerVariable: pivot.PerVariable}, nil
}
