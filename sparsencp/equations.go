package sparsencp

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/presolve"
)

// equations is a linear system in which some variables are held. It is solved in its normal form,
// so that a derivative is as free of units, and as quick with multipliers, as the solution was.
type equations struct {
	problem mcp.Problem
	normal  presolve.Normal
	solver  linstep.LinearSolver
}

// newEquations takes a nil held for no variable.
func newEquations(a *csr.Matrix, held []bool, config *linstep.Config) *equations {
	n := a.Rows
	e := &equations{solver: linstep.LinearSolver{Config: config}}
	e.problem = mcp.Problem{
		N: n, F: &mcp.Affine{M: a, Q: make([]float64, n), Threads: config.Threads},
		Lower: slices.Repeat([]float64{math.Inf(-1)}, n), Upper: slices.Repeat([]float64{math.Inf(1)}, n),
	}
	for i := range held {
		if held[i] {
			e.problem.Lower[i], e.problem.Upper[i] = 0, 0
		}
	}
	return e
}

// solve returns the x that is b where held, and elsewhere has a·x = b.
func (e *equations) solve(ctx context.Context, b []float64) ([]float64, error) {
	ctx = cmp.Or(ctx, context.Background())
	p, f := &e.problem, e.problem.Linear()
	for i, v := range b {
		if _, val := f.M.Row(i); p.Lower[i] == p.Upper[i] {
			p.Lower[i], p.Upper[i] = v, v
		} else if f.Q[i] = -v; v != 0 && vec.MaxAbs(val) == 0 {
			return nil, ErrSingular // The normal form would leave this row out.
		}
	}
	if err := e.normal.Update(ctx, p, &e.solver); err != nil {
		return nil, err
	}
	y, err := e.solveNormal(ctx)
	if err != nil || e.normal.IsSource() {
		return y, err
	}
	x := make([]float64, p.N)
	e.normal.Restore(x, y)
	return x, nil
}

func (e *equations) solveNormal(ctx context.Context) ([]float64, error) {
	const accuracy = 1e-11
	p := &e.normal.Problem
	// The held variables move first, and the others make up for it.
	at, held := p.NewPoint(make([]float64, p.N)), make([]bool, p.N)
	p.Project(at.X, at.X)
	if err := p.Evaluate(ctx, at); err != nil {
		return nil, err
	}
	for i := range held {
		if held[i] = p.Lower[i] == p.Upper[i]; held[i] {
			at.F[i] = 0
		}
	}
	if vec.MaxAbs(at.F) == 0 {
		return at.X, nil
	}
	excess := make([]float64, p.N)
	e.solver.Interface = e.normal.Interface
	e.solver.Set(linstep.Restriction{J: p.Linear().Matrix(), Held: held})
	if err := e.solver.Solve(ctx, excess, at.F, accuracy); err != nil {
		return nil, err
	}
	if answers, err := e.solver.Verify(ctx, excess, at.F); err != nil {
		return nil, err
	} else if !answers {
		return nil, ErrSingular
	}
	vec.Axpy(at.X, -1, excess)
	return at.X, nil
}
