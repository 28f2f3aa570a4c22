package mcp

import "context"

// A State is the current point of a problem, with the derivatives there.
type State struct {
	Problem *Problem
	At      Point
	// JF and JG are the latest Jacobians of F and G. Differentiated says that they were taken at At.
	JF, JG         Jacobian
	Differentiated bool
	// Inner takes a Jacobian that is undefined on a bound from just inside it.
	Inner bool
	// Evaluations counts the calls of Evaluate.
	Evaluations int

	units Units
}

// Evaluate brings pt's values up to date with pt.X.
func (s *State) Evaluate(ctx context.Context, pt *Point) error {
	s.Evaluations++
	return s.Problem.Evaluate(ctx, pt)
}

// Jacobians makes JF and JG those of an evaluated point.
func (s *State) Jacobians(ctx context.Context, pt *Point) (err error) {
	if s.Inner {
		s.JF, err = s.Problem.InnerJacobian(ctx, pt)
	} else {
		s.JF, err = s.Problem.F.Jacobian(ctx, pt.X, pt.F)
	}
	if err == nil && s.Problem.G != nil {
		s.JG, err = s.Problem.G.Jacobian(ctx, pt.X, pt.G)
	}
	s.Differentiated = err == nil && pt == &s.At
	return err
}

// Units returns those of the rows of M or, if F is not linear, of JF.
func (s *State) Units() *Units {
	if f := s.Problem.Linear(); f != nil {
		s.units.MeasureAt(f.Matrix(), f.Q)
	} else {
		s.units.Measure(s.JF, s.Problem.N)
	}
	return &s.units
}
