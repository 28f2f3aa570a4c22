package linstep

import (
	"context"
	"errors"
	"math"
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
	config    *Config
	iterating bool
	transpose *transpose
	normal    normalEquations

	augmented mcp.Jacobian
	square    LinearSolver
	x, b      []float64
}

func newDamped(c *Config, h *csr.Matrix) *damped {
	forced := *c
	forced.Solver = Direct
	d := &damped{config: c, transpose: newTranspose(h), square: LinearSolver{Config: &forced}}
	d.normal = normalEquations{config: c, transpose: d.transpose}
	d.iterating = c.Custom == nil && c.Solver != Direct && (c.Solver != "" || c.Precond != "" || c.CustomPrecond != nil)
	return d
}

func (d *damped) solve(ctx context.Context, x []float64, h *csr.Matrix, mu float64, r []float64, tol float64) error {
	if !d.iterating {
		err := d.factor(ctx, x, h, mu, r, tol)
		if d.config.Solver != "" || !errors.Is(err, direct.ErrMemory) && !errors.Is(err, errCostly) {
			return err
		}
		d.iterating, d.augmented, d.square = true, mcp.Jacobian{}, LinearSolver{}
	}
	err := d.normal.set(ctx, h, mu)
	if err == nil {
		_, _, err = d.normal.solve(ctx, x, r, tol)
	}
	return err
}

var errCostly = errors.New("iterating is cheaper")

func (d *damped) factor(ctx context.Context, x []float64, h *csr.Matrix, mu float64, r []float64, tol float64) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	first := d.augmented.Matrix == nil
	d.augment(h, math.Sqrt(mu))
	d.square.Set(Restriction{J: d.augmented})
	if first {
		if err := d.compareCosts(ctx); err != nil {
			return err
		}
	}
	for i, v := range r {
		d.b[2*i] = v
	}
	err := d.square.Solve(ctx, d.x, d.b, tol)
	for i := range x {
		x[i] = d.x[2*i+1]
	}
	return err
}

// compareCosts gives the LinearSolver its signs, which zeros in the first H could hide, and
// returns errCostly if the choice is free and iterating promises to be cheaper.
func (d *damped) compareCosts(ctx context.Context) error {
	s := &d.square
	s.symmetry.signs = make([]int8, d.augmented.Rows)
	for i := range s.symmetry.signs {
		s.symmetry.signs[i] = int8(1 - 2*(i%2))
	}
	if d.config.Solver != "" || d.config.Custom != nil || s.structure.Dense || s.isSmall() {
		return nil
	}
	cost, err := s.factoringCost(ctx)
	if err == nil && cost > thoroughCost {
		return errCostly
	}
	return err
}

func (d *damped) augment(h *csr.Matrix, diagonal float64) {
	defer charge(&d.config.Stats.Factor, time.Now())
	if n := 2 * h.Rows; d.augmented.Matrix == nil {
		entries := 2*len(h.Col) + n
		d.augmented.Matrix = &csr.Matrix{Rows: n, Cols: n, Start: make([]int, n+1), Col: make([]int, entries), Val: make([]float64, entries)}
		d.x, d.b = vec.Resize(d.x, n), vec.Resize(d.b, n)
	}
	d.transpose.refill(h)
	d.augmented.Version++
	a, p := d.augmented.Matrix, 0
	for row := range a.Rows {
		block, sign := h, 1.0
		if row%2 == 1 {
			block, sign = d.transpose.Matrix, -1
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
