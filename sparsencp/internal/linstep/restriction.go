package linstep

import (
	"context"
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// A Restriction is the matrix J + diag(Shift), without the rows and columns of
// the held variables. Vectors keep their full length, and are zero where held.
type Restriction struct {
	J     mcp.Jacobian // LinearSolver.
	Shift []float64    // Nil for none.
	Held  []bool       // Nil for none.
	// Ridge, times a row's largest entry, is added to the diagonal of a
	// factorization, and refinement takes it out again. It keeps the solution of
	// a singular system short.
	Ridge float64
	// Inexact lets the refinement after a factorization stop at the tolerance, as a Krylov method does.
	Inexact bool
	// Tentative says that the matrix is only a guess. If it is too singular for a symmetric factorization, Solve returns ErrSingular.
	Tentative bool
}

// assembly writes a Restriction out as a matrix.
type assembly struct {
	Restriction
	base     *csr.Matrix // J, with its whole diagonal stored.
	applied  float64     // The ridge in out.
	signs    []int8      // Nil for all +1.
	diagonal []int       // The place of each diagonal entry in base.
	// Off the diagonal, values holds written without the variables in writtenHeld.
	written     mcp.Jacobian
	writtenHeld []bool

	out    csr.Matrix
	values []float64
	start  []int
	col    []int
	place  []int // For a submatrix, the new number of each variable,
	kept   []int // and the old one of each that is not held.
	units  mcp.Units
}

func (a *assembly) held(i int) bool { return a.Held != nil && a.Held[i] }

func (a *assembly) plain() bool { return a.Shift == nil && a.Held == nil }

func (a *assembly) ridge(i int) float64 {
	if a.applied == 0 {
		return 0
	}
	return a.applied * a.units.Row[i]
}

func (a *assembly) shift(i int) float64 {
	if a.Shift == nil {
		return 0
	}
	return a.Shift[i]
}

// fixed returns the matrix, with a ridge and times signs, in the pattern of
// base: a held variable has an identity row and column, with explicit zeros.
func (a *assembly) fixed(ctx context.Context, threads int, signs []int8, ridge float64) *csr.Matrix {
	a.useRidge(ridge)
	if a.plain() && ridge == 0 && signs == nil {
		return a.base
	}
	w := parallel.Workers{Ctx: ctx, Threads: threads}
	a.out, a.values = *a.base, vec.Resize(a.values, len(a.base.Val))
	a.out.Val = a.values
	if a.diagonal == nil {
		a.diagonal = make([]int, a.base.Rows)
		parallel.Ranges(w, a.base.Rows, parallel.Grain, a, (*assembly).findDiagonal)
	}
	// An interior-point method changes only the diagonal.
	if a.written != a.J || !slices.Equal(a.writtenHeld, a.Held) || !slices.Equal(a.signs, signs) {
		a.written, a.writtenHeld, a.signs = a.J, append(a.writtenHeld[:0], a.Held...), signs
		parallel.Ranges(w, a.base.Rows, a.base.Grain(), a, (*assembly).writeRows)
	}
	parallel.Ranges(w, a.base.Rows, parallel.Grain, a, (*assembly).writeDiagonal)
	return &a.out
}

func (a *assembly) useRidge(ridge float64) {
	a.applied = ridge
	if ridge > 0 {
		a.units.Measure(a.J, a.base.Rows)
	}
}

func (a *assembly) sign(i int) float64 {
	if a.signs == nil {
		return 1
	}
	return float64(a.signs[i])
}

func (a *assembly) findDiagonal(lo, hi int) {
	for i := lo; i < hi; i++ {
		a.diagonal[i] = a.base.Find(i, i)
	}
}

func (a *assembly) writeRows(lo, hi int) {
	held := a.Held
	for i := lo; i < hi; i++ {
		col, val := a.base.Row(i)
		out, sign := a.values[a.base.Start[i]:][:len(col)], a.sign(i)
		if a.held(i) {
			clear(out)
			continue
		}
		for k, j := range col {
			out[k] = sign * val[k]
			if held != nil && held[j] {
				out[k] = 0
			}
		}
	}
}

func (a *assembly) writeDiagonal(lo, hi int) {
	for i := lo; i < hi; i++ {
		k, entry := a.diagonal[i], 1.0
		if !a.held(i) {
			entry = a.base.Val[k] + a.shift(i) + a.ridge(i)
		}
		a.values[k] = a.sign(i) * entry
	}
}

// submatrix returns the matrix, with a ridge, on the variables that are not held, renumbered.
func (a *assembly) submatrix(ridge float64) *csr.Matrix {
	a.useRidge(ridge)
	a.written = mcp.Jacobian{}
	a.place = vec.Resize(a.place, a.base.Rows)
	a.kept = vec.Resize(a.kept, a.base.Rows+1)
	order := 0
	for i := range a.place {
		a.place[i], a.kept[order] = order, i
		order += one(!a.held(i))
	}
	// A dense matrix rarely needs room for all of itself, but the next set may be a little larger.
	if need := int(min(int64(len(a.base.Col)), int64(order)*int64(order)+1)); need > len(a.col) || a.start == nil {
		a.reserve(min(len(a.base.Col), need+need/4))
	}
	outCol, outVal, p := a.col, a.values, 0
	kept := a.kept[:order]
	for row, i := range kept {
		col, val := a.base.Row(i)
		if len(col) == a.base.Cols {
			rowCol, rowVal := outCol[p:][:order], outVal[p:][:order]
			for k, j := range kept {
				rowCol[k], rowVal[k] = k, val[j]
			}
			rowVal[row] += a.shift(i) + a.ridge(i)
			col, p = nil, p+order
		}
		for k, j := range col {
			outCol[p], outVal[p] = a.place[j], val[k]
			if j == i {
				outVal[p] += a.shift(i) + a.ridge(i)
			}
			p += one(!a.held(j))
		}
		a.start[row+1] = p
	}
	a.out = csr.Matrix{Rows: order, Cols: order, Start: a.start[:order+1], Col: outCol[:p], Val: outVal[:p]}
	return &a.out
}

// pack returns the components of v that are not held, in dst's storage.
func (a *assembly) pack(dst, v []float64) []float64 {
	dst = vec.Resize(dst, len(v)+1)
	for i, place := range a.place {
		dst[place] = v[i] // The next that is not held overwrites one that is.
	}
	return dst[:a.out.Rows]
}

// unpack undoes pack, with zeros where held.
func (a *assembly) unpack(dst, packed []float64) {
	for i, place := range a.place {
		dst[i] = 0
		if !a.held(i) {
			dst[i] = packed[place]
		}
	}
}

func (a *assembly) reserve(entries int) {
	a.start = vec.Resize(a.start, a.base.Rows+1)
	a.col = vec.Resize(a.col, entries)
	a.values = vec.Resize(a.values, entries)
}

// residual sets dst = b − A·x, where A has no ridge.
func (a *assembly) residual(dst, x, b []float64) {
	a.base.MulVec(dst, x)
	vec.AddScaled(dst, b, -1, dst)
	for i, shift := range a.Shift {
		dst[i] -= shift * x[i]
	}
	for i, held := range a.Held {
		if held {
			dst[i] = 0
		}
	}
}

func one(b bool) int {
	if b {
		return 1
	}
	return 0
}
