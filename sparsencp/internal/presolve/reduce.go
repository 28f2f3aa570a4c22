package presolve

import (
	"cmp"
	"context"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// Reduction is a problem in fewer variables, equilibrated for a factorization. It leaves out fixed variables, and free ones
// that their own equation defines and whose substitution causes little fill. All scale factors are powers of two, so scaling rounds nothing.
type Reduction struct {
	chain
	Options

	// The chain begins at the result of the elimination if eliminated is set.
	elimination elimination
	eliminated  bool
	// futile is the matrix, if any, from which the last elimination removed too little. A series does not try it again.
	futile *csr.Matrix
}

// Options adjusts a Reduction.
type Options struct {
	// OnlyScale keeps every variable.
	OnlyScale bool
	// Size is the magnitude that the scaled data should suggest for y. Zero means 1.
	Size float64
}

// Update makes r the reduction of p. It keeps the matrix work of the last call if only q and the values of the bounds have changed.
func (r *Reduction) Update(ctx context.Context, p *mcp.Problem) error {
	r.eliminated = p == &r.elimination.problem
	if !r.fits(p) {
		r.begin(p)
		if pivots := fixedAndDefined(p); len(pivots) > 0 && !r.OnlyScale {
			r.add(ctx, newSubstitution(p, pivots))
		}
		m, row, column := Equilibrate(ctx, r.last().Linear().M)
		r.add(ctx, newScaling(r.last(), scaled{m, row, column}, !r.OnlyScale, cmp.Or(r.Size, 1)))
	}
	return r.update(ctx)
}

// Presolve is Update after the eliminations that q and the bounds allow. If it finds that no point is feasible within
// the tolerance, it hands a candidate for a Farkas vector to refute, and ends with the error that this returns, if any.
func (r *Reduction) Presolve(ctx context.Context, p *mcp.Problem, tolerance float64, refute func([]float64) error) error {
	// Data that was computed often has rounding errors in the place of zeros. Those must be well within the tolerance.
	const safety = 0.01
	negligible := min(provable*vec.MaxAbs(p.Linear().Q), safety*tolerance)
	try := func(y []float64) error {
		if y == nil || !exceeds(p, y, tolerance) {
			return nil
		}
		return refute(y)
	}
	if err := try(impossibleRow(p, negligible)); err != nil {
		return err
	}
	// Where each variable is in its own row, as on a mesh, the rest finds too little to pay for its passes.
	if r.futile == p.Linear().M || hasWholeDiagonal(p.Linear().M) {
		return r.Update(ctx, p)
	}
	e := &r.elimination
	e.run(ctx, p, negligible, tolerance)
	// Postsolve and a new pattern cost about as much as this share of the variables.
	const leastShare = 0.05
	switch {
	case ctx.Err() != nil:
	case len(e.conflict) > 0:
		// If that is no proof, the iterations decide whether so small a conflict matters.
		if err := try(e.proof()); err != nil {
			return err
		}
	case float64(p.N-len(e.kept)) < leastShare*float64(p.N):
		r.futile, r.elimination = p.Linear().M, elimination{}
	case e.collect(p):
		p = &e.problem
	}
	return r.Update(ctx, p)
}

// Restore sets x to the point of the source that y stands for.
func (r *Reduction) Restore(x, y []float64) {
	if !r.eliminated {
		r.chain.Restore(x, y)
		return
	}
	r.chain.Restore(r.elimination.point, y)
	r.elimination.restore(x, r.elimination.point)
}

// RestoreProof sets dst to the Farkas vector of the source that y, one of Problem, stands for.
func (r *Reduction) RestoreProof(dst, y []float64) {
	if !r.eliminated {
		r.chain.RestoreProof(dst, y)
		return
	}
	r.chain.RestoreProof(r.elimination.point, y)
	r.elimination.restoreProof(dst, r.elimination.point)
}

// Reduce sets y to the point or direction that stands for x.
func (r *Reduction) Reduce(y, x []float64) {
	if r.eliminated {
		r.elimination.reduce(r.elimination.point, x)
		x = r.elimination.point
	}
	r.chain.Reduce(y, x)
}
