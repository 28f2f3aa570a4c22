package merit

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/smooth"
)

// start returns a run at x0 on F(x) ⟂ x ≥ lower.
func start(t *testing.T, f func(dst, x []float64), lower float64, x0 ...float64) *engine.Run {
	t.Helper()
	p := &mcp.Problem{N: len(x0), Lower: slices.Repeat([]float64{lower}, len(x0))}
	p.F = &mcp.Nonlinear{Domain: p, Func: func(dst, x []float64) error { f(dst, x); return nil }}
	s := engine.NewSession(p, &linstep.Config{Threads: 1, MemoryLimit: 1 << 20, Stats: new(linstep.Stats)}, false)
	s.X0 = x0
	if err := s.Start(t.Context(), 1e-8); err != nil {
		t.Fatal(err)
	}
	return s.Root
}

func equation(r *engine.Run, phi smooth.Function) *Merit {
	m := New(r)
	m.Reset(phi)
	return m
}

func bent(dst, x []float64) { dst[0], dst[1] = x[0]*x[0]+x[1]-3, math.Exp(x[1])-x[0] }

// slopeAlong returns the derivative of Φ along m.D, while the smoothing changes at the rate dmu.
func slopeAlong(t *testing.T, m *Merit, mu *float64, dmu float64) []float64 {
	t.Helper()
	const h = 1e-7
	pt, slope := m.Problem.NewPoint(m.At.X), make([]float64, len(m.D))
	floats.AddScaled(pt.X, h, m.D)
	if err := m.Evaluate(pt); err != nil {
		t.Fatal(err)
	}
	*mu += h * dmu
	m.NormOf(slope, pt.G, pt.F)
	floats.Sub(slope, m.Phi)
	floats.Scale(1/h, slope)
	return slope
}

func TestTheNewtonDirectionAllowsForTheChangeInSmoothing(t *testing.T) {
	phi := &smooth.Perturbed{Mu: 0.5}
	m := equation(start(t, bent, 0, 1, 0.3), phi)
	if _, err := m.Linearize(); err != nil || m.Direction(-0.4) != nil {
		t.Fatal(err)
	}
	slope := slopeAlong(t, m, &phi.Mu, -0.4)
	floats.Scale(-1, slope)
	if !floats.EqualApprox(slope, m.Phi, 1e-5) {
		t.Errorf("Φ = %v falls at the rate %v", m.Phi, slope)
	}
}

func TestDampedReturnsTheModelOfItsStep(t *testing.T) {
	phi := &smooth.Theta{Tau: 0.1}
	m := equation(start(t, bent, 0, 1, 0.3), phi)
	if _, err := m.Linearize(); err != nil {
		t.Fatal(err)
	}
	slope, curvature, err := m.Damped(2)
	hd := slopeAlong(t, m, &phi.Tau, 0)
	// The last is the optimality of d: dᵀ(HᵀH + μI)·d = −dᵀHᵀΦ.
	want := []float64{floats.Dot(m.Phi, hd), floats.Dot(hd, hd), 2 * floats.Dot(m.D, m.D)}
	if got := []float64{slope, curvature, -slope - curvature}; err != nil || !floats.EqualApprox(got, want, 1e-5) {
		t.Errorf("%v, want %v: %v", got, want, err)
	}
}

func TestTheSmoothingBoundTakesTheSmallestPair(t *testing.T) {
	// The pairs are (1, 2) and (3, 4), so a = 5 and g² = (3 + 4)².
	m := equation(start(t, func(dst, x []float64) { dst[0], dst[1] = x[0]+1, x[1]+1 }, 0, 1, 3), &smooth.Theta{})
	if _, err := m.Linearize(); err != nil {
		t.Fatal(err)
	}
	if got, want := m.SmoothingBound(2), 25.0*4/(2*(2*49-4*5)); math.Abs(got-want) > 1e-6 || m.SmoothingBound(5) != 1 {
		t.Errorf("%g, want %g", got, want)
	}
}

func TestAMethodWithoutGainsEnds(t *testing.T) {
	r := start(t, bent, 0, 1, 0.3)
	m, steps := equation(r, &smooth.Theta{}), 0
	var err error
	for value := 1.0; err == nil; value *= 1 - 1e-5 {
		r.Trial = r.At
		err = m.Accept(1, 0, value)
		steps++
	}
	if err != engine.ErrNoProgress || steps != 51 {
		t.Errorf("%v after %d iterations", err, steps)
	}
}

func TestAWindowForgetsOldValues(t *testing.T) {
	w := make(Window, 2)
	if got := []float64{w.Add(3), w.Add(1), w.Add(2), w.Add(1)}; !slices.Equal(got, []float64{3, 3, 2, 2}) {
		t.Error(got)
	}
}
