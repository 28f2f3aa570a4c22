package dense

import "math"

// Threshold is the least size of a pivot, relative to the largest entry of its
// column, where the row of that entry is no candidate.
const Threshold = 0.01

// Invertible reports whether d and 1/d are both finite.
func Invertible(d float64) bool {
	return math.Abs(d) >= 0x1p-1022 && math.Abs(d) <= math.MaxFloat64
}

// A SingularError holds the label of a column that vanished or is not finite.
type SingularError int

func (SingularError) Error() string { return "a column has no pivot" }

// elimination is the state of an LU factorization.
type elimination struct {
	engine     *Engine
	a          Matrix
	candidates int
	rows, cols []int32
	swaps      []int32 // step j exchanged row j with row swaps[j]
	err        error

	// As a task, it applies the pivots lo to hi-1 to columns left to right-1,
	// which need only the exchanges if they come before.
	lo, hi, left, right, blockCols int
	serial                         []Engine // one a thread
}

// LU eliminates as many as is stable of the first candidates rows and columns
// of the square matrix a, and returns their number. It moves them to the front,
// permuting the labels rows and cols alike. Their place receives L and U, and
// the rest of a the Schur complement. The error is a SingularError or the context's.
//
// The recursion is Toledo's, "Locality of reference in LU decomposition with
// partial pivoting" (1997), extended to pass over a column that fails the
// Threshold. None does if every row is a candidate.
func (e *Engine) LU(a Matrix, candidates int, rows, cols []int32) (int, error) {
	f := &e.elimination
	f.engine, f.a, f.candidates, f.rows, f.cols, f.err = e, a, candidates, rows, cols, nil
	if len(f.swaps) < candidates {
		f.swaps = make([]int32, 2*candidates)
	}
	done := 0
	// Later pivots may have made a rejected column acceptable.
	for done < candidates {
		next := f.factorize(done, candidates)
		if next == done || f.err != nil {
			break
		}
		f.swapEarlier(done, next, 0, done)
		done = next
	}
	f.update(0, done, candidates, a.Cols)
	return done, f.err
}

// factorize looks for pivots in columns lo to hi-1 and returns the end of those
// it found. The rejected columns follow them, up to date.
func (f *elimination) factorize(lo, hi int) int {
	if f.err != nil {
		return lo
	}
	if hi-lo <= strip {
		return f.factorizeStrip(lo, hi)
	}
	mid := lo + half(hi-lo)
	left := f.factorize(lo, mid)
	f.update(lo, left, mid, hi)
	rejected := mid - left
	for t := range min(rejected, hi-mid) {
		f.swapCols(left+t, hi-1-t)
	}
	right := f.factorize(left, hi-rejected)
	f.update(left, right, hi-rejected, hi)
	f.swapEarlier(left, right, lo, left)
	return right
}

func (f *elimination) factorizeStrip(lo, hi int) int {
	a, j := &f.a, lo
	for untried := hi; j < untried; {
		col := a.Col(j)
		p, pivot := largest(col[j:f.candidates])
		_, other := largest(col[f.candidates:])
		if !Invertible(max(pivot, other)) {
			f.err = SingularError(f.cols[j])
			break
		}
		if pivot < Threshold*other || !Invertible(pivot) {
			untried--
			f.swapCols(j, untried)
			continue
		}
		f.swaps[j] = int32(j + p)
		if p > 0 {
			f.rows[j], f.rows[j+p] = f.rows[j+p], f.rows[j]
			for q := j + lo*a.Stride; q < hi*a.Stride; q += a.Stride {
				a.Data[q], a.Data[q+p] = a.Data[q+p], a.Data[q]
			}
		}
		eliminate(a.Rows-j-1, hi-j-1, a.from(j+1, j), a.Stride, 1/col[j], a.from(j, j+1), a.Stride)
		j++
	}
	return j
}

// largest returns the place and size of the first largest magnitude in x.
// Comparing bits ranks NaN above all else.
func largest(x []float64) (place int, size float64) {
	var best uint64
	for i, v := range x {
		if b := math.Float64bits(v) << 1; b > best {
			place, best = i, b
		}
	}
	return place, math.Float64frombits(best >> 1)
}

func (f *elimination) swapCols(i, j int) {
	f.cols[i], f.cols[j] = f.cols[j], f.cols[i]
	x, y := f.a.Col(i), f.a.Col(j)
	for t := range x {
		x[t], y[t] = y[t], x[t]
	}
}

// swapRows applies the exchanges of steps lo to hi-1 to columns left to right-1.
func (f *elimination) swapRows(lo, hi, left, right int) {
	for lo < hi && int(f.swaps[lo]) == lo {
		lo++
	}
	for j := left; j < right && lo < hi && f.err == nil; j++ {
		col := f.a.Col(j)
		if j+1 < right && 16*(hi-lo) > f.candidates-lo {
			Prefetch(f.a.Col(j + 1)[lo:f.candidates])
		}
		for t, p := range f.swaps[lo:hi] {
			col[lo+t], col[p] = col[p], col[lo+t]
		}
	}
}

// swapEarlier is swapRows for finished columns, on several threads if there are many.
func (f *elimination) swapEarlier(lo, hi, left, right int) {
	const swapFlops = 250 // An exchange takes as long as this many operations.
	if f.engine.threadsFor(swapFlops*float64(hi-lo)*float64(right-left)) == 1 {
		f.swapRows(lo, hi, left, right)
		return
	}
	f.share(lo, hi, left, right, 4*strip)
}

// share runs f as a task, on blocks of the given width.
func (f *elimination) share(lo, hi, left, right, blockCols int) {
	f.lo, f.hi, f.left, f.right, f.blockCols = lo, hi, left, right, blockCols
	f.engine.pool.For(ceilDiv(right-left, blockCols), f)
}

// update applies the pivots lo to hi-1 to columns left to right-1. Threads take
// whole columns if there are enough, which then stay in one cache throughout.
func (f *elimination) update(lo, hi, left, right int) {
	e, k, n := f.engine, hi-lo, right-left
	if k == 0 || n == 0 || f.err != nil {
		return
	}
	const minCols = 48
	threads := e.threadsFor(2 * float64(k) * float64(n) * float64(f.a.Rows-lo))
	if threads == 1 || n < threads*minCols {
		f.updateWith(e, lo, hi, left, right)
	} else {
		for len(f.serial) < len(e.buffers) {
			f.serial = append(f.serial, Engine{})
		}
		e.reserve((active.blockRows() + packedCols) * (blockDepth | 1))
		for t := range e.buffers {
			f.serial[t].ctx, f.serial[t].buffers = e.ctx, e.buffers[t:t+1]
		}
		f.share(lo, hi, left, right, roundUp(ceilDiv(n, threads), strip))
	}
	f.err = e.interruption(k)
}

func (f *elimination) Run(block, worker int) {
	left := f.left + block*f.blockCols
	if right := min(left+f.blockCols, f.right); left < f.lo {
		f.swapRows(f.lo, f.hi, left, right)
	} else {
		f.updateWith(&f.serial[worker], f.lo, f.hi, left, right)
	}
}

func (f *elimination) updateWith(e *Engine, lo, hi, left, right int) {
	a, k, n := &f.a, hi-lo, right-left
	u := a.View(lo, left, k, n)
	f.swapRows(lo, hi, left, right)
	e.solveUnitLower(a.View(lo, lo, k, k), u)
	e.SubProduct(a.View(hi, left, a.Rows-hi, n), a.View(hi, lo, a.Rows-hi, k), u)
}

// solveUnitLower sets B = L⁻¹·B.
func (e *Engine) solveUnitLower(l, b Matrix) {
	k := l.Rows
	if k <= strip {
		solveStrip(k, b.Cols, l.Data, l.Stride, b.Data, b.Stride)
		return
	}
	if e.interruption(k) != nil {
		return
	}
	mid := half(k)
	upper, lower := b.View(0, 0, mid, b.Cols), b.View(mid, 0, k-mid, b.Cols)
	e.solveUnitLower(l.View(0, 0, mid, mid), upper)
	e.SubProduct(lower, l.View(mid, 0, k-mid, mid), upper)
	e.solveUnitLower(l.View(mid, mid, k-mid, k-mid), lower)
}
