package sparsencp

import (
	"fmt"
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/published"
)

// This file holds the parameters of the five published methods, and their checks. The methods are in internal/published.

// SmoothingLM is the smoothing Levenberg-Marquardt method of Zhu and Hao, A new
// smoothing method for solving nonlinear complementarity problems (2019). It
// needs neither a nonsingular Jacobian nor a P0 problem.
//
// A zero field means the paper's value, given here with its range.
type SmoothingLM struct {
	Theta float64 // Blends the Fischer-Burmeister function, at 0, with the CHKS function, at 1.
	Alpha float64 // Ties the smoothing to the residual: 0.95, in (0, 1).
	Sigma float64 // Armijo slope: 0.01, in (0, 1).
	Eta   float64 // Fall in the residual that shrinks the smoothing: 0.9, in (0, 1).
	Rho   float64 // Backtracking factor: 0.8, in (0, 1).
	Gamma float64 // Fall in ‖Φ‖ that makes a fast step: 0.9, in (0, 1).
	Delta float64 // Allowed distance from the generalized Jacobian: 30, positive.
	Kappa float64 // Bounds ‖Φ − Φ_τ‖/τ: √(2n), positive.
}

func (SmoothingLM) String() string { return "smoothing-lm" }

// Defaults returns m with the defaults that do not depend on the problem filled in.
func (m SmoothingLM) Defaults() SmoothingLM { return SmoothingLM(published.SmoothingLM(m).Defaults()) }

func (m SmoothingLM) bind(p *mcp.Problem) (traits, error) {
	m = m.Defaults()
	err := checkParameters(m, parameter{"theta", m.Theta, '[', 0, 1, ']'},
		fraction("alpha", m.Alpha), fraction("sigma", m.Sigma), fraction("eta", m.Eta), fraction("rho", m.Rho),
		fraction("gamma", m.Gamma), positive("delta", m.Delta), optional(positive("kappa", m.Kappa)))
	return traits{make: published.SmoothingLM(m).New, needsMatrix: true}, err
}

// TrustRegion is algorithm STR of Zhou and Ou, A hybrid method for NCP with P0
// functions (2011). It solves one damped system an iteration, and searches along
// a rejected step instead of solving again.
//
// A zero field means the paper's value, given here with its range.
type TrustRegion struct {
	Eta       float64 // Fall in the residual that shrinks the smoothing: 0.9, in (0, 1).
	R         float64 // Least ratio of actual to predicted gain: 0.01, in (0, 1).
	Mu        float64 // Ties the smoothing to the residual: 0.5, in (0, 1).
	Nu        float64 // Allowed distance from the generalized Jacobian: 0.9, positive.
	H         float64 // First inverse damping: 100, positive.
	Kappa     float64 // Bounds ‖Φ − Φ_ε‖/√ε: √(2n), positive.
	Backtrack float64 // Factor of the line search, which the paper leaves open: 0.5, in (0, 1).
	Slope     float64 // Armijo slope, also left open: 1e-4, in (0, 1).
}

func (TrustRegion) String() string { return "trust-region" }

// Defaults returns m with the defaults that do not depend on the problem filled in.
func (m TrustRegion) Defaults() TrustRegion { return TrustRegion(published.TrustRegion(m).Defaults()) }

func (m TrustRegion) bind(p *mcp.Problem) (traits, error) {
	m = m.Defaults()
	err := checkParameters(m, fraction("eta", m.Eta), fraction("r", m.R), fraction("mu", m.Mu), positive("nu", m.Nu),
		positive("h", m.H), optional(positive("kappa", m.Kappa)), fraction("backtrack", m.Backtrack), fraction("slope", m.Slope))
	return traits{make: published.TrustRegion(m).New, needsMatrix: true}, err
}

// PenalizedNewton is the method of Analysis of smoothing Newton-type method for
// nonlinear complementarity problems: Newton's method on E(μ, x) = (σμ, Φ), with
// a smoothing function that penalizes the product of a pair. It is for P0 problems.
//
// A zero field means the default, given here with its range.
type PenalizedNewton struct {
	Delta float64  // Backtracking factor: 0.95, in (0, 1).
	Tau   float64  // Slope of the line search: 0.01, in (0, 1).
	Mu0   float64  // First smoothing: 1e-3, positive.
	Sigma float64  // Weight of μ in E, which the paper leaves open: 0.8, in (0, 1].
	Gamma float64  // Ties μ to ‖E‖, also left open: min(1e-3, 0.9/‖E₀‖), in (0, 1) and below 1/Mu0.
	T     *float64 // Weight of the penalty: 2.5 if nil, not negative. The paper draws it from (0, 5).
}

func (PenalizedNewton) String() string { return "penalized-newton" }

// Defaults returns m with the defaults that do not depend on the problem filled in.
func (m PenalizedNewton) Defaults() PenalizedNewton {
	return PenalizedNewton(published.PenalizedNewton(m).Defaults())
}

func (m PenalizedNewton) bind(p *mcp.Problem) (traits, error) {
	m = m.Defaults()
	m.T = pointerTo(*m.T)
	err := checkParameters(m, fraction("delta", m.Delta), fraction("tau", m.Tau), positive("mu0", m.Mu0),
		parameter{"sigma", m.Sigma, '(', 0, 1, ']'}, optional(fraction("gamma", m.Gamma)), parameter{"t", *m.T, '[', 0, math.Inf(1), ')'})
	if err == nil && m.Gamma*m.Mu0 >= 1 {
		err = fmt.Errorf("%s: gamma·mu0 is %v, and must be below 1", m, m.Gamma*m.Mu0)
	}
	return traits{make: published.PenalizedNewton(m).New}, err
}

// Continuation is the method of Fang, A new non-interior continuation method
// for P0-NCP based on a SSPM-function (2011): Newton's method on (e^μ − 1, Φ),
// whose squared norm is Ψ.
//
// A zero field means the default, given here with its range.
type Continuation struct {
	Sigma float64 // Slope of the line search: 0.6, in (0, 1).
	Delta float64 // Backtracking factor: 0.95, in (0, 1).
	// Gamma, in (0, 1), is the paper's 5e-4 where that keeps γ·μ₀·(√Ψ₀ + 1) at ¼
	// or below, and is smaller elsewhere: the theory needs the product below ½.
	Gamma float64
	Mu0   float64 // First smoothing: 1, in (0, 100). The paper draws it from (0, 2).
}

func (Continuation) String() string { return "continuation" }

// Defaults returns m with the defaults that do not depend on the problem filled in.
func (m Continuation) Defaults() Continuation {
	return Continuation(published.Continuation(m).Defaults())
}

func (m Continuation) bind(p *mcp.Problem) (traits, error) {
	m = m.Defaults()
	err := checkParameters(m, fraction("sigma", m.Sigma), fraction("delta", m.Delta),
		optional(fraction("gamma", m.Gamma)), parameter{"mu0", m.Mu0, '(', 0, 100, ')'})
	return traits{make: published.Continuation(m).New}, err
}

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
	return PiecewiseBroyden(published.PiecewiseBroyden(m).Defaults())
}

func (m PiecewiseBroyden) bind(p *mcp.Problem) (traits, error) {
	m = m.Defaults()
	m.Lambda, m.S0, m.T0 = pointerTo(*m.Lambda), slices.Clone(m.S0), slices.Clone(m.T0)
	for k, start := range [][]float64{m.S0, m.T0} {
		name := [...]string{"s0", "t0"}[k]
		if start != nil && len(start) != 1 && len(start) != p.N {
			return traits{}, fmt.Errorf("%s: %s has length %d, want 1 or %d", m, name, len(start), p.N)
		}
		if i := csr.FirstNotFinite(start); i >= 0 {
			return traits{}, fmt.Errorf("%s: %s[%d] is %v", m, name, i, start[i])
		}
	}
	err := checkParameters(m, fraction("theta", m.Theta), fraction("tau", m.Tau), parameter{"lambda", *m.Lambda, '[', 0, 1, ']'},
		parameter{"memory", float64(m.Memory), '[', 1, 1000, ']'}, parameter{"updates", float64(m.Updates), '[', 1, 1000, ']'})
	return traits{make: published.PiecewiseBroyden(m).New, needsMatrix: true}, err
}
