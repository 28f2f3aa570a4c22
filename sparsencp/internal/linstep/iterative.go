package linstep

import (
	"cmp"
	"context"
	"errors"
	"math"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/internal/aggregate"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/krylov"
	"github.com/sparsencp/ncp/precond"
)

// iteration runs Krylov solves and keeps their preconditioner.
type iteration struct {
	cg       krylov.CG
	gmres    krylov.GMRES
	bicgstab krylov.BiCGStab
	product  product
	x, b     []float64 // Without the held variables.

	name    string
	precond Preconditioner
	// applied is precond, or one that is set up elsewhere.
	applied krylov.Preconditioner
	// rate is the iterations that a digit took right after the last full set-up,
	// and reusable says that later solves have kept near it.
	rate     float64
	reusable bool
	// level, if not nil, coarsens the matrix that is held in part. It serves the next set-up, and is then let go.
	level *aggregate.Level
}

// product is a threaded matrix product as a krylov.Operator.
type product struct {
	csr.Product
	ctx context.Context
	// held marks the rows to leave out, and may be nil.
	held []bool
}

func (p *product) MulVec(dst, x []float64) {
	p.Product.MulVec(p.ctx, dst, x)
	for i, held := range p.held {
		if held {
			dst[i] = 0
		}
	}
}

func (it *iteration) forget() { it.reusable = false }

// setup readies the preconditioner for a; suggestion names it if the caller has not.
func (it *iteration) setup(ctx context.Context, c *Config, a *csr.Matrix, suggestion string, definite bool) error {
	defer charge(&c.Stats.Factor, time.Now())
	defer func() { it.applied = it.precond }()
	if c.CustomPrecond != nil {
		it.name, it.precond = "custom", c.CustomPrecond
		if err := it.precond.Setup(ctx, a.CSR()); err != nil {
			return c.Stats.blame(ctx, "Preconditioner.Setup", err)
		}
		return nil
	}
	name := cmp.Or(c.Precond, suggestion)
	if name == ILU && definite {
		name = IC // The same factorization, except that it stays definite.
	}
	if name != it.name || it.precond == nil { // Multigrid for systems goes by the same name, and is kept elsewhere.
		it.name, it.precond, it.reusable = name, newPreconditioner(name, c.Threads), false
	}
	var m mat.Matrix = a
	if amg, ok := it.precond.(*precond.AMG); ok {
		m, it.level = aggregate.Known{Matrix: a, Symmetric: definite, Level: it.level}, nil
		if it.reusable {
			return amg.Refresh(ctx, m)
		}
	}
	if it.precond == nil {
		return nil
	}
	it.rate = 0
	return it.precond.Setup(ctx, m)
}

func newPreconditioner(name string, threads int) Preconditioner {
	switch name {
	case Jacobi:
		return new(precond.Jacobi)
	case IC:
		return new(precond.IC)
	case ILU:
		return new(precond.ILU)
	case ilut:
		return new(precond.OrderedILUT)
	case AMG:
		return &precond.AMG{Threads: threads}
	}
	return nil
}

// run improves x with the named solver. Only the end of ctx is an error: a
// solver that breaks down or runs out of iterations has just not converged.
func (it *iteration) run(ctx context.Context, c *Config, solver string, a krylov.Operator, x, b []float64, tol float64, limit int) (relative float64, converged bool, err error) {
	defer charge(&c.Stats.Solve, time.Now())
	c.Stats.Solver, c.Stats.Precond, c.Stats.Tolerance = solver, it.name, tol
	settings := krylov.Settings{Tolerance: tol, MaxIterations: limit, Preconditioner: it.applied, Threads: c.Threads, Progress: c.Progress}
	var result krylov.Result
	switch solver {
	case CG:
		result, err = it.cg.Solve(ctx, a, x, b, &settings)
	case BiCGStab:
		result, err = it.bicgstab.Solve(ctx, a, x, b, &settings)
	default:
		// Restarts slow GMRES down, so it keeps as long a basis as is cheap.
		const shortest, longest, cheapEntries = 30, 200, 500_000
		it.gmres.Restart = min(max(shortest, cheapEntries/max(1, len(b))), longest)
		result, err = it.gmres.Solve(ctx, a, x, b, &settings)
	}
	// A tolerance below the rounding floor is no reason to turn to a factorization.
	// An ill-conditioned matrix has a higher floor, which LinearSolver.solve looks for.
	const floor = 1e-8
	converged = err == nil || errors.Is(err, krylov.ErrBreakdown) && result.Residual <= floor
	c.Stats.Iterations += result.Iterations
	it.observe(result, converged)
	return result.Residual, converged, ctx.Err()
}

// Lend gives multigrid a coarsening of the current matrix.
func (s *LinearSolver) Lend(l *aggregate.Level) {
	if s.iterating && s.structure.Diffusive {
		s.krylov.level, s.krylov.reusable = l, false
	}
}

// observe decides from a solve whether the next may keep the coarse levels.
func (it *iteration) observe(result krylov.Result, converged bool) {
	// What a set-up costs, in iterations; and the iterations that a healthy multigrid takes for a digit.
	const setupCost, goodRate = 12, 1.5
	digits := max(-math.Log10(result.Residual+1e-16), 0.5)
	if it.rate == 0 {
		it.rate = max(float64(result.Iterations)/digits, goodRate)
	}
	it.reusable = converged && float64(result.Iterations)-it.rate*digits < setupCost
}

// iterate improves x by the Krylov method and preconditioner that suit the matrix.
func (s *LinearSolver) iterate(ctx context.Context, x, b []float64, tol float64, limit int) (converged bool, err error) {
	c, it := s.Config, &s.krylov
	solver, suggestion := GMRES, ILU
	switch {
	case s.thorough:
		suggestion = ilut
	case s.definite():
		solver, suggestion = CG, IC
	case !s.struggling && c.Solver == "":
		solver = BiCGStab // Cheaper while convergence is quick, and less sure when it is not.
	}
	if s.structure.Diffusive && !s.thorough {
		suggestion = AMG
	}
	solver = cmp.Or(c.Solver, solver)
	squared := solver == LSMR || solver == CG && !s.definite()
	if !s.ready {
		switch {
		case squared:
			err = s.setupNormal(ctx)
		case s.isSystem():
			err = s.setupSystem(ctx)
		default:
			it.product = product{Product: csr.Product{A: s.operator(ctx, cmp.Or(c.Precond, suggestion) == AMG)}}
			err = it.setup(ctx, c, it.product.A, suggestion, solver == CG)
		}
		if err != nil {
			return false, err
		}
		s.ready = true
	}
	before := c.Stats.Iterations
	defer func() { s.spent, s.total = s.spent+c.Stats.Iterations-before, s.total+c.Stats.Iterations-before }()
	if squared {
		s.Residual, converged, err = s.normal.solve(ctx, x, b, tol)
		return converged, err
	}
	it.product.ctx, it.product.Threads = ctx, c.Threads
	if it.product.A.Rows < len(x) {
		it.x, it.b = s.matrix.pack(it.x, x), s.matrix.pack(it.b, b)
		defer s.matrix.unpack(x, it.x)
		x, b = it.x, it.b
	}
	s.Residual, converged, err = it.run(ctx, c, solver, &it.product, x, b, tol, limit)
	return converged, err
}

// operator returns the matrix in the form that is cheapest to iterate with.
// Multigrid keeps its coarse levels only if the variables keep their numbers.
func (s *LinearSolver) operator(ctx context.Context, multigrid bool) *csr.Matrix {
	switch m := &s.matrix; {
	case m.Shift != nil:
		s.krylov.forget() // A shift can change the diagonal by orders of magnitude.
		return m.fixed(ctx, s.Config.Threads, nil, 0)
	case m.Held == nil:
		return m.base
	case multigrid:
		return m.fixed(ctx, s.Config.Threads, nil, 0)
	default:
		return m.submatrix(0)
	}
}

func (s *LinearSolver) setupNormal(ctx context.Context) error {
	a := s.matrix.fixed(ctx, s.Config.Threads, nil, 0)
	if s.normal == nil {
		s.normal = &normalEquations{config: s.Config, transpose: newTranspose(a)}
	}
	return s.normal.set(ctx, a, 0)
}
