package sparsencp

import (
	"math"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/model"
	"github.com/sparsencp/ncp/sparsencp/internal/smooth"
)

// merit is the equation Φ(x) = 0 that the smoothing methods solve, where Φ
// applies phi to each pair (G_i, F_i). H is its Jacobian.
type merit struct {
	*run
	phi smooth.Function
	// Values holds Φ and its partial derivatives at the point of the latest linearize.
	smooth.Values
	// d is the latest direction.
	d []float64

	rhs, scratch []float64
	forcing      linstep.Forcing
	// low is the last merit value that was a clear gain, age iterations ago.
	low float64
	age int
}

func newMerit(r *run, phi smooth.Function) *merit {
	vector := func() []float64 { return make([]float64, r.p.N) }
	return &merit{
		run: r, phi: phi, low: math.Inf(1),
		Values: smooth.Values{Phi: vector(), Da: vector(), Db: vector(), Dmu: vector()},
		d:      vector(), rhs: vector(), scratch: vector(),
	}
}

// forget readies m for a new start.
func (m *merit) forget() { m.forcing, m.low, m.age = linstep.Forcing{}, math.Inf(1), 0 }

// norm returns ‖Φ‖ at pt.
func (m *merit) norm(pt *model.Point) float64 { return m.normOf(m.phi, m.scratch, pt.G, pt.F) }

// normOf sets dst to the values of phi on the pairs (g, f), and returns their norm.
func (m *merit) normOf(phi smooth.Function, dst, g, f []float64) float64 {
	smooth.Eval(phi, &smooth.Values{Phi: dst}, g, f, m.p.Lower, m.p.Upper)
	return vec.Norm(dst)
}

// linearize computes Φ and H at the current point, and returns ‖Φ‖.
func (m *merit) linearize() (float64, error) {
	smooth.Eval(m.phi, &m.Values, m.at.G, m.at.F, m.p.Lower, m.p.Upper)
	return vec.Norm(m.Phi), m.differentiate()
}

// newton solves H·d = −Φ − dmu·∂Φ/∂μ.
func (m *merit) newton(dmu float64) error {
	vec.Scale(m.rhs, -1, m.Phi)
	vec.Axpy(m.rhs, -dmu, m.Dmu)
	if err := m.step.Newton(m.ctx, m.system(m.Da, m.Db)); err != nil {
		return err
	}
	return m.step.Direction(m.ctx, m.d, m.rhs, m.nextForcing(vec.Norm(m.Phi)))
}

// damped solves (HᵀH + mu·I)·d = −HᵀΦ, and returns ΦᵀHd and ‖Hd‖².
func (m *merit) damped(mu float64) (slope, curvature float64, err error) {
	vec.Scale(m.rhs, -1, m.Phi)
	if err := m.step.Damped(m.ctx, m.d, m.system(m.Da, m.Db), mu, m.rhs, m.nextForcing(vec.Norm(m.Phi))); err != nil {
		return 0, 0, err
	}
	m.step.MulDamped(m.scratch, m.d)
	return vec.Dot(m.Phi, m.scratch), vec.Dot(m.scratch, m.scratch), nil
}

func (m *merit) nextForcing(norm float64) float64 {
	return m.forcing.Next(norm, m.settings.Tolerance)
}

// accept is that of the run, for a point whose merit is value. It ends a method
// that creeps towards a stationary point which is no solution.
func (m *merit) accept(t, smoothing, value float64) error {
	const clearGain, patience = 1e-3, 50
	if err := m.run.accept(t, smoothing); err != nil {
		return err
	}
	if m.age++; value < (1-clearGain)*m.low {
		m.low, m.age = value, 0
	}
	if m.age >= patience {
		return errNoProgress
	}
	return nil
}

// unsmoothed returns ‖Φ‖ without smoothing at pt, and leaves that Φ in rhs.
func (m *merit) unsmoothed(phi *smooth.Theta, pt *model.Point) float64 {
	tau := phi.Tau
	phi.Tau = 0
	exact := m.normOf(phi, m.rhs, pt.G, pt.F)
	phi.Tau = tau
	return exact
}

// gap is unsmoothed, and also returns the distance from Φ with smoothing.
func (m *merit) gap(phi *smooth.Theta, pt *model.Point) (exact, distance float64) {
	exact = m.unsmoothed(phi, pt)
	m.norm(pt)
	vec.Axpy(m.rhs, -1, m.scratch)
	return exact, vec.Norm(m.rhs)
}

// smoothingBound returns the smoothing below which H is within t of the
// generalized Jacobian at the current point: Kanzow and Pieper, Jacobian
// smoothing methods for nonlinear complementarity problems (1999). With bounds,
// a pair's first member is the distance to the nearer one.
func (m *merit) smoothingBound(t float64) float64 {
	if !m.differentiated {
		return 1
	}
	g2, a := 0.0, math.Inf(1)
	for i, f := range m.at.F {
		lower, upper := m.p.Bounds(i)
		x := m.at.G[i] - lower
		if other := m.at.G[i] - upper; math.Abs(other) < math.Abs(x) {
			x = other
		}
		if math.IsInf(x, 0) || x == 0 && f == 0 {
			continue
		}
		_, gradF := m.jf.Row(i)
		gg, gf := 1.0, m.jf.At(i, i)
		if m.p.G != nil {
			col, gradG := m.jg.Row(i)
			gg, gf = vec.Dot(gradG, gradG), 0
			for k, j := range col {
				gf += gradG[k] * m.jf.At(i, j)
			}
		}
		g2 = max(g2, x*x*gg+2*x*f*gf+f*f*vec.Dot(gradF, gradF))
		a = min(a, x*x+f*f)
	}
	if excess := float64(m.p.N)*g2 - t*t*a; excess > 0 && !math.IsInf(excess, 1) {
		return a * a * t * t / (2 * excess)
	}
	return 1
}

// leastSmoothing keeps a smoothing parameter, and its square, above underflow.
const leastSmoothing = 1e-150

func square(x float64) float64 { return x * x }

// window remembers the largest of the last few values, for a nonmonotone search.
type window struct {
	values []float64
	next   int
}

func newWindow(length int) *window { return &window{values: make([]float64, length)} }

func (w *window) add(v float64) (largest float64) {
	w.values[w.next] = v
	w.next = (w.next + 1) % len(w.values)
	return vec.MaxAbs(w.values)
}
