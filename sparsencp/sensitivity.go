package sparsencp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/input"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// ErrSingular says that a solution has no derivative, because the Jacobian of its
// active equations is singular: a change in the data leaves many solutions nearby, or none.
var ErrSingular = errors.New("the Jacobian at the solution is singular")

// Sensitivity differentiates a solution with respect to the data. Each
// derivative costs one linear solve, on a factorization that is kept. It stays
// valid when its Solver moves on, and serves one goroutine at a time.
type Sensitivity struct {
	// Degenerate lists the variables that are at a bound with F zero too, within
	// the tolerance. The derivative does not exist if there are any. Those
	// returned keep such variables at their bounds, and so hold only for changes that do.
	Degenerate []int

	x    []float64
	side []int8 // −1 at the lower bound, +1 at the upper, 0 between.
	// h has G's gradient in the rows at a bound, and F's in the rest. Without G,
	// it is F's Jacobian, and held takes the rows at a bound out.
	h    mcp.Jacobian
	held []bool
	// forward and adjoint are made when they are first needed.
	forward, adjoint *equations
	config           linstep.Config
}

// Change is a direction in the data. Nil fields do not change.
type Change struct {
	// F is the change in F at the fixed solution: that of Q for an Affine map,
	// and ∂F/∂p times the change in its parameters p for a Nonlinear one. G is the same for G.
	F, G []float64
	// M is the change in the matrix of an Affine F.
	M mat.Matrix
	// Lower and Upper are the changes in the bounds.
	Lower, Upper []float64
}

// Gradient is the derivative of a scalar loss with respect to the data.
type Gradient struct {
	// F is the gradient with respect to Q for an Affine map. For a Nonlinear one
	// with parameters p, the gradient is (∂F/∂p)ᵀ·F. G is the same for G, and nil without one.
	F, G []float64
	// Lower and Upper are the gradients with respect to the bounds: zero where a variable is not at one.
	Lower, Upper []float64

	x []float64
}

// M returns the derivative with respect to entry (i, j) of the matrix of an Affine F.
func (g *Gradient) M(i, j int) float64 { return g.F[i] * g.x[j] }

// Sensitivity prepares the derivatives of the solution that the latest call to
// Solve found. The data must not have been changed since.
func (s *Solver) Sensitivity(ctx context.Context) (*Sensitivity, error) {
	if err := s.checkMade(); err != nil {
		return nil, err
	}
	if !s.current {
		return nil, badInput(errors.New("there is no sensitivity: the problem as it stands has not been solved"))
	}
	ctx = cmp.Or(ctx, context.Background())
	p := s.problem.Unfixed()
	// A state of its own leaves the solver's point and Jacobians as they are.
	r := &mcp.State{Problem: p, At: *p.NewPoint(s.result.X), Inner: s.traits.strict}
	err := r.Evaluate(ctx, &r.At)
	if err == nil {
		err = r.Jacobians(ctx, &r.At)
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrEvaluation, err)
	}
	d := &Sensitivity{x: slices.Clone(r.At.X), config: s.config}
	d.config.Stats, d.config.Progress = new(linstep.Stats), nil
	d.config.Custom, d.config.CustomPrecond = nil, nil // Each holds one matrix, which is the Solver's.
	d.classify(r, s.allowances(r))
	for _, i := range s.session.Numeraires {
		d.side[i], d.held[i] = -1, true
	}
	if p.G == nil {
		d.h.Take(r.JF.Matrix)
		return d, nil
	}
	da, db := make([]float64, p.N), make([]float64, p.N)
	for i, side := range d.side {
		da[i] = math.Abs(float64(side))
		db[i] = 1 - da[i]
	}
	d.held = nil
	d.h, err = new(linstep.Sum).Of(ctx, d.config.Threads, da, r.JG.Matrix, db, r.JF.Matrix)
	return d, err
}

// allowances returns how far each G may be from a bound, and each F from zero, and still count as there.
func (s *Solver) allowances(r *mcp.State) func(i int) (g, f float64) {
	if judge := &s.session.Judge; judge.Accurate && r.Problem.Linear() != nil {
		return judge.Allowances(&r.At)
	}
	var unitsF, unitsG mcp.Units
	unitsF.MeasureAt(r.JF, r.At.F)
	unitsG.Measure(r.JG, r.Problem.N)
	return func(i int) (g, f float64) {
		rate := unitsF.Row[i] / unitsG.Row[i]
		return s.settings.Tolerance / max(1, rate), s.settings.Tolerance * min(1, rate)
	}
}

// classify finds the bound that each variable is at: where G is nearer to one than F is to zero, each beside its allowance.
func (d *Sensitivity) classify(r *mcp.State, allowances func(i int) (g, f float64)) {
	n := r.Problem.N
	d.side, d.held = make([]int8, n), make([]bool, n)
	for i, g := range r.At.G {
		lower, upper := r.Problem.Bounds(i)
		f, side, gap := r.At.F[i], int8(-1), g-lower
		if upper-g < gap || lower == upper && f < 0 {
			side, gap = 1, upper-g
		}
		allowedG, allowedF := allowances(i)
		degenerate := math.Abs(f) <= allowedF && gap <= allowedG && lower != upper
		if degenerate {
			d.Degenerate = append(d.Degenerate, i)
		}
		if degenerate || lower == upper || gap/allowedG <= -float64(side)*f/allowedF {
			d.side[i], d.held[i] = side, true
		}
	}
}

func (d *Sensitivity) checkMade() error {
	if d == nil || d.h.Matrix == nil {
		return badInput(errors.New("the Sensitivity has no solution: get it from Solver.Sensitivity"))
	}
	return nil
}

// Derivative returns that of the solution along a change in the data.
func (d *Sensitivity) Derivative(ctx context.Context, change Change) ([]float64, error) {
	if err := d.checkMade(); err != nil {
		return nil, err
	}
	n := len(d.x)
	b := make([]float64, n)
	if !isNil(change.M) {
		m, err := checkMatrix(new(csr.Matrix), change.M, n)
		if err != nil {
			return nil, badInput(fmt.Errorf("the change in M: %w", err))
		}
		m.MulVec(b, d.x)
	}
	if change.G != nil && d.held != nil {
		return nil, badInput(errors.New("there is a Change.G, but the problem has no G"))
	}
	names := [...]string{"F", "G", "Lower", "Upper"}
	arguments := [...]input.Argument{input.ChangeInF, input.ChangeInG, input.ChangeInLower, input.ChangeInUpper}
	for k, v := range [...]*[]float64{&change.F, &change.G, &change.Lower, &change.Upper} {
		if *v == nil {
			*v = make([]float64, n)
		} else if err := checkVector(*v, n, nil); err != nil {
			return nil, badInput(&input.ArgumentError{Argument: arguments[k], Place: "the change in " + names[k], Cause: err})
		}
	}
	for i, side := range d.side {
		b[i] = [...]float64{change.Lower[i] - change.G[i], -b[i] - change.F[i], change.Upper[i] - change.G[i]}[side+1]
	}
	if d.forward == nil {
		d.forward = newEquations(d.h.Matrix, d.held, &d.config)
	}
	return d.forward.solve(ctx, b)
}

// Gradient returns that of a scalar loss with respect to the data, given its gradient with respect to x.
func (d *Sensitivity) Gradient(ctx context.Context, loss []float64) (*Gradient, error) {
	if err := d.checkMade(); err != nil {
		return nil, err
	}
	n := len(d.x)
	if err := checkVector(loss, n, nil); err != nil {
		return nil, badInput(fmt.Errorf("the gradient of the loss: %w", err))
	}
	if d.adjoint == nil {
		d.adjoint = newEquations(d.h.Transpose(), d.held, &d.config)
	}
	b, push := slices.Clone(loss), make([]float64, n)
	for i, held := range d.held {
		if held {
			b[i] = 0
		}
	}
	w, err := d.adjoint.solve(ctx, b)
	if err != nil {
		return nil, err
	}
	d.h.MulTransVec(push, w)
	g := &Gradient{F: make([]float64, n), Lower: make([]float64, n), Upper: make([]float64, n), x: d.x}
	for i, side := range d.side {
		if d.held != nil && d.held[i] {
			w[i] = loss[i] - push[i]
		}
		switch side {
		case -1:
			g.Lower[i] = w[i]
		case 1:
			g.Upper[i] = w[i]
		default:
			g.F[i] = -w[i]
		}
	}
	if d.held == nil {
		g.G = make([]float64, n)
		vec.Axpy(g.G, -1, g.Lower)
		vec.Axpy(g.G, -1, g.Upper)
	}
	return g, nil
}
