package lcp

import (
	"cmp"
	"math"

	"github.com/sparsencp/ncp/internal/vec"
)

// far is the multiple of the data's size beyond which a slack or a force is taken for "no limit", and left out of the start.
const far = 100

// start takes x from a least-squares problem, and shifts the slacks and multipliers there into the positive orthant, as Mehrotra does.
func (b *barrier) start() error {
	const leastMargin = 1e-2 // The shift is at least this share of the data's size.
	const overshoot = 1.5    // It is also at least so many times the most negative member.
	b.size = b.Problem.DataSize(b.Ctx(), b.Units().Row, &b.origin)
	if err := b.pullToBounds(); err != nil {
		return err
	}
	units, margin := b.Units().Row, leastMargin*b.size
	for i := range b.sides {
		k := &b.sides[i]
		k.s, k.z = k.sign*(b.At.X[k.variable]-k.bound), k.sign*b.At.F[k.variable]/units[k.variable]
		margin = max(margin, -overshoot*k.s)
		// In a box the other side takes up the force of a loose row.
		if lower, upper := b.Problem.Bounds(k.variable); math.IsInf(upper-lower, 0) || -k.z < far*b.size {
			margin = max(margin, -overshoot*k.z)
		}
	}
	products := 0.0
	for i := range b.sides {
		// A member that is far gets a small partner, so that their product does not dwarf the rest.
		k := &b.sides[i]
		s, z := max(k.s, 0)+margin, max(k.z, 0)+margin
		k.s, k.z = s*min(1, far*margin/z), z*min(1, far*margin/s)*units[k.variable]
		products += k.s * k.z
	}
	b.scale.z = cmp.Or(products/float64(max(1, len(b.sides))), b.size*b.size)
	b.measure(&b.At)
	return nil
}

// startInside is for a nonlinear F, which may be undefined beyond the bounds. Its units must make x about 1.
// The slacks and the multipliers get the geometric mean of that and the residual.
func (b *barrier) startInside() error {
	b.size = math.Sqrt(max(1, b.Problem.Residual(&b.At)))
	for i, x := range b.At.X {
		lower, upper := b.Problem.Bounds(i)
		inset := min(b.size, (upper-lower)/2)
		b.dx[i] = min(max(x, lower+inset), upper-inset)
	}
	if err := b.DifferentiateAt(b.dx); err != nil {
		return err
	}
	for i := range b.sides {
		k := &b.sides[i]
		k.s = k.sign * (b.At.X[k.variable] - k.bound)
		k.z = max(k.sign*b.At.F[k.variable], 0) + b.size*b.size/k.s
	}
	b.scale.z = b.size * b.size
	b.measure(&b.At)
	return nil
}

// pullToBounds moves to the point where F balances a spring that ties each variable with a bound to its value nearest to zero.
func (b *barrier) pullToBounds() error {
	const tolerance = 1e-4
	x, units := b.Trial.X, b.Units().Row
	clear(x)
	b.Problem.Project(x, x)
	if err := b.MoveTo(x); err != nil {
		return err
	}
	err := b.stably(func() error {
		clear(b.shift)
		vec.Scale(b.rhs, -1, b.At.F)
		for _, k := range b.sides {
			i := k.variable
			b.shift[i] = units[i]
			if stiffness := math.Abs(b.At.F[i]) / (far * b.size); stiffness > units[i] { // A loose row holds its variable.
				b.shift[i], b.rhs[i] = stiffness, 0
			}
		}
		b.factor()
		return b.solve(b.dx, tolerance)
	})
	if err != nil {
		return err
	}
	vec.Axpy(x, 1, b.dx)
	return b.MoveTo(x)
}
