// Package units infers the units of a model's rows and variables from its Jacobian, and from the values that hint at them.
package units

import (
	"math"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
)

// Exponents are the binary logarithms of the units.
type Exponents struct{ Row, Column []float64 }

// AsWritten returns the unit 1 for the rows and columns of a square matrix.
func AsWritten(n int) Exponents { return Exponents{make([]float64, n), make([]float64, n)} }

// Size returns the magnitude of an entry in these units.
func (e Exponents) Size(i, j int, entry float64) float64 {
	return math.Abs(entry) * math.Exp2(e.Column[j]-e.Row[i])
}

// A Fit finds the units that bring its evidence nearest to 1, by least squares on the logarithms, as in Curtis and Reid, On the
// automatic scaling of matrices for Gaussian elimination (1972). A term may be negligible, so small values have only Huber's linear loss.
type Fit struct {
	// The nodes are the rows, the columns, and the unit 1.
	rows, one int32
	// entries is the weight of those in each row and column. A hint counts as so many of them.
	entries []float64
	links   []link
}

// A link says that the exponent of top is that of bottom plus size. Its loss changes at a misfit of knee.
type link struct {
	top, bottom        int32
	size, weight, knee float64
}

// The knees, in bits.
const (
	entryKnee = 1
	hintKnee  = 2
	// written marks a link to the unit as it is written, which hardly counts within writtenKnee.
	written     = -1
	writtenKnee = 12
)

// NewFit returns a fit without evidence, for a matrix of that shape with about so many entries.
func NewFit(rows, columns, entries int) *Fit {
	nodes := rows + columns
	return &Fit{rows: int32(rows), one: int32(nodes), entries: make([]float64, nodes), links: make([]link, 0, entries+2*nodes)}
}

// Of returns the units of a matrix alone.
func Of(a *csr.Matrix) Exponents {
	f := NewFit(a.Rows, a.Cols, len(a.Col))
	for i := range a.Rows {
		col, val := a.Row(i)
		for k, j := range col {
			f.Entry(i, j, val[k], 1)
		}
	}
	return f.Solve()
}

// add ignores zero and infinity, which say nothing of a unit.
func (f *Fit) add(top, bottom int32, value, weight, knee float64) bool {
	size := math.Log2(math.Abs(value))
	if !(math.Abs(size) <= math.MaxFloat64) {
		return false
	}
	f.links = append(f.links, link{top, bottom, size, weight, knee})
	return true
}

// Entry notes a derivative. All must come before the hints.
func (f *Fit) Entry(i, j int, value, weight float64) {
	if column := f.rows + int32(j); f.add(int32(i), column, value, weight, entryKnee) {
		f.entries[i] += weight
		f.entries[column] += weight
	}
}

// Row notes a value of row i.
func (f *Fit) Row(i int, value, weight float64) {
	f.add(int32(i), f.one, value, weight*max(1, f.entries[i]), hintKnee)
}

// Variable notes a value of variable j.
func (f *Fit) Variable(j int, value, weight float64) {
	column := f.rows + int32(j)
	f.add(column, f.one, value, weight*max(1, f.entries[column]), hintKnee)
}

// Solve returns the units.
func (f *Fit) Solve() Exponents {
	// Without this pull, the units drift exponentially along a chain, and follow entries that have all but underflowed.
	for k, count := range f.entries {
		f.add(int32(k), f.one, 1, max(1, count), written)
	}
	u := f.minimize()
	for k := range f.one {
		u[k] -= u[f.one]
	}
	return Exponents{u[:f.rows], u[f.rows:f.one]}
}

// stiffness is the weight of the square that touches the link's loss at a misfit.
func (l *link) stiffness(misfit float64) float64 {
	const slight = 0.002
	switch {
	case l.knee == written:
		return l.weight * (slight + max(0, 1-writtenKnee/math.Abs(misfit)))
	case misfit < -l.knee:
		return l.weight * l.knee / -misfit
	}
	return l.weight
}

// minimize runs Polak and Ribière's conjugate gradients, with Jacobi's preconditioner, from the units as they are written.
func (f *Fit) minimize() []float64 {
	// More steps would only settle how the units drift over long distances, which the written ones tell better.
	const mostSteps = 25
	// It ends after so many steps in a row that move no exponent by settled.
	const calmSteps = 3
	const settled = 0.2
	vector := func() []float64 { return make([]float64, f.one+1) }
	links := f.links
	u, pull, lastPull, z, d, stiffness := vector(), vector(), vector(), vector(), vector(), make([]float64, len(links))
	for step, calm, lastNorm := 0, 0, math.Inf(1); step < mostSteps && calm < calmSteps; step++ {
		pull, lastPull = lastPull, pull
		clear(pull)
		clear(z)
		for k := range links {
			l := &links[k]
			misfit := l.size + u[l.bottom] - u[l.top]
			w := l.stiffness(misfit)
			pull[l.top], pull[l.bottom] = pull[l.top]+w*misfit, pull[l.bottom]-w*misfit
			z[l.top], z[l.bottom], stiffness[k] = z[l.top]+w, z[l.bottom]+w, w
		}
		for k, diagonal := range z {
			if diagonal > 0 {
				z[k] = pull[k] / diagonal
			}
		}
		norm := vec.Dot(pull, z)
		vec.AddScaled(d, z, max(0, norm-vec.Dot(lastPull, z))/lastNorm, d)
		curvature := 0.0
		for k := range links {
			stretch := d[links[k].top] - d[links[k].bottom]
			curvature += stiffness[k] * stretch * stretch
		}
		if norm == 0 || curvature == 0 {
			break
		}
		t := vec.Dot(pull, d) / curvature
		vec.Axpy(u, t, d)
		calm, lastNorm = calm+1, norm
		if math.Abs(t)*vec.MaxAbs(d) > settled {
			calm = 0
		}
	}
	return u
}
