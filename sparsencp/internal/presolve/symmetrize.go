package presolve

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/structure"
)

// symmetrize makes each entry as large as its mirror image, and reports whether it could.
func (s *scaled) symmetrize(is structure.Structure) bool {
	if !hasMirrorSizes(s.Matrix) {
		if is.Diffusive && is.DiagonalSpread < 2 {
			return false // Rows in units of their own would show on the diagonal, so this is convection.
		}
	} else if is.IsMesh() && s.dropNoise() && (plainFacts{}).Symmetric(mcp.Jacobian{Matrix: s.Matrix}) {
		return true
	}
	row := symmetrizer(s.Matrix, is.PositiveDiagonal)
	if row == nil {
		return false
	}
	if slices.Min(row) < 1-1e-13 || slices.Max(row) > 1+1e-13 {
		s.apply(row, nil)
	}
	if is.PositiveDiagonal && new(csr.Symmetry).Check(parallel.Workers{}, s.Matrix, nil).Hopeless {
		s.dropNoise()
	}
	return true
}

// dropNoise removes the entries that are only the rounding error of a sum, whose images may not be stored. It reports whether there were any.
func (s *scaled) dropNoise() bool {
	const noise = 4 * mcp.Epsilon
	from, root := s.Matrix, diagonalOf(s.Matrix)
	for i, d := range root {
		root[i] = math.Sqrt(d)
	}
	out := &csr.Matrix{Rows: from.Rows, Cols: from.Cols, Start: make([]int, 1, from.Rows+1), Col: make([]int, 0, len(from.Col)), Val: from.Val[:0]}
	if s.row == nil { // The values are still the source's.
		out.Val = make([]float64, 0, len(from.Val))
	}
	for i := range from.Rows {
		col, val := from.Row(i)
		for k, j := range col {
			if math.Abs(val[k]) > noise*root[i]*root[j] {
				out.Col, out.Val = append(out.Col, j), append(out.Val, val[k])
			}
		}
		out.Start = append(out.Start, len(out.Col))
	}
	if len(out.Col) == len(from.Col) {
		return false
	}
	if s.Matrix = out; s.row == nil {
		s.row, s.column = ones(s.Rows), ones(s.Cols)
	}
	return true
}

// symmetrizer returns positive factors for the rows of m that make each entry as large as its mirror image, or nil if there are none.
// It hands them along a spanning tree of the strong couplings, breadth first, and checks them on a share of the other entries.
func symmetrizer(m *csr.Matrix, positiveDiagonal bool) []float64 {
	// All of the first rows are checked, so that most other matrices are turned away at once. After those, one row in checkEvery is.
	const checkEvery = 32
	if !hasMirrorPattern(m) {
		return nil
	}
	t := tree{m: m, factor: make([]float64, m.Rows), queue: make([]int32, 0, m.Rows), positiveDiagonal: positiveDiagonal}
	for next, root := 0, 0; next < m.Rows; next++ {
		for next == len(t.queue) && len(t.weak) > 0 {
			edge := t.weak[0]
			t.weak = t.weak[1:]
			t.join(int(edge[0]), int(edge[1]))
		}
		for ; next == len(t.queue); root++ {
			if t.factor[root] == 0 {
				t.factor[root], t.queue = 1, append(t.queue, int32(root))
			}
		}
		if !t.visit(int(t.queue[next]), next < checkEvery || next%checkEvery == 0) {
			return nil
		}
	}
	if t.drifts() {
		return nil
	}
	return t.factor
}

// hasMirrorPattern reports whether a sample of the entries all have an image. Those at the level of rounding may lack one.
func hasMirrorPattern(m *csr.Matrix) bool {
	const mostOneWay = 0.1
	return !OneWayExceeds(m, mostOneWay)
}

// hasMirrorSizes reports whether nearly all of a sample of the entries are as large as their images.
func hasMirrorSizes(m *csr.Matrix) bool {
	const mostUnlike = 0.02
	return !pairsExceed(m, mostUnlike, func(entry, image float64) bool { return math.Abs(math.Abs(image/entry)-1) > 1e-9 })
}

type tree struct {
	m                *csr.Matrix
	positiveDiagonal bool
	// factor is zero for a row that has not been reached.
	factor []float64
	queue  []int32
	// weak lists the couplings that are used only if no strong one reaches their second row.
	weak [][2]int32
}

// weakBelow is the share of the diagonal under which an entry may be mostly the rounding error of a sum.
const weakBelow = 1e-2

// visit hands the factor of row i on. If check is set, it reports whether the factors that were there already agree with it.
func (t *tree) visit(i int, check bool) bool {
	const slack = 1e-9
	m, own := t.m, t.factor[i]
	col, val := m.Row(i)
	diagonal := math.Abs(m.At(i, i))
	for k, j := range col {
		if t.factor[j] != 0 && !check || val[k] == 0 {
			continue
		}
		entry, image, diagonals := math.Abs(val[k]), math.Abs(m.At(j, i)), diagonal*math.Abs(m.At(j, j))
		switch other := t.factor[j]; {
		case other != 0:
			if math.Abs(own*entry-other*image) > slack*max(own*entry, math.Sqrt(own*other*diagonals)) {
				return false
			}
		case entry*image > weakBelow*weakBelow*diagonals:
			t.join(i, j)
		case image > 0:
			t.weak = append(t.weak, [2]int32{int32(i), int32(j)})
		}
	}
	return own > 1e-100 && own < 1e100
}

func (t *tree) join(i, j int) {
	if t.factor[j] == 0 {
		t.factor[j], t.queue = t.factor[i]*math.Abs(t.m.At(i, j)/t.m.At(j, i)), append(t.queue, int32(j))
	}
}

// drifts reports whether the scaled diagonal changes far more across the matrix than between any neighbours. That is
// convection and not units: its factors grow exponentially, and would leave the far side without weight.
func (t *tree) drifts() bool {
	const mostDrift = 1e4
	sizes := t.factor
	if t.positiveDiagonal {
		sizes = diagonalOf(t.m)
		vec.Mul(sizes, sizes, t.factor)
	}
	needed := slices.Max(sizes) / slices.Min(sizes) / mostDrift
	return largestJump(t.m, sizes, needed) < needed
}
