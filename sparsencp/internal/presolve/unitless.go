package presolve

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/units"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// Unitless is a nonlinear problem in the units that its start suggests, which are about the same however it is written.
type Unitless struct {
	mcp.Scaled
	// Multipliers marks those of a program, if the problem is its optimality conditions. Otherwise it is nil.
	Multipliers []bool
}

// HasPlainUnits reports whether the rows and columns of the Jacobian at x have about one size, and neither that nor
// the size of x is far from 1. A symmetric mesh always counts as plain, since Newton's method there has no use for units.
func HasPlainUnits(j mcp.Jacobian, x []float64, facts Facts) bool {
	near := func(size, band float64) bool { return 1/band <= size && size <= band }
	s := facts.Structure(j)
	return s.IsMesh() && facts.Symmetric(j) || near(cmp.Or(vec.MaxAbs(x), 1), plainBand) && near(vec.MaxAbs(j.Val), evenBand) && isEven(j.Matrix, s)
}

// plainBand is the factor by which the size of a start may differ from 1.
const plainBand = 1 << 7

// Measure takes the units at the current point of s, which must have a Jacobian matrix. It leaves s without its derivatives.
//
// Many derivatives vanish at a start of zeros, so it looks at one more point nearby. If a factor on each row makes both
// Jacobians symmetric up to signs, the units keep them so.
func (u *Unitless) Measure(ctx context.Context, s *mcp.State) {
	// The weights of a game fit only each player's own entries, and still put the rows in one unit.
	const mostMisfits = 0.6
	// Where F is flat, the variables are likely to go so many times as far as it takes to change it.
	const beyond = 4
	first := s.JF.Clone()
	e := evidence(s, first, first).Solve()
	var mirror units.Mirror
	if pt, flat := probe(ctx, s, e); pt != nil && s.Jacobians(ctx, pt) == nil {
		f := evidence(s, first, s.JF.Matrix)
		for j := 0; flat && j < len(pt.X); j++ {
			f.Variable(j, beyond*pt.X[j], 1)
		}
		e = f.Solve()
		mirror = e.Mirror(s.JF.Matrix)
		misfits := max(e.Misfits(mirror, s.JF.Matrix), e.Misfits(mirror, first))
		if misfits > 0 {
			mirror.Multipliers = nil
		}
		if misfits > mostMisfits {
			mirror.Weights = nil
		}
	}
	u.Of, u.Multipliers = s.Problem, mirror.Multipliers
	u.setFactors(e, mirror.Weights)
}

// setFactors rounds the units to powers of two. If there are weights, each weighted row and its variable share one factor instead, which keeps them symmetric.
func (u *Unitless) setFactors(e units.Exponents, weights []float64) {
	n := u.Of.N
	u.Row, u.Column = vec.Resize(u.Row, n), vec.Resize(u.Column, n)
	// energy is the mean exponent of a variable times its weighted row.
	energy := 0.0
	for i, w := range weights {
		energy += (e.Row[i] + math.Log2(w) + e.Column[i]) / float64(n)
	}
	for i := range n {
		u.Row[i], u.Column[i] = powerOfTwo(math.Exp2(-e.Row[i])), powerOfTwo(math.Exp2(e.Column[i]))
	}
	for i, w := range weights {
		u.Column[i] = powerOfTwo(math.Exp2((e.Column[i] + energy - e.Row[i] - math.Log2(w)) / 2))
		u.Row[i] = w * u.Column[i] / powerOfTwo(math.Exp2(energy))
	}
}

// evidence collects what the start says of the units, with its Jacobian and that of a point nearby.
func evidence(s *mcp.State, first, near *csr.Matrix) *units.Fit {
	// These are the weights. An entry that is zero at the start has a size that the other point has made up.
	const ofNewEntry = 0.01
	const ofStart = 2
	const ofValue = 0.3
	f := units.NewFit(near.Rows, near.Cols, len(near.Col))
	for i := range near.Rows {
		col, val := near.Row(i)
		noise := 4 * mcp.Epsilon * vec.MaxAbs(val)
		for k, j := range col {
			switch entry, before := math.Abs(val[k]), math.Abs(first.At(i, j)); {
			case entry < noise:
			case before == 0:
				f.Entry(i, j, entry, ofNewEntry)
			default:
				f.Entry(i, j, max(entry, before), 1)
			}
		}
	}
	for i, x := range s.At.X {
		f.Variable(i, x, ofStart)
		f.Row(i, s.At.F[i], ofValue)
	}
	return f
}

// probe returns an evaluated point near the start, or nil. Where F is flat, it goes on until that changes, and says so.
func probe(ctx context.Context, s *mcp.State, e units.Exponents) (pt *mcp.Point, flat bool) {
	const change = 1e-2 // This is a share of a row's unit.
	const growth = 4
	const furthest = 1e9
	nearest := 1.0
	if vec.MaxAbs(s.JF.Val) == 0 { // The written units are then all that is known.
		nearest = 1 / furthest
	}
	for reach := nearest; reach < furthest; reach *= growth {
		next := nearby(s, e.Column, reach)
		if s.Evaluate(ctx, next) != nil {
			break
		}
		pt, flat = next, reach > nearest
		for i, f := range pt.F {
			if math.Abs(f-s.At.F[i]) > change*math.Exp2(e.Row[i]) {
				return pt, flat
			}
		}
	}
	return pt, false
}

// nearby returns a point within the bounds at which nothing cancels by chance. The variables have the given exponents for their units.
func nearby(s *mcp.State, exponents []float64, reach float64) *mcp.Point {
	// A zero moves by up to the first share of its unit, and another value by up to the second share of itself.
	const ofUnit = 0.3
	const ofValue = 0.02
	p, random := s.Problem, rand.New(rand.NewPCG(1, 2))
	pt := p.NewPoint(nil)
	for i, x := range s.At.X {
		lower, upper := p.Bounds(i)
		step := ofValue * math.Abs(x)
		if x == 0 {
			step = ofUnit * math.Exp2(exponents[i])
		}
		step = min(reach*step, (upper-lower)/2) * (1 + random.Float64()) / 2
		if x+step > upper {
			step = -step
		}
		pt.X[i] = p.Clamp(i, x+step)
	}
	return pt
}
