package linstep

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/krylov"
)

// iterative is the backend that runs a preconditioned Krylov method. It takes both from the tables.
type iterative struct {
	*matrix
	// normal is not nil if the matrix only stands in for these normal equations.
	normal *normalEquations
	// splitting is not nil once the policy has found it useful.
	splitting *splitting
	stale     staleFactors

	krylov      keptMethod
	precondRow  *row[Preconditioner]
	precond     Preconditioner
	precondName string

	settings krylov.Settings
	product  product
	x, b     []float64 // These are packed, without the held variables.
}

// keptMethod is a Krylov method with its vectors.
type keptMethod struct {
	row *row[krylovMethod]
	krylovMethod
}

// A form is a way to leave the held variables out of the matrix that is iterated on.
type form int8

const (
	// packed renumbers the other variables, which makes the cheapest products.
	packed form = iota
	// padded gives the held variables the rows and columns of the identity, so that all keep their numbers.
	padded
	// masked copies nothing. The product clears the held rows, and the preconditioner must do the same.
	masked
)

// product is a threaded matrix product as a krylov.Operator.
type product struct {
	csr.Product
	ctx context.Context
	// held marks the rows to clear, and may be nil.
	held []bool
}

func (p *product) MulVec(dst, x []float64) {
	p.Product.MulVec(p.ctx, dst, x)
	clearHeld(dst, p.held)
}

// symmetric reports whether the system is, which normal equations are whatever stands in for them.
func (it *iterative) symmetric() bool { return it.normal != nil || it.matrix.symmetric() }

// Setup chooses the preconditioner, and sets it up. It is the only way in for any of them.
func (it *iterative) Setup(ctx context.Context) (err error) {
	c := it.config
	defer charge(&c.Stats.Factor, time.Now())
	name := c.Precond
	if name == "ilu" && (it.normal != nil || pick(krylovMethods, c.Solver, it).name == CG) {
		name = "ic" // It is the same factorization, except that it stays definite.
	}
	r := pick(preconditioners, name, it)
	if r != it.precondRow {
		it.precondRow, it.precond, it.precondName = r, r.build(it), r.name
	}
	a := it.base
	if it.Held != nil && r.form == packed && !it.hasBarrier() { // Along a path, fullSize writes only the diagonal.
		a = it.submatrix(0)
	} else if it.Shift != nil || r.form == padded {
		a = it.fullSize(ctx, c.Threads, nil, 0)
	}
	if r.form == masked {
		it.product.Use(a)
		it.product.held = it.Held
	} else {
		it.product = product{Product: csr.Product{A: a}}
	}
	if it.precond != nil {
		err = it.precond.Setup(ctx, a)
	}
	if named, ok := it.precond.(fmt.Stringer); ok {
		it.precondName = named.String()
	}
	return err
}

func (it *iterative) Solve(ctx context.Context, x, b []float64, tol float64, limit int) (bool, error) {
	it.product.ctx, it.product.Threads = ctx, it.config.Threads
	if it.product.A.Rows < len(x) {
		it.x, it.b = it.pack(it.x, x), it.pack(it.b, b)
		defer it.unpack(x, it.x)
		x, b = it.x, it.b
	}
	return it.run(ctx, it.config.Solver, &it.product, x, b, tol, limit)
}

// run improves x by the named Krylov method, or by the one that suits. Only the end of ctx
// is an error: a method that breaks down or runs out of iterations has just not converged.
func (it *iterative) run(ctx context.Context, name string, a krylov.Operator, x, b []float64, tol float64, limit int) (bool, error) {
	// A breakdown below this residual is due to rounding, and is no reason to turn to a factorization.
	// An ill-conditioned matrix has a higher floor, which the policy looks for.
	const roundingFloor = 1e-8
	c := it.config
	defer charge(&c.Stats.Solve, time.Now())
	if r := pick(krylovMethods, name, it); r != it.krylov.row {
		it.krylov = keptMethod{r, r.build(it)}
	}
	c.Stats.record(it.krylov.row.name, it.precondName, tol, it.reason)
	it.settings = krylov.Settings{Tolerance: tol, MaxIterations: limit, Preconditioner: it.precond, Threads: c.Threads, Progress: c.Progress}
	result, err := it.krylov.Solve(ctx, a, x, b, &it.settings)
	c.Stats.Iterations += result.Iterations
	it.measured = result.Residual
	converged := err == nil || errors.Is(err, krylov.ErrBreakdown) && result.Residual <= roundingFloor
	if g, ok := it.precond.(*multigrid); ok {
		g.observe(result, converged)
	}
	return converged, ctx.Err()
}
