package linstep

import (
	"cmp"
	"context"
	"math"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// jacobianFree solves by GMRES, and multiplies by H with one difference of the maps,
// as in Knoll and Keyes, Jacobian-free Newton-Krylov methods (2004).
type jacobianFree struct {
	ctx    context.Context
	system *System
	near   mcp.Point
	inner  iterative
	// err is that of the first evaluation that failed in this solve.
	err error
}

func (f *jacobianFree) solve(ctx context.Context, d, r []float64, forcing float64) error {
	const tightest = 1e-6 // Differences are good to about half the digits, and no solve can do better.
	const limit = 600
	if len(f.near.X) != len(d) {
		f.near = mcp.Point{}
	}
	f.ctx, f.err = ctx, nil
	f.system.Problem.Reserve(&f.near)
	clear(d)
	_, err := f.inner.run(ctx, GMRES, f, d, r, max(forcing, tightest), limit)
	return cmp.Or(err, f.err)
}

func (f *jacobianFree) MulVec(dst, v []float64) {
	h, size := f.system, vec.MaxAbs(v)
	clear(dst)
	if size == 0 || f.err != nil {
		return
	}
	step := math.Sqrt(mcp.Epsilon) * max(1, vec.MaxAbs(h.At.X)) / size
	for _, step := range [...]float64{step, -step} { // If the maps are undefined on one side, the other is tried.
		vec.AddScaled(f.near.X, h.At.X, step, v)
		if f.err = h.Problem.Evaluate(f.ctx, &f.near); f.err == nil {
			for i := range dst {
				dst[i] = (h.Da[i]*(f.near.G[i]-h.At.G[i]) + h.Db[i]*(f.near.F[i]-h.At.F[i])) / step
			}
			return
		}
	}
}
