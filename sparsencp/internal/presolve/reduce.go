// Package presolve shrinks and equilibrates a linear complementarity problem.
package presolve

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// Reduction is a problem in fewer and better scaled variables y, with
// x = offset + size·T·y. It leaves out fixed variables, and free ones that
// their own equation defines and whose substitution causes little fill. All scale
// factors are powers of two, so scaling rounds nothing.
type Reduction struct {
	Problem mcp.Problem // The problem in y.
	Options

	original *mcp.Problem
	matrix   mcp.Jacobian // The matrix that the reduction was built for.
	classes  []class      // The class that each variable had then.

	kept             []int
	defined          []bool
	t                *csr.Matrix
	rowScale, column []float64
	offset, work     []float64
	size             float64
	units            mcp.Units
}

// Options adjusts a Reduction.
type Options struct {
	// OnlyScale keeps every variable.
	OnlyScale bool
	// Size is the magnitude that the scaled data should suggest for y. Zero means 1.
	Size float64
}

type class int8

const (
	bounded class = iota
	fixed
	free
)

func classOf(p *mcp.Problem, i int) class {
	switch lower, upper := p.Bounds(i); {
	case lower == upper:
		return fixed
	case math.IsInf(lower, 0) && math.IsInf(upper, 0):
		return free
	}
	return bounded
}

func (r *Reduction) class(i int) class {
	if r.OnlyScale {
		return bounded
	}
	return classOf(r.original, i)
}

// Update makes r the reduction of p. It keeps the matrix work of the last call
// if only q and the values of the bounds have changed.
func (r *Reduction) Update(ctx context.Context, p *mcp.Problem) error {
	if !r.fits(p) {
		r.build(ctx, p)
	}
	if err := ctx.Err(); err != nil {
		r.original = nil // The scaling may be unfinished.
		return err
	}
	f, reduced := p.Linear(), &r.Problem
	for i, c := range r.classes {
		r.offset[i] = 0
		if c == fixed {
			r.offset[i], _ = p.Bounds(i)
		}
	}
	if err := f.Value(ctx, r.work, r.offset); err != nil {
		return err
	}
	for i, defined := range r.defined {
		if defined {
			r.offset[i] = -r.work[i] / f.M.At(i, i)
		}
	}
	if err := f.Value(ctx, r.work, r.offset); err != nil {
		return err
	}
	q := reduced.Linear().Q
	r.units.MeasureAt(f.Matrix(), f.Q)
	for k, i := range r.kept {
		if _, flat := slices.BinarySearch(r.units.Flat, i); flat {
			r.rowScale[k] = powerOfTwo(1 / r.units.Row[i])
		}
		lower, upper := p.Bounds(i)
		q[k], reduced.Lower[k], reduced.Upper[k] = r.rowScale[k]*r.work[i], lower/r.column[k], upper/r.column[k]
	}
	ones := r.work[:reduced.N]
	vec.Fill(ones, 1)
	r.size = powerOfTwo(reduced.DataSize(ctx, ones, new(mcp.Point)) / cmp.Or(r.Size, 1))
	for _, v := range [][]float64{q, reduced.Lower, reduced.Upper} {
		vec.Scale(v, 1/r.size, v)
	}
	return nil
}

func (r *Reduction) fits(p *mcp.Problem) bool {
	if r.original != p || r.matrix != p.Linear().Matrix() {
		return false
	}
	for i, c := range r.classes {
		if c != r.class(i) {
			return false
		}
	}
	return true
}

func (r *Reduction) build(ctx context.Context, p *mcp.Problem) {
	f, n := p.Linear(), p.N
	*r = Reduction{Options: r.Options, original: p, matrix: f.Matrix(), classes: make([]class, n), offset: make([]float64, n), work: make([]float64, n)}
	for i := range n {
		r.classes[i] = r.class(i)
	}
	r.defined = findDefined(f.M, r.classes)
	rows := r.substitute(f.M)
	m := f.M
	if len(r.kept) < n {
		m = csr.Mul(csr.Mul(rows, m), r.t)
	}
	m, r.rowScale, r.column = Equilibrate(ctx, m)
	for k, j := range r.t.Col {
		r.t.Val[k] *= r.column[j]
	}
	size := len(r.kept)
	r.Problem = mcp.Problem{
		N: size, F: &mcp.Affine{M: m, Q: make([]float64, size), Threads: f.Threads},
		Lower: make([]float64, size), Upper: make([]float64, size),
	}
}

// findDefined picks free variables with a strong diagonal entry and at most three
// others in their row or their column. No two of them are neighbours.
func findDefined(m *csr.Matrix, classes []class) []bool {
	const minPivot = 0.1 // The diagonal must exceed this share of its row's largest entry.
	const maxEntries = 4 // The shorter of its row and column has at most so many, which bounds the fill.
	inColumn := make([]int, m.Cols)
	for _, j := range m.Col {
		inColumn[j]++
	}
	defined, blocked := make([]bool, m.Rows), make([]bool, m.Rows)
	for i, c := range classes {
		col, val := m.Row(i)
		if c != free || blocked[i] || min(len(col), inColumn[i]) > maxEntries || math.Abs(m.At(i, i)) <= minPivot*vec.MaxAbs(val) {
			continue
		}
		defined[i] = !slices.ContainsFunc(col, func(j int) bool { return defined[j] })
		if defined[i] {
			for _, j := range col {
				blocked[j] = true
			}
		}
	}
	return defined
}

// substitute builds T, without its scaling, and returns the matrix that picks the kept rows.
func (r *Reduction) substitute(m *csr.Matrix) *csr.Matrix {
	place := make([]int, m.Rows)
	for i, c := range r.classes {
		place[i] = -1
		if c != fixed && !r.defined[i] {
			place[i], r.kept = len(r.kept), append(r.kept, i)
		}
	}
	t, rows := csr.NewBuilder(m.Rows, len(r.kept)), csr.NewBuilder(len(r.kept), m.Rows)
	for i, k := range place {
		if k >= 0 {
			t.Add(i, k, 1)
			rows.Add(k, i, 1)
		}
		if !r.defined[i] {
			continue
		}
		col, val := m.Row(i)
		for p, j := range col {
			if place[j] >= 0 {
				t.Add(i, place[j], -val[p]/m.At(i, i))
			}
		}
	}
	r.t = t.Matrix()
	return rows.Matrix()
}

// Postsolve sets x to the point that y stands for.
func (r *Reduction) Postsolve(x, y []float64) {
	r.t.MulVec(x, y)
	vec.AddScaled(x, r.offset, r.size, x)
}

// Reduce sets y to the kept part of x.
func (r *Reduction) Reduce(y, x []float64) {
	for k, i := range r.kept {
		y[k] = x[i] / (r.size * r.column[k])
	}
}
