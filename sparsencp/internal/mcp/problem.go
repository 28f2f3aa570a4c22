// Package mcp holds a checked mixed complementarity problem: its maps, its bounds,
// and the measures of how well a point solves it.
package mcp

import (
	"context"
	"fmt"
	"math"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/domain"
	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/internal/vec"
)

// A Map is a function from Rⁿ to Rⁿ.
type Map interface {
	// Value sets dst to the map at x. Unless it fails, all of dst is finite.
	Value(ctx context.Context, dst, x []float64) error
	// Jacobian returns the derivative at x, where the map's value is fx. It is
	// valid until the next call.
	Jacobian(ctx context.Context, x, fx []float64) (Jacobian, error)
}

// A Jacobian is a matrix that its owner refills. The owner never changes index
// arrays it has handed out, and changes Version whenever it changes the values.
type Jacobian struct {
	*csr.Matrix
	Version int // Tells two fillings of one Matrix apart.
	// Matrix is nil for a map that is used Jacobian-free. Sketch may then hold
	// its products with a few vectors of size 1, which show how large each row is.
	Sketch *csr.Matrix
}

// Problem is F(x) ⟂ G(x) in [Lower, Upper].
type Problem struct {
	N int // The number of variables.
	// G is nil for the identity.
	F, G Map
	// Nil bounds mean 0 and +Inf, and cost a large problem no memory.
	Lower, Upper []float64
	// Names label the variables.
	Names Names
	// Workers share the passes over long vectors.
	Workers parallel.Workers
}

// Names holds those of the variables, or is nil.
type Names []string

// InError is how errors speak of variable i.
func (names Names) InError(i int) string {
	if names == nil {
		return fmt.Sprint(i)
	}
	return fmt.Sprintf("%d (%s)", i, names[i])
}

// InResult is how results speak of variable i.
func (names Names) InResult(i int) string {
	if names == nil {
		return fmt.Sprintf("x[%d]", i)
	}
	return names[i]
}

// A Point is x with the maps' values there. G is X itself if the problem has no G.
type Point struct{ X, F, G []float64 }

// Reserve gives pt its storage, unless it has some.
func (p *Problem) Reserve(pt *Point) {
	if pt.X == nil {
		*pt = p.Reuse(Point{})
	}
}

// Reuse returns a point in the storage of one of any problem.
func (p *Problem) Reuse(old Point) Point {
	pt := Point{X: vec.Resize(old.X, p.N), F: vec.Resize(old.F, p.N)}
	pt.G = pt.X
	if p.G != nil {
		pt.G = make([]float64, p.N)
	}
	return pt
}

// NewPoint returns a point at a copy of x, not yet evaluated.
func (p *Problem) NewPoint(x []float64) *Point {
	pt := new(Point)
	p.Reserve(pt)
	copy(pt.X, x)
	return pt
}

// Evaluate brings pt's values up to date with pt.X.
func (p *Problem) Evaluate(ctx context.Context, pt *Point) error {
	if !vec.Shared(p.Workers).Finite(pt.X) {
		return ErrOverflow
	}
	if err := p.F.Value(ctx, pt.F, pt.X); err != nil || p.G == nil {
		return err
	}
	return p.G.Value(ctx, pt.G, pt.X)
}

// Linear returns F if the problem is linear and has no G, and nil otherwise.
func (p *Problem) Linear() *Affine {
	if f, ok := p.F.(*Affine); ok && p.G == nil {
		return f
	}
	return nil
}

// Functions yields those of F and G that are a caller's functions.
func (p *Problem) Functions(yield func(*Nonlinear) bool) {
	for _, m := range [...]Map{p.F, p.G} {
		if f, ok := m.(*Nonlinear); ok && !yield(f) {
			return
		}
	}
}

// JacobianFree reports whether F or G is differentiated by products alone, with no matrix.
func (p *Problem) JacobianFree() (free bool) {
	for f := range p.Functions {
		free = free || f.Free
	}
	return free
}

// Unfixed returns p with nonlinear maps that start afresh, and whose differences
// also move the variables that the bounds fix.
func (p *Problem) Unfixed() *Problem {
	domain := &Problem{N: p.N, G: p.G, Names: p.Names, Lower: make([]float64, p.N), Upper: make([]float64, p.N)}
	for i := range p.N {
		domain.Lower[i], domain.Upper[i] = p.Bounds(i)
		if domain.Lower[i] == domain.Upper[i] {
			domain.Lower[i], domain.Upper[i] = -inf, inf
		}
	}
	unfixed := *p
	for _, m := range []*Map{&unfixed.F, &unfixed.G} {
		if f, ok := (*m).(*Nonlinear); ok {
			*m = f.over(domain)
		}
	}
	return &unfixed
}

// Bounds returns those of variable i.
func (p *Problem) Bounds(i int) (lower, upper float64) {
	upper = inf
	if p.Lower != nil {
		lower = p.Lower[i]
	}
	if p.Upper != nil {
		upper = p.Upper[i]
	}
	return lower, upper
}

var inf = math.Inf(1)

// Clamp returns the value within the bounds of variable i that is nearest to v.
func (p *Problem) Clamp(i int, v float64) float64 {
	lower, upper := p.Bounds(i)
	if v < lower {
		return lower
	}
	if v > upper {
		return upper
	}
	return v
}

// Project sets dst to the point within the bounds that is nearest to x.
func (p *Problem) Project(dst, x []float64) {
	parallel.Ranges(p.Workers, len(x), parallel.Grain, pass{p.box(), dst, x}, func(p pass, lo, hi int) { p.Project(p.f, p.x, lo, hi) })
}

func (p *Problem) box() vec.Box { return vec.Box{Lower: p.Lower, Upper: p.Upper} }

// A pass is the operands of a loop over the variables.
type pass struct {
	vec.Box
	f, x []float64
}

// Contains reports whether x is within the bounds.
func (p *Problem) Contains(x []float64) bool {
	return parallel.Reduce(p.Workers, len(x), parallel.Grain, pass{p.box(), nil, x}, func(p pass, lo, hi int) bool {
		return p.Contains(p.x, lo, hi)
	}, func(a, b bool) bool { return a && b })
}

// Inset sets dst to x moved inside the bounds, as domain.Inset does.
func (p *Problem) Inset(dst, x []float64, share float64) {
	for i, v := range x {
		lower, upper := p.Bounds(i)
		dst[i] = domain.Inset(v, lower, upper, share)
	}
}

// Violation is the residual of variable i where it has the value x and F has f.
func (p *Problem) Violation(i int, x, f float64) float64 {
	lower, upper := p.Bounds(i)
	if f < x-upper {
		f = x - upper
	}
	if f > x-lower {
		f = x - lower
	}
	return math.Abs(f)
}

// Residual returns the largest violation at an evaluated point.
func (p *Problem) Residual(pt *Point) float64 {
	return parallel.Reduce(p.Workers, len(pt.F), parallel.Grain, pass{p.box(), pt.F, pt.G}, func(p pass, lo, hi int) float64 {
		return p.Residual(p.x, p.f, lo, hi)
	}, parallel.Max)
}
