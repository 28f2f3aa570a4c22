// Package match gives each equation of a square system a variable and a sign.
//
// Any choice states the same equations, but a solver does best with the one the
// modeller had in mind: that which makes the matrix symmetric up to signs,
// monotone, and large on its diagonal.
package match

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/units"
	"github.com/sparsencp/ncp/internal/vec"
)

// Open marks a row that has no column.
const Open = -1

// Complete gives the open rows of a distinct columns, until rows or columns run
// out. partner[i] is the column of row i. It returns a sign for each row: +1
// for those that were not open. The entries of a must not be NaN.
func Complete(a *csr.Matrix, partner []int) (sign []float64) {
	m := matching{a: a, transpose: a.Transpose(), partner: partner, owner: slices.Repeat([]int{Open}, a.Cols), sizes: a}
	sign = make([]float64, a.Rows)
	for i, j := range partner {
		if j != Open {
			m.owner[j], sign[i] = i, 1
		}
	}
	asWritten := matching{a: a, transpose: m.transpose, partner: slices.Clone(partner), owner: slices.Clone(m.owner)}
	asWritten.joinRest()
	m.joinMirrors(byPattern)
	if slices.Contains(partner, Open) {
		m.sizes = withoutUnits(a)
	}
	if rows, cols := m.shapes(); sameShapes(rows, cols) {
		// The pattern looks symmetric, so a row and its column have one shape.
		m.joinLargest(func(i, j int) bool { return rows[i] == cols[j] })
	}
	// Values are compared only now, because in a nonsymmetric stencil a row has the values of another row's column.
	m.joinMirrors(byPattern, byValue, byMagnitude)
	settled := slices.Clone(m.owner)
	m.joinLargest(func(int, int) bool { return true })
	for m.augment(settled) {
	}
	// The rows that are still open have entries only in matched columns, so those with the same image are interchangeable.
	for _, d := range []detail{byValue, byMagnitude, byPattern} {
		m.joinImages(d, a.Rows+a.Cols)
	}
	m.joinRest()
	if m.prefers(&asWritten) {
		copy(m.partner, asWritten.partner)
		m.owner = asWritten.owner
	}
	m.orient(sign)
	return sign
}

type matching struct {
	a, transpose   *csr.Matrix
	partner, owner []int // of each row, and of each column
	// sizes is a in units that let its entries be compared.
	sizes *csr.Matrix
}

func (m *matching) join(i, j int) { m.partner[i], m.owner[j] = j, i }

// joinLargest takes allowed entries greedily. That finds the diagonal of a
// matrix that is positive definite or diagonally dominant, however it is permuted.
func (m *matching) joinLargest(allowed func(i, j int) bool) {
	type entry struct {
		i, j int
		size float64
	}
	var entries []entry
	for i, p := range m.partner {
		cols, vals := m.sizes.Row(i)
		for k, j := range cols {
			if p == Open && m.owner[j] == Open && allowed(i, j) {
				entries = append(entries, entry{i, j, math.Abs(vals[k])})
			}
		}
	}
	slices.SortFunc(entries, func(x, y entry) int {
		return cmp.Or(cmp.Compare(y.size, x.size), x.i-y.i, x.j-y.j)
	})
	for _, e := range entries {
		if m.partner[e.i] == Open && m.owner[e.j] == Open {
			m.join(e.i, e.j)
		}
	}
}

// augment searches breadth first from all open rows at once, and flips an
// alternating path to an open column in each tree that reaches one. It leaves
// alone the columns that have an owner in settled, and reports any gain.
func (m *matching) augment(settled []int) (gained bool) {
	type visit struct{ row, root int }
	var queue []visit
	for i, j := range m.partner {
		if j == Open {
			queue = append(queue, visit{i, i})
		}
	}
	from := slices.Clone(settled) // the row from which each column was reached
	for next := 0; next < len(queue); next++ {
		v := queue[next]
		cols, _ := m.a.Row(v.row)
		for _, j := range cols {
			if from[j] != Open || m.partner[v.root] != Open {
				continue
			}
			from[j] = v.row
			if m.owner[j] != Open {
				queue = append(queue, visit{m.owner[j], v.root})
				continue
			}
			for j != Open {
				freed := m.partner[from[j]]
				m.join(from[j], j)
				j = freed
			}
			gained = true
		}
	}
	return gained
}

// joinRest pairs what is left in order.
func (m *matching) joinRest() {
	j := 0
	for i, p := range m.partner {
		for j < len(m.owner) && m.owner[j] != Open {
			j++
		}
		if p == Open && j < len(m.owner) {
			m.join(i, j)
		}
	}
}

// withoutUnits returns a, with its entries in fitted units if those of its columns are far apart. Rows alone do not mislead the matching.
func withoutUnits(a *csr.Matrix) *csr.Matrix {
	const farApart = 3 // This is a standard deviation, in bits.
	least := math.Inf(1)
	for _, v := range a.Val {
		if v != 0 {
			least = min(least, math.Abs(v))
		}
	}
	if vec.MaxAbs(a.Val) <= least*(1<<(2*farApart)) { // Such columns cannot deviate that much, which spares the fit.
		return a
	}
	e := units.Of(a)
	if !(stat.StdDev(e.Column, nil) > farApart) {
		return a
	}
	sizes := a.Clone()
	for i := range sizes.Rows {
		cols, vals := sizes.Row(i)
		for k, j := range cols {
			vals[k] = e.Size(i, j, vals[k])
		}
	}
	return sizes
}
