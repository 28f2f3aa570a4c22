package nonlinear

import "math"

// A program is the iterate of a problem that is the optimality conditions of minimizing f(x) with constraints c(x).
// The rows of its multipliers λ are c, and the others are the gradient of the Lagrangian f − λᵀc. The z of a
// multiplier's side is its constraint's slack. F does not give f, but its changes follow from the gradient.
type program struct {
	interior
	// Multipliers marks λ.
	Multipliers []bool
	work        []float64
}

func (p *program) isConstraint(i int) bool { return p.Multipliers[i] && !p.held[i] }

// violation returns the sum of the constraints' violations, where F is f and the slacks have taken a step of t.
func (p *program) violation(f []float64, t float64) (sum float64) {
	p.imbalance(p.work, f, t)
	for i, v := range p.work {
		if p.isConstraint(i) {
			sum += math.Abs(v)
		}
	}
	return sum
}

// slope returns that of the barrier function along the direction.
func (p *program) slope() (slope float64) {
	for i, d := range p.dx {
		p.rhs[i] = d
		if p.Multipliers[i] {
			p.rhs[i] = 0
		}
	}
	p.JF.MulVec(p.work, p.rhs)
	for i, x := range p.At.X {
		slope += p.rhs[i] * p.At.F[i]
		if p.isConstraint(i) {
			slope += x * p.work[i]
		}
	}
	for _, k := range p.sides {
		if p.Multipliers[k.variable] {
			slope -= (p.mu/k.z + k.sign*k.bound) * k.dz
		} else {
			slope += p.mu * k.sign * p.dx[k.variable] * (k.give - 1/k.slack(p.At.X))
		}
	}
	return slope
}

// change returns that of the barrier function on a step of t to the trial point, which has the present multipliers.
// It integrates the Lagrangian's gradient by the trapezoidal rule.
func (p *program) change(t float64) (change float64) {
	for i, x := range p.At.X {
		change += (p.Trial.X[i] - x) * (p.Trial.F[i] + p.At.F[i]) / 2
		if p.isConstraint(i) {
			change += x * (p.Trial.F[i] - p.At.F[i])
		}
	}
	for _, k := range p.sides {
		if p.Multipliers[k.variable] {
			change -= p.mu*math.Log1p(t*k.dz/k.z) + k.sign*k.bound*t*k.dz
		} else {
			before, after := k.slack(p.At.X), k.slack(p.Trial.X)
			change += p.mu * (k.give*(after-before) - math.Log(after/before))
		}
	}
	return change
}

// curvesUp reports whether the system has a positive curvature along the direction. That takes the place
// of its inertia: Chiang and Zavala, An inertia-free filter line-search algorithm (2016).
func (p *program) curvesUp() bool {
	const least = 1e-10
	var length, curvature float64
	p.JF.MulVec(p.work, p.dx)
	for i, d := range p.dx {
		curvature += d * p.work[i]
		if !p.Multipliers[i] {
			length += p.metric[i] * d * d
		}
	}
	for _, k := range p.sides {
		d := p.dx[k.variable]
		curvature += d * d * k.z / k.slack(p.At.X)
	}
	return curvature >= (least-p.weight)*length
}

// longestSteps returns those of x with the constraints' slacks, and of all the multipliers.
func (p *program) longestSteps() (primal, dual float64) {
	const leastReach = 0.99
	const mostReach = 1 - 1e-8
	primal, dual = 1, 1
	for i := range p.sides {
		k := &p.sides[i]
		ofPrimal, ofDual := p.limits(k, min(max(leastReach, 1-p.mu), mostReach))
		if p.Multipliers[k.variable] {
			ofPrimal, ofDual = ofDual, ofPrimal
		}
		primal, dual = min(primal, ofPrimal), min(dual, ofDual)
	}
	return primal, dual
}

// movePrimal makes the trial point a step of t in x alone.
func (p *program) movePrimal(t float64) error {
	for i, x := range p.At.X {
		p.Trial.X[i] = x
		if !p.Multipliers[i] {
			p.Trial.X[i] += t * p.dx[i]
		}
	}
	p.stayInside(p.Trial.X)
	return p.Evaluate(&p.Trial)
}

// moveDual completes that point. The multipliers of equations take the primal step, as Ipopt's do.
func (p *program) moveDual(primal, dual float64) error {
	// A step multiplies the largest multiplier by at most mostGrowth. Nearly dependent constraints would have it soar, and the Hessian with it.
	const mostGrowth = 100
	// The product of a slack and its z stays within this factor of mu.
	const offCentre = 1e10
	size, move := 1.0, 0.0
	for i, x := range p.At.X {
		if p.Multipliers[i] {
			size, move = max(size, math.Abs(x)), max(move, math.Abs(p.dx[i]))
		}
	}
	free, dual := min(primal, mostGrowth*size/move), min(dual, mostGrowth*size/move)
	for i, x := range p.At.X {
		switch lower, upper := p.Problem.Bounds(i); {
		case !p.Multipliers[i]:
		case math.IsInf(lower, 0) && math.IsInf(upper, 0):
			p.Trial.X[i] = x + free*p.dx[i]
		default:
			p.Trial.X[i] = x + dual*p.dx[i]
		}
	}
	p.stayInside(p.Trial.X)
	if err := p.Evaluate(&p.Trial); err != nil {
		return err
	}
	if err := p.Jacobians(p.Ctx(), &p.Trial); err != nil {
		return err
	}
	p.Differentiated = true
	for i := range p.sides {
		if k := &p.sides[i]; p.Multipliers[k.variable] {
			k.z += primal * k.dz
		} else {
			central := p.mu / k.slack(p.Trial.X)
			k.z = min(max(k.z+dual*k.dz, central/offCentre), central*offCentre)
		}
	}
	return nil
}

// isCentred reports whether the iterate solves the barrier problem for mu closely enough to go on to a lower one.
func (p *program) isCentred() bool {
	const closeness = 30
	const largeMultiplier = 100 // The gradient is measured against multipliers whose mean is above this.
	p.imbalance(p.work, p.At.F, 0)
	var primal, dual, sum, count float64
	for i, v := range p.work {
		if p.isConstraint(i) {
			primal, sum, count = max(primal, math.Abs(v)), sum+math.Abs(p.At.X[i]), count+1
		} else if !p.held[i] {
			dual = max(dual, math.Abs(v))
		}
	}
	for _, k := range p.sides {
		dual = max(dual, math.Abs(k.slack(p.At.X)*k.z-p.mu))
	}
	return max(primal, dual/max(1, sum/max(1, count)/largeMultiplier)) <= closeness*p.mu
}
