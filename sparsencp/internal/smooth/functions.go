// Package smooth holds the complementarity functions and their smoothings.
//
// Unsmoothed, each has the sign of min(a, b). Values and derivatives keep their
// relative accuracy for arguments from 1e-150 to 1e150, and at a kink the
// derivatives are an element of the generalized gradient.
package smooth

import "math"

// A Function is φ(a, b) at one value of its smoothing parameter.
type Function interface {
	// At returns φ and its partial derivatives by a, b and the smoothing parameter.
	At(a, b float64) (v, da, db, dmu float64)
}

// Theta is a + b − √(θ(a−b)² + (1−θ)(a²+b²) + 2τ²) for θ in [0, 1], from Zhu and
// Hao (2019). It is Fischer-Burmeister at θ = 0 and Chen-Harker-Kanzow-Smale at 1.
type Theta struct{ Theta, Tau float64 }

// At implements Function; dmu is the derivative by τ.
func (f *Theta) At(a, b float64) (v, da, db, dmu float64) {
	v, da, db, dc := sumMinusRoot(f.Theta, a, b, math.Sqrt2*f.Tau)
	return v, da, db, math.Sqrt2 * dc
}

// Penalized is a + b − √((a−b)² + μ²) + t(a + √(a²+μ²))(b + √(b²+μ²)) for t ≥ 0.
// Departure: its paper prints ∂φ/∂b with the wrong sign on (a−b)/√((a−b)² + μ²).
type Penalized struct{ T, Mu float64 }

// At implements Function.
func (f *Penalized) At(a, b float64) (v, da, db, dmu float64) {
	v, da, db, dmu = sumMinusRoot(1, a, b, f.Mu)
	p, pa, pmu := Ramp(a, f.Mu)
	q, qb, qmu := Ramp(b, f.Mu)
	return v + f.T*p*q, da + f.T*pa*q, db + f.T*p*qb, dmu + f.T*(pmu*q+p*qmu)
}

// Perturbed is (1 + 2μ)(a + b) − √((a−b)² + 4μ²), from Fang (2011).
type Perturbed struct{ Mu float64 }

// At implements Function.
func (f *Perturbed) At(a, b float64) (v, da, db, dmu float64) {
	c := 2 * f.Mu
	v, da, db, dc := sumMinusRoot(1, a, b, c)
	return v + c*(a+b), da + c, db + c, 2 * (dc + (a + b))
}

// Piecewise is the 3-1 piecewise rational function of Yang (2016). It has no
// smoothing parameter, and is differentiable except at the origin.
type Piecewise struct{}

// At implements Function.
func (*Piecewise) At(a, b float64) (v, da, db, dmu float64) {
	switch {
	case a == 0 && b == 0:
		return 0, 1, 1, 0
	case b >= a && 3*b > -a:
		q := a / b
		return a * (3 - q), 3 - 2*q, q * q, 0
	case a > b && 3*a > -b:
		q := b / a
		return b * (3 - q), q * q, 3 - 2*q, 0
	}
	return 9 * (a + b), 9, 9, 0
}

// A sum of squares between these limits has lost nothing to overflow or underflow.
const minSquare = 1e-290
const maxSquare = 1e290

// minNormal is the least number whose reciprocal is safely finite.
const minNormal = 0x1p-1022

// sumMinusRoot returns a + b − r and its derivatives, where
// r² = θ(a−b)² + (1−θ)(a²+b²) + c². Wherever s − r would cancel, it is
// evaluated as (s² − r²)/(s + r) with the numerator expanded.
func sumMinusRoot(theta, a, b, c float64) (v, da, db, dc float64) {
	d, rest := a-b, 1-theta
	square := theta*d*d + rest*a*a + rest*b*b + c*c
	r := math.Sqrt(square)
	if !(square > minSquare && square < maxSquare) {
		r = math.Hypot(math.Hypot(math.Sqrt(theta)*d, c), math.Sqrt(rest)*math.Hypot(a, b))
	}
	sum := a + b
	if r < minNormal {
		slope := 1 - math.Sqrt(rest/2) // the limit along a = b > 0
		return sum - r, slope, slope, 0
	}
	v = sum - r
	if sum > 0 {
		small, large := a, b
		if a > b {
			small, large = b, a
		}
		w := 1 / (sum + r)
		v = 2*(1+theta)*small*(large*w) - c*(c*w)
	}
	// slope is 1 − p/r, where r² − p² = (1−θ²)·other² + c².
	inverse := 1 / r
	slope := func(p, other float64) float64 {
		if p > 0 {
			return (rest*(1+theta)*other*inverse*other + c*inverse*c) / (r + p)
		}
		return 1 - p*inverse
	}
	return v, slope(rest*a+theta*d, b), slope(rest*b-theta*d, a), -c * inverse
}

// Ramp returns a + √(a² + μ²), a smoothed 2·max(a, 0), and its derivatives.
func Ramp(a, mu float64) (v, da, dmu float64) {
	square := a*a + mu*mu
	r := math.Sqrt(square)
	if !(square > minSquare && square < maxSquare) {
		r = math.Hypot(a, mu)
	}
	switch {
	case r == 0:
		return 0, 1, 0
	case a < 0:
		v = mu * (mu / (r - a))
	default:
		v = a + r
	}
	return v, v / r, mu / r
}
