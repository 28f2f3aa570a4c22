package sparsencp

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/merit"
	"github.com/sparsencp/ncp/sparsencp/internal/smooth"
)

// PiecewiseBroyden is the quasi-Newton method of Yang, A modified nonmonotone
// method with 3-1 piecewise NCP function for generalized nonlinear
// complementarity problem (2016). Its unknown is z = (s, t, x), its equation
// E(z) = (s − F(x), t − G(x), Φ(s, t)) = 0, and its matrix a blend of E's
// Jacobian V with Broyden's matrix B.
//
// A zero field means the default, given here with its range.
type PiecewiseBroyden struct {
	Theta   float64  // Decrease that a step must bring: 0.9, in (0, 1).
	Tau     float64  // Backtracking factor: 0.8, in (0, 1).
	Lambda  *float64 // Share of V in the blend: 0.2 if nil, in [0, 1].
	Memory  int      // Iterations that the search looks back, which the paper leaves open: 5, from 1 to 1000.
	Updates int      // Rank-one updates held before B starts afresh: 20, from 1 to 1000.
	// S0 and T0 start s and t. They are F and G at the start if nil, and a
	// single value stands for all components.
	S0, T0 []float64
}

func (PiecewiseBroyden) String() string { return "piecewise-broyden" }

// Defaults returns m with the defaults that do not depend on the problem filled in.
func (m PiecewiseBroyden) Defaults() PiecewiseBroyden {
	m.Theta, m.Tau, m.Lambda = cmp.Or(m.Theta, 0.9), cmp.Or(m.Tau, 0.8), cmp.Or(m.Lambda, pointerTo(0.2))
	m.Memory, m.Updates = cmp.Or(m.Memory, 5), cmp.Or(m.Updates, 20)
	return m
}

func (m PiecewiseBroyden) bind(r *engine.Run) (algorithm, error) {
	m = m.Defaults()
	m.Lambda, m.S0, m.T0 = pointerTo(*m.Lambda), slices.Clone(m.S0), slices.Clone(m.T0)
	for k, start := range [][]float64{m.S0, m.T0} {
		name := [...]string{"s0", "t0"}[k]
		if start != nil && len(start) != 1 && len(start) != r.Problem.N {
			return algorithm{}, fmt.Errorf("%s: %s has length %d, want 1 or %d", m, name, len(start), r.Problem.N)
		}
		if i := csr.FirstNotFinite(start); i >= 0 {
			return algorithm{}, fmt.Errorf("%s: %s[%d] is %v", m, name, i, start[i])
		}
	}
	err := checkParameters(m, fraction("theta", m.Theta), fraction("tau", m.Tau), parameter{"lambda", *m.Lambda, '[', 0, 1, ']'},
		parameter{"memory", float64(m.Memory), '[', 1, 1000, ']'}, parameter{"updates", float64(m.Updates), '[', 1, 1000, ']'})
	return algorithm{iterate: func() error { return m.iterate(r) }, needsMatrix: true}, err
}

// iterate is the paper's Algorithm 3.1. Its H of (5) is E here.
func (m PiecewiseBroyden) iterate(r *engine.Run) error {
	// Step 0: B₀ = V₀, for the φ of (3).
	assume(r, *m.Lambda > 0 && *m.Lambda < 1, "0 < lambda < 1")
	n, phi := r.Problem.N, &smooth.Piecewise{}
	f, z, next, d := merit.New(r, phi), newExtended(n), newExtended(n), make([]float64, 3*n)
	// Departure: the paper gives no rule for s₀ and t₀, so they default to F and G.
	broadcast(z.s, m.S0, r.At.F)
	broadcast(z.t, m.T0, r.At.G)
	z.measure(f, &r.At)
	b := linstep.NewBroyden(r.Step, n, *m.Lambda, m.Updates)
	phis, slacks, norms := make(merit.Window, m.Memory), make(merit.Window, m.Memory), make(merit.Window, m.Memory)
	for {
		// Step 1: solve (9), with V by (8) and the blend (18) of Step 4.
		smooth.Eval(phi, &f.Values, z.t, z.s, r.Problem.Lower, r.Problem.Upper)
		if err := r.Differentiate(); err != nil {
			return err
		}
		if err := b.Direction(r.Ctx, d, r.System(f.Da, f.Db), z.e, f.NextForcing(z.norm)); err != nil {
			return err
		}

		// Step 2.1: the whole step if (10) and (11) hold. Step 2.2: otherwise backtrack until (14) and (15) do.
		phiBar, slackBar, normBar := phis.Add(z.phi), slacks.Add(z.slack), norms.Add(z.norm)
		move := func(t float64) {
			vec.AddScaled(next.s, z.s, t, d[:n])
			vec.AddScaled(next.t, z.t, t, d[n:2*n])
			next.measure(f, &r.Trial)
		}
		t, err := r.Search(d[2*n:], m.Tau, func(t float64) bool {
			move(t)
			return next.phi <= m.Theta*phiBar && (t == 1 && next.norm <= m.Theta*z.norm || next.slack <= m.Theta*slackBar)
		})
		// Departure: Step 2.2 asks a fixed decrease of ever shorter steps, so it need not end.
		// Armijo's rule on ‖E‖ then takes over, along the Newton direction of a fresh B.
		fellBack := err == engine.ErrNoStep
		if fellBack && !b.Fresh() {
			b.Reset()
			continue
		}
		if fellBack {
			t, err = r.Search(d[2*n:], m.Tau, func(t float64) bool {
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
