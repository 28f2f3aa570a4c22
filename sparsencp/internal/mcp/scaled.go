package mcp

import (
	"context"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
)

// Scaled is the map Row∘F(Column∘y), for a problem without G whose F has a Jacobian matrix.
// Column holds powers of two, so points and bounds are restated without rounding.
type Scaled struct {
	Of          *Problem
	Row, Column []float64

	at  Point
	own Jacobian
}

// Restate makes p the problem in y, with the bounds as they now stand.
func (s *Scaled) Restate(p *Problem) {
	lower, upper := vec.Resize(p.Lower, s.Of.N), vec.Resize(p.Upper, s.Of.N)
	for i, unit := range s.Column {
		lower[i], upper[i] = s.Of.Bounds(i)
		lower[i], upper[i] = lower[i]/unit, upper[i]/unit
	}
	*p = *s.Of
	p.F, p.Lower, p.Upper = s, lower, upper
	s.Of.Reserve(&s.at)
}

// Magnification returns the largest factor by which a residual in y can grow in the units of x, or 1.
func (s *Scaled) Magnification() float64 {
	largest := 1.0
	for i, unit := range s.Column {
		largest = max(largest, unit, 1/s.Row[i])
	}
	return largest
}

// Restore sets x to the point that y stands for.
func (s *Scaled) Restore(x, y []float64) { vec.Mul(x, y, s.Column) }

// Reduce is the inverse of Restore.
func (s *Scaled) Reduce(y, x []float64) {
	for i, unit := range s.Column {
		y[i] = x[i] / unit
	}
}

func (s *Scaled) evaluate(ctx context.Context, y []float64) error {
	s.Restore(s.at.X, y)
	return s.Of.Evaluate(ctx, &s.at)
}

// Value implements Map.
func (s *Scaled) Value(ctx context.Context, dst, y []float64) error {
	if err := s.evaluate(ctx, y); err != nil {
		return err
	}
	vec.Mul(dst, s.at.F, s.Row)
	if csr.FirstNotFinite(dst) >= 0 {
		return ErrOverflow
	}
	return nil
}

// Jacobian implements Map.
func (s *Scaled) Jacobian(ctx context.Context, y, _ []float64) (Jacobian, error) {
	if err := s.evaluate(ctx, y); err != nil {
		return Jacobian{}, err
	}
	j, err := s.Of.F.Jacobian(ctx, s.at.X, s.at.F)
	if err != nil {
		return j, err
	}
	s.own.Take(j.Matrix)
	for i, factor := range s.Row {
		col, val := s.own.Row(i)
		for k, c := range col {
			val[k] *= factor * s.Column[c]
		}
	}
	if csr.FirstNotFinite(s.own.Val) >= 0 {
		return Jacobian{}, ErrOverflow
	}
	return s.own, nil
}
