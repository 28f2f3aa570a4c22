package linstep

import (
	"context"
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// A Restriction is the matrix J + diag(Shift), without the rows and columns of
// the held variables. Vectors keep their full length, and are zero where held.
type Restriction struct {
	J     mcp.Jacobian // It must be square.
	Shift []float64    // Nil for none.
	Held  []bool       // Nil for none.
	// Ridge, times a row's largest entry, is added to the diagonal of a
	// factorization, and refinement takes it out again. It keeps the solution of
	// a singular system short.
	Ridge float64
	// Inexact lets the refinement after a factorization stop at the tolerance, as a Krylov method does.
	Inexact bool
	// NoPivoting makes Solve return ErrUnstable where it would turn from LDLᵀ to LU, for a caller that can raise Shift instead.
	NoPivoting bool
	// Tentative says that the matrix is only a guess. If it is too singular for a symmetric factorization, Solve returns ErrSingular.
	Tentative bool
	// Rough says that the matrix is one of a series of active sets, most of which need only a digit. A Krylov method
	// gives that sooner than factors do even for a small matrix, and a Shift is then only a small proximal term.
	Rough bool
}

// assembly writes a Restriction out as a matrix. Each matrix that it returns is valid until it writes the next.
type assembly struct {
	Restriction
	base     *csr.Matrix // J, with its whole diagonal stored.
	applied  float64     // The ridge of the matrix that was written last.
	signs    []int8      // The signs of its rows, or nil if all are +1.
	diagonal []int       // The place of each diagonal entry in base.
	// written and writtenHeld are the J and Held whose entries off the diagonal are in values.
	written     mcp.Jacobian
	writtenHeld []bool

	out   csr.Matrix
	units mcp.Units
	room
}

// room is the storage of an assembly, and means nothing once that has a new pattern.
type room struct {
	values     []float64
	start, col []int
	place      []int // The number of each variable in the submatrix.
	kept       []int // The variables of the submatrix.
	packed     []float64
}

func (a *assembly) held(i int) bool { return a.Held != nil && a.Held[i] }

// hasBarrier reports whether the matrix is one of a path, along which only the diagonal changes, by orders of magnitude.
func (a *assembly) hasBarrier() bool { return a.Shift != nil && !a.Rough }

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

// fullSize returns the matrix in the pattern of base, with a ridge and with its rows
// times signs. A held variable has an identity row and column, with explicit zeros.
func (a *assembly) fullSize(ctx context.Context, threads int, signs []int8, ridge float64) *csr.Matrix {
	a.useRidge(ridge)
	if a.Shift == nil && a.Held == nil && ridge == 0 && signs == nil {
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
	a.place, a.start = vec.Resize(a.place, a.base.Rows), vec.Resize(a.start, a.base.Rows+1)
	a.kept = vec.Resize(a.kept, a.base.Rows+1)
	order := 0
	for i := range a.place {
		a.place[i], a.kept[order] = order, i
		order += one(!a.held(i))
	}
	// A dense matrix rarely needs room for all of itself, but the next set may be a little larger.
	if need := int(min(int64(len(a.base.Col)), int64(order)*int64(order)+1)); need > min(len(a.col), len(a.values)) {
		room := min(len(a.base.Col), need+need/4)
		a.col, a.values = vec.Resize(a.col, room), vec.Resize(a.values, room)
	}
	outCol, outVal, p := a.col, a.values, 0
	kept := a.kept[:order]
	for row, i := range kept {
		col, val := a.base.Row(i)
		if len(col) == a.base.Cols { // A full row needs no search.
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

// pack returns the components of v that belong to the submatrix, in dst's storage.
func (a *assembly) pack(dst, v []float64) []float64 {
	dst = vec.Resize(dst, len(v))[:a.out.Rows]
	for k := range dst {
		dst[k] = v[a.kept[k]]
	}
	return dst
}

// unpack undoes pack, with zeros where held.
func (a *assembly) unpack(dst, packed []float64) {
	clear(dst)
	for k, v := range packed {
		dst[a.kept[k]] = v
	}
}

// solvePacked solves with the factors of the submatrix, for vectors of full length.
func (a *assembly) solvePacked(solve func(x, b []float64) error, x, b []float64) error {
	a.packed = a.pack(a.packed, b)
	defer a.unpack(x, a.packed)
	return solve(a.packed, a.packed)
}

// residual sets dst = b − A·x, where A has no ridge.
func (a *assembly) residual(dst, x, b []float64) {
	a.base.MulVec(dst, x)
	vec.AddScaled(dst, b, -1, dst)
	for i, shift := range a.Shift {
		dst[i] -= shift * x[i]
	}
	clearHeld(dst, a.Held)
}

// twoDigits is the least accuracy of an answer that means anything.
const twoDigits = 1e-2

// atRounding reports whether the residual of x is no more than the rounding of
// |A|·|x| + |b|. For an ill-conditioned A that is far more than the rounding of b.
func (a *assembly) atRounding(x, b []float64) bool {
	const backwardStable = 64 * mcp.Epsilon // A stable solver may leave this backward error.
	var left, terms float64
	for i := range x {
		if a.held(i) {
			continue
		}
		sum := b[i] - a.shift(i)*x[i]
		size := math.Abs(b[i]) + math.Abs(a.shift(i)*x[i])
		col, val := a.base.Row(i)
		for k, j := range col {
			sum, size = sum-val[k]*x[j], size+math.Abs(val[k]*x[j])
		}
		left, terms = max(left, math.Abs(sum)), max(terms, size)
	}
	// The huge x that rounding makes of a singular system is backward stable too.
	return left <= backwardStable*terms && left <= twoDigits*vec.MaxAbs(b)
}

// clearHeld sets v to zero where held, which may be nil.
func clearHeld(v []float64, held []bool) {
	for i, h := range held {
		if h {
			v[i] = 0
		}
	}
}

// one returns 1 for true, so that loops can count without a branch.
func one(b bool) int {
	if b {
		return 1
	}
	return 0
}
