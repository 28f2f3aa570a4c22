package auto

import (
	"fmt"

	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
)

// takeNormalForm makes the normal form of a linear problem the one that the stages work on, and moves to the caller's point there.
func (s *Strategy) takeNormalForm() error {
	given, n := s.given, &s.normal
	if err := n.Update(given.Ctx(), given.Problem, given.Step); err != nil {
		_, _ = given.Consider(&given.At) // The solve has been canceled, and the start is all that it has.
		return err
	}
	if s.isRoot() {
		s.session.Judge.SetUnits(n.Units)
	}
	if n.IsSource() {
		s.workOn(given)
		return nil
	}
	r := s.run
	if r == given || len(r.At.X) != n.Problem.N {
		r = given.Child(&n.Problem, n.Restore)
		r.Objection, r.ProofToParent = s.checkLimits, n.RestoreProof
		s.workOn(r)
	}
	if !n.HasNewMatrix() {
		r.Step = given.Step
	} else {
		if r.Step == given.Step {
			r.Step = linstep.NewStep(r.Config)
		}
		r.InheritNearNull(n.Reduce)
		r.Step.Interface = n.Interface
	}
	r.Problem.Reserve(&r.At)
	n.Reduce(r.At.X, given.At.X)
	if err := r.MoveTo(r.At.X); err != nil {
		return err
	}
	return s.session.Stage("normal-form", r, func() error { return engine.Stop(fmt.Sprint(n)) })
}

// workOn drops the forms that were made from another run.
func (s *Strategy) workOn(r *engine.Run) {
	if s.run != r {
		s.run = r
		s.forms = forms{}
	}
}

const errCrossed = engine.Stop("the points stay beyond a limit that seemed too far away to bind")

// checkLimits lets a few points cross one, as those of a singular active set do.
func (s *Strategy) checkLimits() error {
	const patience = 5
	if s.normal.Crossings() >= patience {
		return errCrossed
	}
	return nil
}

func droppedLimits(s *Strategy) bool { return s.normal.HasDroppedLimits() }

// tryWithoutLimits gives the quick stages a chance on a form that lacks far limits. If they fail, it puts those back.
func (s *Strategy) tryWithoutLimits() error {
	if err := s.follow(s.tables.withoutLimits); s.run.IsFinal(err) {
		return err
	}
	s.normal.KeepLimits()
	return s.takeNormalForm()
}
