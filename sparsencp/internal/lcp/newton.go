package lcp

import (
	"math"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// newton is the Newton system of the homogeneous model, and its latest solution.
//
// A direction changes x by x·dτ + dx, and dx is base + dτ·column. Each of those two solves a system with M + diag(shift).
// Splitting x·dτ off keeps all terms of the equation for dτ as small as the gap, so that none cancel.
type newton struct {
	shift, rhs, base, column, dx []float64
	// share is the part of the equations' residual that a direction removes.
	share float64
	// gradient and curvature are the coefficients of base and of dτ in the equation for dτ.
	gradient  []float64
	curvature float64
	// longest is the step along the direction at which the first slack or multiplier reaches zero.
	longest float64

	lastBase, lastTargets []float64
}

func (s *newton) reserve(n int) {
	for _, v := range [...]*[]float64{&s.shift, &s.rhs, &s.base, &s.column, &s.dx, &s.gradient, &s.lastBase} {
		*v = vec.Resize(*v, n)
	}
}

// factor adds the ridge to shift, and makes that the system of the following solves.
func (b *barrier) factor() {
	for i, unit := range b.Units().Row {
		b.shift[i] += b.ridges[i] * unit
	}
	b.setSystem(b.fixed)
}

func (b *barrier) setSystem(held []bool) {
	b.Step.Set(linstep.Restriction{J: b.JF, Shift: b.shift, Held: held, Inexact: true, NoPivoting: !b.pivoting})
}

func (b *barrier) solve(x []float64, tol float64) error { return b.Step.Solve(b.Ctx(), x, b.rhs, tol) }

// tolerance is that of a solve with rhs. Its error stays in the equations, and so must be small beside the distance.
func (b *barrier) tolerance() float64 {
	const loosest = 1e-2
	// A digit costs refinement little, and a Krylov method much.
	share, tightest := 1e-2, mcp.Epsilon
	if b.Step.Iterating() {
		share, tightest = 0.1, 1e-12
	}
	if size := vec.MaxAbs(b.rhs); size > 0 {
		return max(tightest, min(loosest, share*b.distance*b.size/size))
	}
	return loosest
}

// solveColumn finds how x goes with τ, and the equation for dτ.
func (b *barrier) solveColumn() error {
	if b.holdsTau {
		clear(b.column)
		clear(b.gradient)
		b.curvature = math.Inf(1)
		return nil
	}
	x, f, units := b.At.X, b.At.F, b.Units().Row
	for i := range x {
		pull := b.ridges[i] * units[i] * x[i]
		b.rhs[i], b.gradient[i] = -f[i]-pull, f[i]-pull
	}
	for i := range b.sides {
		k := &b.sides[i]
		force := k.sign * k.z * k.room * k.perS
		b.rhs[k.variable] -= force
		b.gradient[k.variable] -= force
	}
	err := b.solve(b.column, b.tolerance())
	b.measureCurvature()
	return err
}

// measureCurvature finds the coefficient of dτ. It is a sum of squares, and columnᵀ·M·column.
// That last term is left out if it takes away much of the rest, as it does if M is not monotone or the solve was too inexact.
func (b *barrier) measureCurvature() {
	const leastLeft = 0.5
	x, units := b.At.X, b.Units().Row
	whole, squares := b.scale.z-vec.Dot(b.gradient, b.column), b.scale.z
	for i, v := range b.column {
		if weight := b.ridges[i] * units[i]; !b.fixed[i] {
			whole, squares = whole+weight*x[i]*x[i], squares+weight*(x[i]+v)*(x[i]+v)
		}
	}
	for i := range b.sides {
		k := &b.sides[i]
		weight, ds := k.z*k.perS, k.room+k.sign*b.column[k.variable]
		whole, squares = whole+weight*k.room*k.room, squares+weight*ds*ds
	}
	b.curvature = whole
	if !(whole > leastLeft*squares) {
		b.curvature, b.holdsTau = squares, CurvesDown(b.Run, b.column, b.rhs)
	}
}

// CurvesDown reports whether dᵀM·d is clearly negative, so that M is not monotone. It overwrites scratch.
func CurvesDown(r *engine.Run, d, scratch []float64) bool {
	const negligible = 1e-10 // Less negative curvature, in the rows' units, does not disturb a path.
	r.Problem.Linear().M.MulVec(scratch, d)
	curvature := 0.0
	for i, unit := range r.Units().Row {
		curvature += d[i] * (scratch[i] + negligible*unit*d[i])
	}
	return curvature < 0
}

// direction solves the Newton system for the targets.
func (b *barrier) direction() error {
	vec.Scale(b.rhs, -b.share, b.At.F)
	for i := range b.sides {
		k := &b.sides[i]
		b.rhs[k.variable] += k.sign * k.push(b.share)
	}
	if err := b.solve(b.base, b.tolerance()); err != nil {
		return err
	}
	b.complete()
	return nil
}

// push is share·z + dz for a direction that leaves x and τ alone.
func (k *side) push(share float64) float64 {
	return share*k.z + (k.target-k.z*share*(k.room-k.s))*k.perS
}

// complete finds the rest of the direction that goes with base, and the longest step.
func (b *barrier) complete() {
	share, scale := b.share, b.scale
	sum := scale.target + share*scale.z + vec.Dot(b.gradient, b.base)
	for i := range b.sides {
		k := &b.sides[i]
		sum += k.room * k.push(share)
	}
	dTau, dx := sum/b.curvature, b.dx
	scale.ds, scale.dz = dTau, scale.target-scale.z*dTau
	vec.AddScaled(dx, b.base, dTau, b.column)
	t := scale.limit(math.Inf(1))
	for i := range b.sides {
		k := &b.sides[i]
		k.ds = share*(k.room-k.s) + k.sign*dx[k.variable] + k.room*dTau
		k.dz = (k.target - k.z*k.ds) * k.perS
		t = k.limit(t)
	}
	b.longest = t
}

// limit shortens a step of t so that s and z stay positive.
func (k *side) limit(t float64) float64 {
	if k.s+t*k.ds < 0 {
		t = -k.s / k.ds
	}
	if k.z+t*k.dz < 0 {
		t = -k.z / k.dz
	}
	return t
}
