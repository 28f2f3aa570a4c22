package forms

import (
	"context"
	"slices"

	"github.com/sparsencp/ncp/internal/front/algebra"
	"github.com/sparsencp/ncp/sparsencp"
)

// Problem returns the exact form of the model as it now stands, but without its markets, and a start.
// Later changes to the model do not reach it.
func (s *Solver) Problem() (sparsencp.Problem, []float64, error) {
	if err := s.model.Validate(); err != nil {
		return sparsencp.Problem{}, nil, err
	}
	start := slices.Clone(s.model.Start)
	enterDomain(context.Background(), s.model, start, false)
	p, err := s.pairUp(context.Background(), start, nil)
	if err == nil && p.onTrial { // Only a solve can tell that the model is sound.
		err = p.squareness
	}
	if err != nil {
		return sparsencp.Problem{}, nil, err
	}
	f := p.newForm(p.allBounds, append(p.boundConditions(), p.rowConditions()...))
	system := algebra.NewSystem(p.Model, f.functions, f.unknowns, f.start)
	system.UseAllThreads()
	return p.problem(system, f)
}
