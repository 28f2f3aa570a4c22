package sparsencp

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/model"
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
	Theta  float64  // Decrease that a step must bring: 0.9, in (0, 1).
	Tau    float64  // Backtracking factor: 0.8, in (0, 1).
	Lambda *float64 // Share of V in the blend: 0.2 if nil, in [0, 1].
	// The paper leaves the rest open.
	Memory  int // Iterations that the nonmonotone search looks back: 5, from 1 to 1000.
	Updates int // Rank-one updates held before B starts afresh: 20, from 1 to 1000.
	// S0 and T0 start s and t. They are F and G at the start if nil, and a
	// single value stands for all components.
	S0, T0 []float64
}

func (PiecewiseBroyden) String() string { return "piecewise-broyden" }

func (m PiecewiseBroyden) traits() traits {
	m.Lambda, m.S0, m.T0 = clonePointer(m.Lambda), slices.Clone(m.S0), slices.Clone(m.T0)
	return traits{copy: m, needsMatrix: true}
}

// Defaults returns m with the defaults that do not depend on the problem filled in.
func (m PiecewiseBroyden) Defaults() PiecewiseBroyden {
	lambda := 0.2
	m.Theta, m.Tau, m.Lambda = cmp.Or(m.Theta, 0.9), cmp.Or(m.Tau, 0.8), cmp.Or(m.Lambda, &lambda)
	m.Memory, m.Updates = cmp.Or(m.Memory, 5), cmp.Or(m.Updates, 20)
	return m
}

func (m PiecewiseBroyden) check(p *model.Problem) error {
	m = m.Defaults()
	for k, start := range [][]float64{m.S0, m.T0} {
		name := [...]string{"s0", "t0"}[k]
		if start != nil && len(start) != 1 && len(start) != p.N {
			return fmt.Errorf("%s: %s has length %d, want 1 or %d", m, name, len(start), p.N)
		}
		if i := csr.FirstNotFinite(start); i >= 0 {
			return fmt.Errorf("%s: %s[%d] is %v", m, name, i, start[i])
		}
	}
	return checkParameters(m, fraction("theta", m.Theta), fraction("tau", m.Tau), parameter{"lambda", *m.Lambda, '[', 0, 1, ']'},
		parameter{"memory", float64(m.Memory), '[', 1, 1000, ']'}, parameter{"updates", float64(m.Updates), '[', 1, 1000, ']'})
}

func (m PiecewiseBroyden) iterate(r *run) error {
	m = m.Defaults()
	r.assume(*m.Lambda > 0 && *m.Lambda < 1, "0 < lambda < 1")
	f := newMerit(r, &smooth.Piecewise{})
	z, next := newSlacked(r.p.N), newSlacked(r.p.N)
	spread(z.s, m.S0, r.at.F)
	spread(z.t, m.T0, r.at.G)
	z.measure(f, &r.at)
	b := linstep.NewBroyden(r.step, r.p.N, *m.Lambda, m.Updates)
	phis, slacks, norms := newWindow(m.Memory), newWindow(m.Memory), newWindow(m.Memory)
	d, n := make([]float64, 3*r.p.N), r.p.N
	for {
		// Step 1: solve (λV + (1−λ)B)·d = −E.
		smooth.Eval(f.phi, &f.Values, z.t, z.s, r.p.Lower, r.p.Upper)
		if err := r.differentiate(); err != nil {
			return err
		}
		if err := b.Direction(r.ctx, d, r.system(f.Da, f.Db), z.e, f.nextForcing(z.norm)); err != nil {
			return err
		}

		// Step 2: the nonmonotone search.
		phiBar, slackBar, normBar := phis.add(z.phi), slacks.add(z.slack), norms.add(z.norm)
		move := func(t float64) {
			vec.AddScaled(next.s, z.s, t, d[:n])
			vec.AddScaled(next.t, z.t, t, d[n:2*n])
			next.measure(f, &r.trial)
		}
		t, err := r.search(d[2*n:], m.Tau, func(t float64) bool {
			move(t)
			return next.phi <= m.Theta*phiBar && (t == 1 && next.norm <= m.Theta*z.norm || next.slack <= m.Theta*slackBar)
		})
		// That asks a fixed decrease of ever shorter steps, so it can fail. Armijo's
		// rule then takes over, along the Newton direction of a fresh B.
		if err == errNoStep && !b.Fresh() {
			b.Reset()
			continue
		}
		fellBack := err == errNoStep
		if fellBack {
			t, err = r.search(d[2*n:], m.Tau, func(t float64) bool {
				move(t)
				return next.norm <= (1-1e-4*t)*normBar
			})
		}
		if err != nil {
			return err
		}
		if err := f.accept(t, 0, next.norm); err != nil {
			return err
		}

		// Step 3: Broyden's update.
		if b.Update(t, d, z.e, next.e); fellBack {
			b.Reset()
		}
		z, next = next, z
	}
}

// slacked is the s and t of a point z, with E(z) and the norms that the search looks at.
type slacked struct {
	s, t, e          []float64
	norm, phi, slack float64
}

func newSlacked(n int) *slacked {
	return &slacked{s: make([]float64, n), t: make([]float64, n), e: make([]float64, 3*n)}
}

func (z *slacked) measure(f *merit, pt *model.Point) {
	n := len(z.s)
	vec.AddScaled(z.e[:n], z.s, -1, pt.F)
	vec.AddScaled(z.e[n:2*n], z.t, -1, pt.G)
	vec.AddScaled(f.scratch, z.e[:n], 1, z.e[n:2*n])
	z.phi, z.slack = f.normOf(f.phi, z.e[2*n:], z.t, z.s), vec.Norm(f.scratch)
	z.norm = math.Hypot(z.phi, vec.Norm(z.e[:2*n]))
}

// spread sets dst to given, to its one value throughout, or to fallback if it is nil.
func spread(dst, given, fallback []float64) {
	switch len(given) {
	case 0:
		copy(dst, fallback)
	case 1:
		vec.Fill(dst, given[0])
	default:
		copy(dst, given)
	}
}
