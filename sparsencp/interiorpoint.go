package sparsencp

import (
	"fmt"
	"slices"

	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/lcp"
	"github.com/sparsencp/ncp/sparsencp/internal/nonlinear"
)

// InteriorPoint is a primal-dual interior-point method, for problems without G. It ends
// with active-set steps that put variables exactly on their bounds.
//
// On a linear problem it is Mehrotra's predictor-corrector method, and chooses its own start. It takes
// 10 to 50 iterations on a monotone one, however large, singular or degenerate.
//
// On a nonlinear problem it works on F itself, with a proximal term that adapts to the step, and tries up to
// four courses from the start. Like [Auto], it evaluates F only within the bounds, and checks a solution in other units.
type InteriorPoint struct{}

func (InteriorPoint) String() string { return "interior-point" }

// Defaults returns m, which has no parameters.
func (m InteriorPoint) Defaults() InteriorPoint { return m }

func (m InteriorPoint) bind(r *engine.Run) (algorithm, error) {
	switch {
	case r.Problem.G != nil:
		return algorithm{}, fmt.Errorf("%s takes only a problem without G", m)
	case r.Problem.Linear() != nil:
		return algorithm{iterate: (&lcp.Solver{Run: r}).InteriorPoint}, nil
	}
	return algorithm{iterate: func() error { return m.courses(r) }, strict: true, needsMatrix: true}, nil
}

// courses begins with the one for monotone problems, which are what the method is chosen for.
func (InteriorPoint) courses(r *engine.Run) (err error) {
	start, courses := slices.Clone(r.At.X), []nonlinear.Course{nonlinear.Central, nonlinear.Near, nonlinear.Downhill, nonlinear.Plain}
	for _, c := range courses {
		if err = c.Try(r, start, defaultBudget/len(courses)); r.IsFinal(err) {
			break
		}
	}
	return err
}
