// Package descent solves a linear problem with a symmetric matrix by descending on its quadratic, ½·xᵀM·x + qᵀx.
// Every local minimum within the bounds is a solution, whether or not M is semidefinite.
//
// It is meant for a singular matrix that rounding has left with slightly negative eigenvalues. The central path of such
// a problem turns back at saddle points, and a method that only solves its equations stops there.
package descent

import (
	"math"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/activeset"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/judge"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

const errUnbounded = engine.Stop("the quadratic seems to have no minimum within the bounds")

// Method is a predictor-corrector barrier method whose points stay within the bounds, and whose matrix is kept positive
// definite: Forsgren, Gill and Wright, Interior methods for nonlinear optimization (2002). The problem must have no fixed variable.
type Method struct {
	*engine.Run
	sides    []side
	hessian  hessian
	finisher *activeset.Method
	// size is that of x according to the data.
	size float64
	// mu is the mean of s·z. The next attempt to finish waits until it is below finishBelow.
	mu, finishBelow float64
	rhs, dx         []float64
	origin          mcp.Point
}

// A side is one finite bound of a variable, with the slack s = sign·(x − bound) and the multiplier z.
type side struct {
	variable    int
	sign, bound float64
	s, z        float64
	ds, dz      float64
}

// New returns the method on r.
func New(r *engine.Run) *Method {
	o := activeset.Options{Gain: 0.1, Patience: 1, Tentative: true, Exact: true, Ridge: activeset.FinishRidge}
	return &Method{Run: r, finisher: activeset.New(r, o)}
}

// Start moves to the point nearest to zero that is well within the bounds.
func (m *Method) Start() error {
	p, units, x := m.Problem, m.Units().Row, m.Trial.X
	m.size = p.DataSize(m.Ctx(), units, &m.origin)
	m.sides, m.rhs, m.dx = m.sides[:0], vec.Resize(m.rhs, p.N), vec.Resize(m.dx, p.N)
	for i := range x {
		lower, upper := p.Bounds(i)
		margin := min(m.size, (upper-lower)/2)
		x[i] = min(max(0, lower+margin), upper-margin)
		for _, k := range [...]side{{variable: i, sign: 1, bound: lower}, {variable: i, sign: -1, bound: upper}} {
			if !math.IsInf(k.bound, 0) {
				k.s = max(k.sign*(x[i]-k.bound), margin)
				m.sides = append(m.sides, k)
			}
		}
	}
	if err := m.MoveTo(x); err != nil {
		return err
	}
	for i := range m.sides {
		k := &m.sides[i]
		// A far bound gets a small multiplier, so that its product does not dwarf the rest.
		k.z = (max(k.sign*m.At.F[k.variable], 0) + m.size*units[k.variable]) * min(1, m.size/k.s)
	}
	m.mu, m.finishBelow = m.gap(0, 0), math.Inf(1)
	return m.hessian.load(m.Run)
}

// Iterate takes a step downhill, and tries to finish by active-set steps once the quadratic is convex where the iterates are.
func (m *Method) Iterate() error {
	const finishEvery = 30 // An attempt waits for mu to fall by this factor.
	const firstFinish = 1e-10
	const sizeGrowth = 1e12
	t, err := m.advance()
	if err != nil {
		return err
	}
	verdict := m.Accept(t, m.mu)
	if verdict != nil && verdict != engine.ErrSolved && verdict != judge.ErrRounding {
		return verdict
	}
	if verdict != nil || m.hessian.damping == 0 && m.mu < min(m.finishBelow, firstFinish*m.size*m.size) {
		m.finishBelow = m.mu / finishEvery
		if err := m.finisher.Finish(m.guess); m.IsFinal(err) {
			return err
		}
	}
	switch {
	case verdict != nil:
		return verdict
	case vec.MaxAbs(m.At.X) > sizeGrowth*m.size:
		return errUnbounded
	case m.mu <= mcp.Epsilon*mcp.Epsilon*m.size*m.size:
		return engine.ErrNoProgress
	}
	return nil
}

// advance leaves the next iterate in the trial point, and returns its step length.
func (m *Method) advance() (float64, error) {
	const toBoundary = 0.99
	if err := m.hessian.factorize(m.Run, m.sides, m.mu); err != nil {
		return 0, err
	}
	// The predictor aims at s·z = 0, and the corrector adds centring and the predictor's second-order error.
	primal, dual, err := m.direction(0, 0)
	if err != nil {
		return 0, err
	}
	primal, dual = min(1, primal), min(1, dual)
	if primal, dual, err = m.direction(m.centre(primal, dual), primal*dual); err != nil {
		return 0, err
	}
	primal, dual = min(1, toBoundary*primal), min(1, toBoundary*dual)
	m.mu = m.gap(primal, dual)
	for i := range m.sides {
		k := &m.sides[i]
		k.s, k.z = k.s+primal*k.ds, k.z+dual*k.dz
	}
	vec.AddScaled(m.Trial.X, m.At.X, primal, m.dx)
	return primal, m.Evaluate(&m.Trial)
}

// centre returns the product s·z to aim at, after a predictor with these step lengths.
//
// Mehrotra's rule alone would let the barrier vanish while the iterates still slide away from a saddle point, and
// each step would then end at the next bound. So the barrier stays above the work that the damping has held back.
func (m *Method) centre(primal, dual float64) float64 {
	const caution = 3
	if len(m.sides) == 0 {
		return 0
	}
	heldBack := 0.0
	for _, k := range m.sides {
		heldBack += m.hessian.damping * (k.ds / k.s) * (k.ds / k.s) / float64(len(m.sides))
	}
	return m.mu * min(1, max(math.Pow(m.gap(primal, dual)/m.mu, 3), caution*heldBack))
}

// direction aims at s·z = centre, less a share of the last direction's ds·dz. It returns the steps at which the first s and the first z reach zero.
func (m *Method) direction(centre, share float64) (primal, dual float64, err error) {
	target := func(k *side) float64 { return centre - share*k.ds*k.dz }
	vec.Scale(m.rhs, -1, m.At.F)
	for i := range m.sides {
		k := &m.sides[i]
		m.rhs[k.variable] += k.sign * target(k) / k.s
	}
	if err := m.hessian.factor.Solve(m.dx, m.rhs); err != nil {
		return 0, 0, err
	}
	primal, dual = math.Inf(1), math.Inf(1)
	for i := range m.sides {
		k := &m.sides[i]
		ds := k.sign * m.dx[k.variable]
		k.ds, k.dz = ds, (target(k)-k.z*ds)/k.s-k.z
		if k.ds < 0 {
			primal = min(primal, -k.s/k.ds)
		}
		if k.dz < 0 {
			dual = min(dual, -k.z/k.dz)
		}
	}
	return primal, dual, nil
}

// gap returns the mean of s·z after steps of these lengths.
func (m *Method) gap(primal, dual float64) float64 {
	sum := 0.0
	for _, k := range m.sides {
		sum += (k.s + primal*k.ds) * (k.z + dual*k.dz)
	}
	return sum / float64(max(1, len(m.sides)))
}

// guess holds the variables whose slack shrinks faster than its multiplier.
func (m *Method) guess(held []bool, x []float64) {
	clear(held)
	for _, k := range m.sides {
		if k.ds*k.z < k.dz*k.s {
			held[k.variable], x[k.variable] = true, k.bound
		}
	}
}
