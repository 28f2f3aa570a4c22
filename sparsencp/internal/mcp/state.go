package mcp

import (
	"context"
	"math"

	"github.com/sparsencp/ncp/internal/vec"
)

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

// OwnUnits returns, in dst's storage, the change in each variable that moves no row by more than 1, or than
// the size of its terms. It is at most the larger of 1 and the variable. JF must be a matrix, taken at pt.
func (s *State) OwnUnits(dst []float64, pt *Point) []float64 {
	own := vec.Resize(dst, len(pt.X))
	for k, x := range pt.X {
		own[k] = max(1, math.Abs(x))
	}
	for i, f := range pt.F {
		col, val := s.JF.Row(i)
		terms := 0.0
		for k, v := range col {
			terms += math.Abs(val[k] * pt.X[v])
		}
		terms = max(1, terms, math.Abs(f))
		for k, v := range col {
			if slope := math.Abs(val[k]); slope*own[v] > terms {
				own[v] = terms / slope
			}
		}
	}
	return own
}
