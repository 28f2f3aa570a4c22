package published

import (
	"cmp"
	"math"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/merit"
	"github.com/sparsencp/ncp/sparsencp/internal/smooth"
)

// PiecewiseBroyden is the method of Yang, A modified nonmonotone method with 3-1 piecewise
// NCP function for generalized nonlinear complementarity problem (2016).
type PiecewiseBroyden struct {
	Theta, Tau      float64
	Lambda          *float64
	Memory, Updates int
	S0, T0          []float64
}

// Defaults returns m with the defaults that do not depend on the problem filled in.
func (m PiecewiseBroyden) Defaults() PiecewiseBroyden {
	m.Theta, m.Tau, m.Lambda = cmp.Or(m.Theta, 0.9), cmp.Or(m.Tau, 0.8), cmp.Or(m.Lambda, pointerTo(0.2))
	m.Memory, m.Updates = cmp.Or(m.Memory, 5), cmp.Or(m.Updates, 20)
	return m
}

// New returns the method on r.
func (m PiecewiseBroyden) New(r *engine.Run) engine.Algorithm {
	return newMethod(r, m.Defaults().start)
}

// start is the paper's Algorithm 3.1. Its H of (5) is E here.
func (m PiecewiseBroyden) start(f *merit.Merit) (iterate func() error) {
	// Step 0: B₀ = V₀, for the φ of (3).
	f.Assume(*m.Lambda > 0 && *m.Lambda < 1, "0 < lambda < 1")
	n, phi := f.Problem.N, &smooth.Piecewise{}
	f.Reset(phi)
	z, next, d := newExtended(n), newExtended(n), make([]float64, 3*n)
	// Departure: the paper gives no rule for s₀ and t₀, so they default to F and G.
	broadcast(z.s, m.S0, f.At.F)
	broadcast(z.t, m.T0, f.At.G)
	z.measure(f, &f.At)
	b := linstep.NewBroyden(f.Step, n, *m.Lambda, m.Updates)
	phis, slacks, norms := make(merit.Window, m.Memory), make(merit.Window, m.Memory), make(merit.Window, m.Memory)
	return func() error {
		// Step 1: solve (9), with V by (8) and the blend (18) of Step 4.
		smooth.Eval(phi, &f.Values, z.t, z.s, f.Problem.Lower, f.Problem.Upper)
		if err := f.Differentiate(); err != nil {
			return err
		}
		if err := b.Direction(f.Ctx(), d, f.System(f.Da, f.Db), z.e, f.NextForcing(z.norm)); err != nil {
			return err
		}

		// Step 2.1: the whole step if (10) and (11) hold. Step 2.2: otherwise backtrack until (14) and (15) do.
		phiBar, slackBar, normBar := phis.Add(z.phi), slacks.Add(z.slack), norms.Add(z.norm)
		move := func(t float64) {
			vec.AddScaled(next.s, z.s, t, d[:n])
			vec.AddScaled(next.t, z.t, t, d[n:2*n])
			next.measure(f, &f.Trial)
		}
		t, err := f.Search(d[2*n:], m.Tau, func(t float64) bool {
			move(t)
			return next.phi <= m.Theta*phiBar && (t == 1 && next.norm <= m.Theta*z.norm || next.slack <= m.Theta*slackBar)
		})
		// Departure: Step 2.2 asks a fixed decrease of ever shorter steps, so it need not end.
		// Armijo's rule on ‖E‖ then takes over, along the Newton direction of a fresh B.
		fellBack := err == engine.ErrNoStep
		if fellBack && !b.Fresh() {
			b.Reset()
			return nil
		}
		if fellBack {
			t, err = f.Search(d[2*n:], m.Tau, func(t float64) bool {
				move(t)
				return next.norm <= (1-merit.Armijo*t)*normBar
			})
		}
		if err != nil {
			return err
		}
		// Departure: it stops here on the residual, and not in Step 1 on ‖E‖.
		if err := f.Accept(t, 0, next.norm); err != nil {
			return err
		}

		// Step 3: the update (16), with θₖ = 1. Departure: B starts afresh when it holds
		// Updates terms, which keeps it sparse, and where the blend would be singular.
		b.Update(t, d, z.e, next.e)
		if fellBack {
			b.Reset()
		}
		z, next = next, z
		return nil
	}
}

// extended is the s and t of a point z, with E(z) and the norms that the search looks at.
type extended struct {
	s, t, e          []float64
	norm, phi, slack float64
}

func newExtended(n int) *extended {
	return &extended{s: make([]float64, n), t: make([]float64, n), e: make([]float64, 3*n)}
}

func (z *extended) measure(f *merit.Merit, pt *mcp.Point) {
	n := len(z.s)
	vec.AddScaled(z.e[:n], z.s, -1, pt.F)
	vec.AddScaled(z.e[n:2*n], z.t, -1, pt.G)
	vec.AddScaled(z.e[2*n:], z.e[:n], 1, z.e[n:2*n]) // Φ overwrites this sum.
	z.slack = vec.Norm(z.e[2*n:])
	z.phi = f.NormOf(z.e[2*n:], z.t, z.s)
	z.norm = math.Hypot(z.phi, vec.Norm(z.e[:2*n]))
}

// broadcast sets dst to given, to its one value throughout, or to fallback if it is nil.
func broadcast(dst, given, fallback []float64) {
	switch len(given) {
	case 0:
		copy(dst, fallback)
	case 1:
		vec.Fill(dst, given[0])
	default:
		copy(dst, given)
	}
}
