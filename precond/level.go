package precond

import (
	"math"
	"math/bits"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/precond/internal/sell"
)

const lanes = sell.Lanes

// A level is one matrix of the multigrid hierarchy, laid out for Gauss-Seidel
// sweeps that work on many rows at once.
//
// Rows are coloured so that those of one colour are not coupled, and are given
// slots colour by colour, in the order of the forward sweep. Each colour starts a
// slice. Slice 0 is always zero. On the finest level isolated rows have no slot,
// but room is left before the first colour for them to come back as a colour of
// their own.
//
// The matrix is scaled to S·A·S with a diagonal near 1, which brings it within
// single precision's range, and is split as L + D + U. D holds the pivots, L the
// couplings to earlier colours, and U everything else.
type level struct {
	slot  []int32   // by row; 0 for none
	row   []int32   // by slot; -1 for none
	scale []float64 // S, by row; for a row with no slot, the reciprocal of its diagonal
	// Colour c has slices colors[c] to colors[c+1]-1. Colour 0 is the rows that came
	// back, and vacant is the slot for the next of them.
	colors []int
	vacant int32

	lower, upper      sell.Matrix
	inverse           []float32   // D⁻¹
	restrict, prolong sell.Matrix // from this level to the next, and back
	x, b, t           []float32

	// The forward sweep leaves no residual in its last colour, and the backward sweep
	// overwrites that colour first. So unless it has entries in U, the transfers
	// stop short of it, at this slice: on a five-point grid, at half of the rows.
	transferred int
	uncoupled   bool // whether the last colour has no entries in U

	twice bool // whether the level above cycles on this one twice

	job job

	hash           []uint32 // of each slot's row, on the finest level
	digest, former []uint32 // by slice: hashes of its rows now, and at the last update
	replaced       int      // slices stored again since all were
}

// maxColors is the width of a mask. Rows that would need more share the last colour.
const maxColors = 64

// arrange colours the rows greedily and gives them their slots and scales.
func (l *level) arrange(a *csr.Matrix, skipIsolated bool) {
	const none = maxColors
	l.slot, l.scale = vec.Resize(l.slot, a.Rows), vec.Resize(l.scale, a.Rows)
	color := l.slot
	var count [maxColors + 1]int
	for i := range color {
		col, val := a.Row(i)
		var taken uint64
		var diagonal, others float64
		for k, j := range col {
			if j == i {
				diagonal = val[k]
				continue
			}
			others += math.Abs(val[k])
			if j < i {
				taken |= 1 << uint(color[j])
			}
		}
		pivot := usablePivot(diagonal, others)
		if skipIsolated && others == 0 {
			color[i], l.scale[i] = none, 1/pivot
			count[none]++
			continue
		}
		c := min(bits.TrailingZeros64(^taken), maxColors-1)
		color[i], l.scale[i] = int32(c), 1/math.Sqrt(math.Abs(pivot))
		count[c]++
	}
	// The largest colour, the first to be handed out, is swept last: see transferred.
	end := 1 + slicesFor(count[none])
	l.colors, l.vacant = append(l.colors[:0], end, end), int32(end*lanes-1)
	var next [maxColors]int32
	for c := maxColors - 1; c >= 0; c-- {
		if count[c] > 0 {
			next[c] = int32(end * lanes)
			end += slicesFor(count[c])
			l.colors = append(l.colors, end)
		}
	}
	l.row = vec.Resize(l.row, end*lanes)
	vec.Fill(l.row, -1)
	for i, c := range color {
		l.slot[i] = 0
		if c != none {
			l.slot[i], l.row[next[c]] = next[c], int32(i)
			next[c]++
		}
	}
	if skipIsolated {
		l.hash, l.digest, l.former = vec.Resize(l.hash, end*lanes), vec.Resize(l.digest, end), vec.Resize(l.former, end)
		clear(l.hash)
	}
	for _, v := range [...]*[]float32{&l.inverse, &l.x, &l.b, &l.t} {
		*v = vec.Resize(*v, end*lanes)
		clear(*v)
	}
}

// readmit gives slots to the rows that are no longer isolated, and takes the new
// diagonal of those that still are.
func (l *level) readmit(a *csr.Matrix) {
	for i, s := range l.slot {
		if s != 0 {
			continue
		}
		if k := a.Start[i]; a.Start[i+1] == k+1 && a.Col[k] == i {
			l.scale[i] = 1 / usablePivot(a.Val[k], 0)
			continue
		}
		pivot := pivotOf(a, i)
		if isolated(a, i) {
			l.scale[i] = 1 / pivot
			continue
		}
		l.slot[i], l.row[l.vacant], l.scale[i] = l.vacant, int32(i), 1/math.Sqrt(math.Abs(pivot))
		l.colors[0] = int(l.vacant) / lanes
		l.vacant--
	}
}

func isolated(a *csr.Matrix, i int) bool {
	for k := a.Start[i]; k < a.Start[i+1]; k++ {
		if a.Col[k] != i && a.Val[k] != 0 {
			return false
		}
	}
	return true
}

func slicesFor(rows int) int { return (rows + lanes - 1) / lanes }

// end returns the number of slices.
func (l *level) end() int { return l.colors[len(l.colors)-1] }
