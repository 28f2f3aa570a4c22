// Package merit is the smoothed Newton machinery that the published methods share: the
// equation Φ(x) = 0, its Newton and damped directions, and the tools of their line searches.
package merit

import (
	"math"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/smooth"
)

// Merit is the equation Φ(x) = 0 that the smoothing methods solve, where Φ
// applies φ to each pair (G_i, F_i). H is its Jacobian.
type Merit struct {
	*engine.Run
	// Values holds Φ and its partial derivatives at the point of the latest Linearize.
	smooth.Values
	// D is the latest direction.
	D []float64

	phi          smooth.Function
	rhs, scratch []float64
	forcing      linstep.Forcing
	stall        engine.Stall
}

// New returns the workspace for r's problem. Reset must follow.
func New(r *engine.Run) *Merit {
	vector := func() []float64 { return make([]float64, r.Problem.N) }
	return &Merit{Run: r, Values: smooth.Values{Phi: vector(), Da: vector(), Db: vector(), Dmu: vector()}, D: vector(), rhs: vector(), scratch: vector()}
}

// Reset begins the iterations on the equation that phi makes. The method may go on changing phi's smoothing.
func (m *Merit) Reset(phi smooth.Function) {
	m.phi, m.forcing, m.stall = phi, linstep.Forcing{}, engine.Stall{}
}

// Norm returns ‖Φ‖ at pt.
func (m *Merit) Norm(pt *mcp.Point) float64 { return m.NormOf(m.scratch, pt.G, pt.F) }

// NormOf sets dst to the values of φ on the pairs (g, f), and returns their norm.
func (m *Merit) NormOf(dst, g, f []float64) float64 {
	smooth.Eval(m.phi, &smooth.Values{Phi: dst}, g, f, m.Problem.Lower, m.Problem.Upper)
	return vec.Norm(dst)
}

// Linearize computes Φ and H at the current point, and returns ‖Φ‖.
func (m *Merit) Linearize() (float64, error) {
	smooth.Eval(m.phi, &m.Values, m.At.G, m.At.F, m.Problem.Lower, m.Problem.Upper)
	return vec.Norm(m.Phi), m.Differentiate()
}

// Direction solves H·d = −Φ − dmu·∂Φ/∂μ.
func (m *Merit) Direction(dmu float64) error {
	vec.Scale(m.rhs, -1, m.Phi)
	vec.Axpy(m.rhs, -dmu, m.Dmu)
	if err := m.Step.Newton(m.Ctx(), m.System(m.Da, m.Db)); err != nil {
		return err
	}
	return m.Step.Direction(m.Ctx(), m.D, m.rhs, m.NextForcing(vec.Norm(m.Phi)))
}

// Damped solves (HᵀH + mu·I)·d = −HᵀΦ, and returns ΦᵀHd and ‖Hd‖².
func (m *Merit) Damped(mu float64) (slope, curvature float64, err error) {
	vec.Scale(m.rhs, -1, m.Phi)
	if err := m.Step.Damped(m.Ctx(), m.D, m.System(m.Da, m.Db), mu, m.rhs, m.NextForcing(vec.Norm(m.Phi))); err != nil {
		return 0, 0, err
	}
	m.Step.MulDamped(m.scratch, m.D)
	return vec.Dot(m.Phi, m.scratch), vec.Dot(m.scratch, m.scratch), nil
}

// NextForcing returns the tolerance of an iterative solve at a point whose merit is norm.
func (m *Merit) NextForcing(norm float64) float64 {
	return m.forcing.Next(norm, m.Tolerance())
}

// Accept is that of the run, for a point whose merit is value. In the place of the papers' tests
// on a gradient, it ends a method that creeps towards a stationary point which is no solution.
func (m *Merit) Accept(t, smoothing, value float64) error {
	const clearGain = 1e-3
	const patience = 50
	if err := m.Run.Accept(t, smoothing); err != nil {
		return err
	}
	m.stall.Note(value, 1-clearGain)
	if m.stall.Steps >= patience {
		return engine.ErrNoProgress
	}
	return nil
}

// unsmoothed returns ‖Φ‖ without smoothing at pt, and leaves that Φ in rhs.
func (m *Merit) unsmoothed(phi *smooth.Theta, pt *mcp.Point) float64 {
	tau := phi.Tau
	phi.Tau = 0
	exact := m.NormOf(m.rhs, pt.G, pt.F)
	phi.Tau = tau
	return exact
}

// Gap is unsmoothed, and also returns the distance from Φ with smoothing.
func (m *Merit) Gap(phi *smooth.Theta, pt *mcp.Point) (exact, distance float64) {
	exact = m.unsmoothed(phi, pt)
	m.Norm(pt)
	vec.Axpy(m.rhs, -1, m.scratch)
	return exact, vec.Norm(m.rhs)
}

// SmoothingBound returns the smoothing below which H is within t of the
// generalized Jacobian at the current point: Kanzow and Pieper, Jacobian
// smoothing methods for nonlinear complementarity problems (1999). It is Lemma 2.3 of
// both Zhu and Hao and Zhou and Ou. With bounds, a pair's first member is the distance to the nearer one.
func (m *Merit) SmoothingBound(t float64) float64 {
	if !m.Differentiated {
		return 1
	}
	g2, a := 0.0, math.Inf(1)
	for i, f := range m.At.F {
		lower, upper := m.Problem.Bounds(i)
		x := m.At.G[i] - lower
		if other := m.At.G[i] - upper; math.Abs(other) < math.Abs(x) {
			x = other
		}
		if math.IsInf(x, 0) || x == 0 && f == 0 {
			continue
		}
		_, gradF := m.JF.Row(i)
		gg, gf := 1.0, m.JF.At(i, i)
		if m.Problem.G != nil {
			col, gradG := m.JG.Row(i)
			gg, gf = vec.Dot(gradG, gradG), 0
			for k, j := range col {
				gf += gradG[k] * m.JF.At(i, j)
			}
		}
		g2 = max(g2, x*x*gg+2*x*f*gf+f*f*vec.Dot(gradF, gradF))
		a = min(a, x*x+f*f) // Departure: both papers print a maximum, with which the bound is false.
	}
	if excess := float64(m.Problem.N)*g2 - t*t*a; excess > 0 && !math.IsInf(excess, 1) {
		return a * a * t * t / (2 * excess)
	}
	return 1
}

// LeastSmoothing keeps a smoothing parameter, and its square, above underflow.
const LeastSmoothing = 1e-150

// Backtrack is the usual factor of a line search.
const Backtrack = 0.5

// Armijo is the usual slope of a line search.
const Armijo = 1e-4

// A Window remembers as many values as it is long, for a nonmonotone search.
type Window []float64

// Add drops the oldest value for v, which is not negative, and returns the largest.
func (w Window) Add(v float64) (largest float64) {
	copy(w[1:], w)
	w[0] = v
	return vec.MaxAbs(w)
}
