package mcp

import (
	"context"
	"math"

	"github.com/sparsencp/ncp/internal/csr"
)

// View is the map F(Πx)/Units + (x − Πx), where Π projects onto the bounds of a
// problem without G. It has that problem's solutions, yet is equilibrated and never
// evaluates F outside the bounds.
type View struct {
	Of    *Problem // Whose F and bounds these are.
	Units Units    // Measured by the user of the view.
	// Confine turns Π on. An affine map is defined everywhere, and is smoother without.
	Confine bool

	at     Point
	source *csr.Matrix
	own    Jacobian
}

// NewView returns a view of p whose Units are yet to be measured.
func NewView(p *Problem) *View {
	v := &View{Of: p, Confine: p.Linear() == nil}
	p.Reserve(&v.at)
	return v
}

// Value implements Map.
func (v *View) Value(ctx context.Context, dst, x []float64) error {
	if err := v.evaluate(ctx, x); err != nil {
		return err
	}
	for i, f := range v.at.F {
		dst[i] = f/v.Units.Row[i] + (x[i] - v.at.X[i])
	}
	if csr.FirstNotFinite(dst) >= 0 {
		return ErrOverflow
	}
	return nil
}

func (v *View) evaluate(ctx context.Context, x []float64) error {
	copy(v.at.X, x)
	if v.Confine {
		v.Of.Project(v.at.X, x)
	}
	return v.Of.Evaluate(ctx, &v.at)
}

// Jacobian implements Map.
func (v *View) Jacobian(ctx context.Context, x, _ []float64) (Jacobian, error) {
	if err := v.evaluate(ctx, x); err != nil {
		return Jacobian{}, err
	}
	j, err := v.Of.InnerJacobian(ctx, &v.at)
	if err != nil || j.Matrix == nil {
		return j, err
	}
	if v.source != j.Matrix {
		v.source, v.own.Matrix = j.Matrix, j.WithDiagonal().Clone()
	}
	v.own.Version++
	CopyValues(v.own.Matrix, j.Matrix)
	for i := range x {
		col, val := v.own.Row(i)
		for k, c := range col {
			val[k] /= v.Units.Row[i]
			if x[c] != v.at.X[c] {
				val[k] = 0
				if c == i {
					val[k] = 1
				}
			}
		}
	}
	return v.own, nil
}

// InnerJacobian returns the Jacobian of F at pt or, if there is none there, just
// inside the bounds: a root's derivative is infinite at zero, and only there.
func (p *Problem) InnerJacobian(ctx context.Context, pt *Point) (Jacobian, error) {
	j, err := p.F.Jacobian(ctx, pt.X, pt.F)
	if err == nil || p.G != nil {
		return j, err
	}
	var near Point
	p.Reserve(&near)
	p.Inset(near.X, pt.X, math.Sqrt(Epsilon))
	if p.Evaluate(ctx, &near) == nil {
		if j, nearErr := p.F.Jacobian(ctx, near.X, near.F); nearErr == nil {
			return j, nil
		}
	}
	return j, err
}

// Epsilon is the spacing of floating-point numbers at 1.
const Epsilon = 0x1p-52
