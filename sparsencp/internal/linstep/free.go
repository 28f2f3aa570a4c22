package linstep

import (
	"context"
	"math"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// freeOperator multiplies by H with one difference of the maps, as in Knoll and
// Keyes, Jacobian-free Newton-Krylov methods (2004).
type freeOperator struct {
	ctx       context.Context
	system    *System
	near      mcp.Point
	iteration iteration
	err       error
}

func (f *freeOperator) solve(ctx context.Context, c *Config, h *System, d, r []float64, forcing float64) error {
	// Differences are good to about half the digits, and no solve can do better.
	const tightest, limit = 1e-6, 600
	if f.system != h || len(f.near.X) != len(d) {
		f.near = mcp.Point{}
	}
	f.ctx, f.system, f.err, f.iteration.name = ctx, h, nil, None
	h.Problem.Reserve(&f.near)
	clear(d)
	if _, _, err := f.iteration.run(ctx, c, GMRES, f, d, r, max(forcing, tightest), limit); err != nil {
		return err
	}
	return f.err
}

func (f *freeOperator) MulVec(dst, v []float64) {
	h := f.system
	size := vec.MaxAbs(v)
	if size == 0 || f.err != nil {
		clear(dst)
		return
	}
	step := math.Sqrt(mcp.Epsilon) * max(1, vec.MaxAbs(h.At.X)) / size
	for range 2 {
		vec.AddScaled(f.near.X, h.At.X, step, v)
		if f.err = h.Problem.Evaluate(f.ctx, &f.near); f.err == nil {
			break
		}
		step = -step
	}
	if f.err != nil {
		clear(dst)
		return
	}
	for i := range dst {
		dst[i] = (h.Da[i]*(f.near.G[i]-h.At.G[i]) + h.Db[i]*(f.near.F[i]-h.At.F[i])) / step
	}
}
