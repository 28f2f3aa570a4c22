package linstep

import (
	"context"
	"math"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// Broyden solves with λV + (1−λ)B in the unknowns (s, t, x), where
//
//	    [ I   0   −JF ]
//	V = [ 0   I   −JG ]
//	    [ Db  Da   0  ]
//
// and B is a past V, called V₀, plus a bounded list of rank-one terms u·pᵀ. The
// blend W of V and V₀ has V's form, so it reduces to one sparse system of order
// n, and the Sherman-Morrison formula adds the terms one by one.
type Broyden struct {
	step   *Step
	n      int
	lambda float64

	first, blend System // V₀ and W.
	hasFirst     bool
	blendF       Sum
	blendG       Sum

	terms           []term
	count, maxTerms int       // The first count terms are in use.
	share, rest     []float64 // λ and 1−λ, as diagonals.
	rhs, product    []float64
}

// A term is u·pᵀ with ‖p‖ = 1. solved is u under the inverse of W and the terms before it.
type term struct {
	u, p, solved []float64
	pivot        float64
}

// NewBroyden returns a solver that holds at most the given number of terms.
func NewBroyden(step *Step, n int, lambda float64, terms int) *Broyden {
	vector := func() []float64 { return make([]float64, n) }
	b := &Broyden{step: step, n: n, lambda: lambda, maxTerms: terms, share: vector(), rest: vector(), rhs: vector(), product: vector()}
	b.first.Da, b.first.Db, b.blend.Da, b.blend.Db = vector(), vector(), vector(), vector()
	vec.Fill(b.share, lambda)
	vec.Fill(b.rest, 1-lambda)
	return b
}

// Reset makes B the V of the next call to Direction.
func (b *Broyden) Reset() { b.hasFirst, b.count = false, 0 }

// Fresh reports whether B is still V, so that the latest direction was Newton's.
func (b *Broyden) Fresh() bool { return b.count == 0 }

// Direction solves (λV + (1−λ)B)·d = −e, for the V whose blocks are in v.
func (b *Broyden) Direction(ctx context.Context, d []float64, v System, e []float64, forcing float64) error {
	if err := b.blendWith(ctx, v); err != nil {
		return err
	}
	for k := range b.terms[:b.count] {
		t := &b.terms[k]
		if err := b.solve(ctx, t.solved, t.u, k, forcing); err != nil {
			return err
		}
		t.pivot = 1/(1-b.lambda) + vec.Dot(t.p, t.solved)
		if !(math.Abs(t.pivot) > 1e-10) {
			b.Reset()
			return b.Direction(ctx, d, v, e, forcing)
		}
	}
	err := b.solve(ctx, d, e, b.count, forcing)
	vec.Scale(d, -1, d)
	return err
}

func (b *Broyden) blendWith(ctx context.Context, v System) (err error) {
	first, w, threads := &b.first, &b.blend, b.step.Config.Threads
	if !b.hasFirst {
		b.hasFirst, first.Problem = true, v.Problem
		copy(first.Da, v.Da)
		copy(first.Db, v.Db)
		first.JF.Take(v.JF.Matrix)
		if v.Problem.G != nil {
			first.JG.Take(v.JG.Matrix)
		}
	}
	w.Problem, w.At, w.JF, w.JG = v.Problem, v.At, v.JF, v.JG
	for i := range w.Da {
		w.Da[i] = b.lambda*v.Da[i] + (1-b.lambda)*first.Da[i]
		w.Db[i] = b.lambda*v.Db[i] + (1-b.lambda)*first.Db[i]
	}
	if varies(v.Problem.F) {
		w.JF, err = b.blendF.Of(ctx, threads, b.share, v.JF.Matrix, b.rest, first.JF.Matrix)
	}
	if err == nil && varies(v.Problem.G) {
		w.JG, err = b.blendG.Of(ctx, threads, b.share, v.JG.Matrix, b.rest, first.JG.Matrix)
	}
	if err != nil {
		return err
	}
	return b.step.Newton(ctx, *w)
}

func varies(m mcp.Map) bool {
	_, affine := m.(*mcp.Affine)
	return m != nil && !affine
}

// solve applies the inverse of W plus the first count terms.
func (b *Broyden) solve(ctx context.Context, d, r []float64, count int, forcing float64) error {
	n, w := b.n, &b.blend
	for i := range n {
		b.rhs[i] = r[2*n+i] - w.Db[i]*r[i] - w.Da[i]*r[n+i]
	}
	// The reduced system's residual is W's, but its right-hand side may be longer.
	if size := vec.Norm(b.rhs); size > 0 {
		forcing *= min(1, vec.Norm(r)/size)
	}
	if err := b.step.Direction(ctx, d[2*n:], b.rhs, forcing); err != nil {
		return err
	}
	b.addProducts(d, r, 1, w, d[2*n:])
	for _, t := range b.terms[:count] {
		vec.Axpy(d, -vec.Dot(t.p, d)/t.pivot, t.solved)
	}
	return nil
}

// addProducts sets the s and t parts of dst to those of r, plus sign times JF·x and JG·x.
func (b *Broyden) addProducts(dst, r []float64, sign float64, v *System, x []float64) {
	n := b.n
	v.JF.MulVec(b.product, x)
	vec.AddScaled(dst[:n], r[:n], sign, b.product)
	if v.Problem.G != nil {
		v.JG.MulVec(b.product, x)
		x = b.product
	}
	vec.AddScaled(dst[n:2*n], r[n:2*n], sign, x)
}

// Update adds (y − B·p)·pᵀ/‖p‖² to B, for the step p = t·d that took E from e to next.
func (b *Broyden) Update(t float64, d, e, next []float64) {
	n, length := b.n, vec.Norm(d)
	if b.count == b.maxTerms || length == 0 || b.lambda == 1 {
		b.Reset()
		return
	}
	if b.count == len(b.terms) {
		b.terms = append(b.terms, term{u: make([]float64, 3*n), p: make([]float64, 3*n), solved: make([]float64, 3*n)})
	}
	u, p := b.terms[b.count].u, b.terms[b.count].p
	vec.Scale(p, 1/length, d)
	b.addProducts(u, p, -1, &b.first, p[2*n:])
	for i := range n {
		u[2*n+i] = b.first.Db[i]*p[i] + b.first.Da[i]*p[n+i]
	}
	for _, past := range b.terms[:b.count] {
		vec.Axpy(u, vec.Dot(past.p, p), past.u)
	}
	for i := range u {
		u[i] = (next[i]-e[i])/(t*length) - u[i]
	}
	b.count++
	if csr.FirstNotFinite(u) >= 0 {
		b.Reset()
	}
}
