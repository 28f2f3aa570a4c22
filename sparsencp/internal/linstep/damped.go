package linstep

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/sparsencp/ncp/direct"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// damped minimizes ‖H·d − r‖² + μ‖d‖² for matrices H of one pattern. A direct
// solve factors the quasi-definite system
//
//	[ √μ·I  H    ] [s]   [r]
//	[ −Hᵀ   √μ·I ] [d] = [0]
//
// which is as sparse as H even if H has a dense row, and does not square its
// condition. s and d are interleaved, so that a banded H gives a band.
type damped struct {
	// h holds H as its base.
	h matrix
	// normal is nil while the augmented system is factored.
	normal *normalEquations

	transpose csr.Matrix
	augmented mcp.Jacobian
	solver    LinearSolver
	x, b      []float64
}

func newDamped(c *Config, h *csr.Matrix) *damped {
	d := &damped{solver: LinearSolver{Config: c.directOnly()}}
	d.h.config, d.h.base = c, h
	if c.Custom == nil && c.Solver != Direct && (c.Solver != "" || c.hasPreconditioner()) {
		d.normal = newNormalEquations(&d.h)
	}
	return d
}

func (d *damped) solve(ctx context.Context, x []float64, mu float64, r []float64, tol float64) error {
	if d.normal == nil {
		err := d.factor(ctx, x, mu, r, tol)
		if d.h.config.Solver != "" || !errors.Is(err, direct.ErrMemory) && err != errCostly {
			return err
		}
		*d = damped{h: d.h} // This frees the factors.
		d.h.reason = errCostly.Error()
		d.normal = newNormalEquations(&d.h)
	}
	d.normal.mu, d.h.ready = mu, false
	_, err := d.h.run(ctx, d.normal, x, r, tol, maxIterations)
	return err
}

var errCostly = errors.New("the factors of the augmented matrix would take too much time or memory")

// factor solves the augmented system. It returns errCostly if the choice is free and iterating promises to be cheaper.
func (d *damped) factor(ctx context.Context, x []float64, mu float64, r []float64, tol float64) error {
	first := d.augmented.Matrix == nil
	d.augment(d.h.base, math.Sqrt(mu))
	d.solver.Set(Restriction{J: d.augmented})
	p, c := &d.solver.policy, d.h.config
	if first {
		p.symmetry.Suggest(slices.Repeat([]int8{1, -1}, len(x)))
	}
	if first && c.Solver == "" && c.Custom == nil && !p.Dense {
		if cost, err := p.factored.Cost(ctx); err != nil || cost > highCost {
			return cmp.Or(err, errCostly)
		}
	}
	for i, v := range r {
		d.b[2*i] = v
	}
	err := d.solver.Solve(ctx, d.x, d.b, tol)
	for i := range x {
		x[i] = d.x[2*i+1]
	}
	return err
}

// augment writes the augmented matrix.
func (d *damped) augment(h *csr.Matrix, diagonal float64) {
	defer charge(&d.h.config.Stats.Factor, time.Now())
	if n := 2 * h.Rows; d.augmented.Matrix == nil {
		entries := 2*len(h.Col) + n
		d.augmented.Matrix = &csr.Matrix{Rows: n, Cols: n, Start: make([]int, n+1), Col: make([]int, entries), Val: make([]float64, entries)}
		d.x, d.b = vec.Resize(d.x, n), vec.Resize(d.b, n)
	}
	h.TransposeTo(&d.transpose)
	d.augmented.Version++
	a, p := d.augmented.Matrix, 0
	for row := range a.Rows {
		block, sign := h, 1.0
		if row%2 == 1 {
			block, sign = &d.transpose, -1
		}
		// H stores its diagonal, whose entry is the neighbour of this row's own.
		col, val := block.Row(row / 2)
		for k, j := range col {
			at := p
			if j == row/2 {
				a.Col[p+row%2], a.Val[p+row%2] = row, diagonal
				at += 1 - row%2
				p++
			}
			a.Col[at], a.Val[at] = 2*j+1-row%2, sign*val[k]
			p++
		}
		a.Start[row+1] = p
	}
}
