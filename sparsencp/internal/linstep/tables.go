package linstep

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/krylov"
	"github.com/sparsencp/ncp/precond"
)

// These are the names that code outside the tables refers to.
const (
	Direct = "direct"
	CG     = "cg"
	GMRES  = "gmres"
	LSMR   = "lsmr"
	None   = "none"
	Jacobi = "jacobi"
)

// A krylovMethod is one of package krylov, with its workspace.
type krylovMethod interface {
	Solve(ctx context.Context, a krylov.Operator, x, b []float64, s *krylov.Settings) (krylov.Result, error)
}

// A Preconditioner is one of package precond, one of this package, or a caller's own. Setup gets a *csr.Matrix.
// One with a String method gives its own name to the log.
type Preconditioner interface {
	Setup(ctx context.Context, a mat.Matrix) error
	Apply(dst, r []float64)
}

// A row describes a Krylov method or a preconditioner.
type row[T any] struct {
	// name is for the settings and the log. A user can give it only if package linearnames lists it.
	name string
	// suits reports whether the automatic choice should take the row. If nil, it is taken only by name.
	suits func(*iterative) bool
	build func(*iterative) T
	// form is how a preconditioner wants the held variables left out.
	form form
}

// krylovMethods is in order of preference.
var krylovMethods = []row[krylovMethod]{
	{name: CG, build: func(*iterative) krylovMethod { return new(krylov.CG) }, suits: func(it *iterative) bool { return it.method < thresholdKrylov && it.symmetric() }},
	{name: "bicgstab", build: func(*iterative) krylovMethod { return new(krylov.BiCGStab) }, suits: when(quickKrylov)},
	{name: GMRES, build: func(*iterative) krylovMethod { return new(longGMRES) }, suits: always},
	{name: LSMR, build: func(it *iterative) krylovMethod { return &scaledLSMR{of: it.normal} }},
}

// preconditioners is in order of preference.
var preconditioners = []row[Preconditioner]{
	{name: "custom", build: newCallersPreconditioner, suits: func(it *iterative) bool { return it.config.CustomPrecond != nil }},
	{name: "shifted-lu", build: newShiftedLU, suits: func(it *iterative) bool { return it.normal != nil }},
	{name: "splitting", build: func(it *iterative) Preconditioner { return it.splitting }, suits: when(splittingKrylov)},
	{name: "stale", build: func(it *iterative) Preconditioner { return &it.stale }, suits: hasStaleFactors},
	{name: "amg", build: newFilteredMultigrid, form: masked, suits: hasInterface},
	{name: "amg", build: newNodalMultigrid, form: masked, suits: isSystem},
	{name: "ilut", build: zero[precond.OrderedILUT], suits: when(thresholdKrylov)},
	{name: "amg", build: newMultigrid, form: padded, suits: func(it *iterative) bool { return it.Diffusive }},
	{name: "ic", build: zero[precond.IC], suits: (*iterative).symmetric},
	{name: "ilu", build: zero[precond.ILU], suits: always},
	{name: Jacobi, build: zero[precond.Jacobi]},
	{name: None, build: func(*iterative) Preconditioner { return nil }},
}

// zero builds a preconditioner whose zero value is ready to use.
func zero[T any](*iterative) Preconditioner { return any(new(T)).(Preconditioner) }

func always(*iterative) bool { return true }

func when(m method) func(*iterative) bool { return func(it *iterative) bool { return it.method == m } }

// pick returns the first row that suits. Given a name, it looks only at the rows with that name, and takes the last if none suits.
func pick[T any](table []row[T], name string, it *iterative) (r *row[T]) {
	for i := range table {
		if name == "" || name == table[i].name {
			if r = &table[i]; r.suits != nil && r.suits(it) {
				break
			}
		}
	}
	return r
}

// longGMRES keeps as long a basis as is cheap, since restarts slow GMRES down.
type longGMRES struct{ krylov.GMRES }

func (g *longGMRES) Solve(ctx context.Context, a krylov.Operator, x, b []float64, s *krylov.Settings) (krylov.Result, error) {
	const minBasis = 30
	const maxBasis = 200
	const cheapEntries = 500_000
	g.Restart = min(max(minBasis, cheapEntries/max(1, len(b))), maxBasis)
	return g.GMRES.Solve(ctx, a, x, b, s)
}
