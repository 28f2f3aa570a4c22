package mcp

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
)

// Units holds the largest magnitude in each row of a Jacobian. Dividing a map's
// components by these equilibrates it: it puts them in the units of x, whatever
// units the caller chose for the rows.
type Units struct {
	Row               []float64 // The unit of each row.
	Smallest, Largest float64   // Of those.
	// Slope is Row, but zero for a flat row.
	Slope []float64
	// Flat lists the rows that are all zero.
	Flat []int

	of                Jacobian
	smallest, largest float64 // Of the other rows.
}

// Measure takes the units of j, which has n rows. A flat row has no unit of its
// own, and borrows the largest.
func (u *Units) Measure(j Jacobian, n int) {
	if j.Matrix == nil || j != u.of {
		u.measureRows(j, n)
	}
	u.Smallest, u.Largest = u.smallest, u.largest
	if u.largest == 0 {
		u.Smallest, u.Largest = 1, 1
	}
	for _, i := range u.Flat {
		u.Row[i] = u.Largest
	}
}

// MeasureAt is Measure for a map with the given values. A flat row takes its value
// as its unit, since only its sign counts, unless that is rounding error beside the rest.
func (u *Units) MeasureAt(j Jacobian, values []float64) {
	u.Measure(j, len(values))
	if len(u.Flat) == 0 {
		return
	}
	noise := 16 * Epsilon * max(u.largest, vec.MaxAbs(values))
	for _, i := range u.Flat {
		if v := math.Abs(values[i]); v > noise {
			u.Row[i], u.Smallest = v, min(u.Smallest, v)
		}
	}
}

// MeasureNear is MeasureAt for a nonlinear map at pt. A row that is so flat that its root seems to lie far beyond the point takes a larger unit, in proportion to its value.
func (u *Units) MeasureNear(j Jacobian, pt *Point) {
	const far = 10
	u.of = Jacobian{} // The rows may have been raised for another point.
	u.MeasureAt(j, pt.F)
	reach := far * max(1, vec.MaxAbs(pt.X))
	for i, f := range pt.F {
		u.Row[i] = max(u.Row[i], math.Abs(f)/reach)
	}
}

func (u *Units) measureRows(j Jacobian, n int) {
	u.Row, u.Flat, u.of = vec.Resize(u.Row, n), u.Flat[:0], j
	u.smallest, u.largest = inf, 0
	m := cmp.Or(j.Matrix, j.Sketch)
	if m == nil {
		vec.Fill(u.Row, 1)
		u.Slope = u.Row
		return
	}
	m.RowSizes(u.Row)
	for i, unit := range u.Row {
		if unit == 0 {
			u.Flat = append(u.Flat, i)
		} else if unit < u.smallest {
			u.smallest = unit
		}
		if unit > u.largest {
			u.largest = unit
		}
	}
	u.Slope = u.Row
	if len(u.Flat) > 0 {
		u.Slope = slices.Clone(u.Row)
	}
}

// Elasticities returns j·diag(x) with each row divided by the size of its terms, which
// include f. It divides f alike. The outcome does not depend on the units of rows or variables.
func Elasticities(j *csr.Matrix, x, f []float64) *csr.Matrix {
	e := j.Clone()
	for i := range e.Rows {
		col, val := e.Row(i)
		terms := math.Abs(f[i])
		for k, c := range col {
			val[k] *= x[c]
			terms += math.Abs(val[k])
		}
		if terms == 0 {
			continue
		}
		for k := range val {
			val[k] /= terms
		}
		f[i] /= terms
	}
	return e
}

// DataSize returns the size that a linear problem's data suggests for x: that of
// the point within the bounds nearest to zero or, if larger, of the residual
// there with rows in the given units, if any. It is 1 if both are zero. It leaves
// each variable's own such size in origin.X.
func (p *Problem) DataSize(ctx context.Context, units []float64, origin *Point) float64 {
	p.Reserve(origin)
	clear(origin.X)
	p.Project(origin.X, origin.X)
	if p.Evaluate(ctx, origin) == nil {
		for i, x := range origin.X {
			f := origin.F[i]
			if units != nil {
				f /= units[i]
			}
			origin.X[i] = max(math.Abs(x), p.Violation(i, x, f))
		}
	}
	if size := vec.MaxAbs(origin.X); size > 0 && size < inf {
		return size
	}
	return 1
}

// Upstream returns, for each variable, the largest magnitude in v among those that it
// depends on through any chain of rows, itself included. Those form a problem
// of their own, on which the size of the others has no bearing. transposed is Mᵀ.
func Upstream(transposed *csr.Matrix, v []float64) []float64 {
	largest := make([]float64, len(v))
	var pending []int
	spread := func(source int) {
		size := math.Abs(v[source])
		if size == 0 || largest[source] > 0 {
			return
		}
		largest[source] = size
		for pending = append(pending, source); len(pending) > 0; {
			rows, val := transposed.Row(pending[len(pending)-1])
			pending = pending[:len(pending)-1]
			for k, i := range rows {
				if largest[i] == 0 && val[k] != 0 {
					largest[i], pending = size, append(pending, i)
				}
			}
		}
	}
	// The largest mostly reaches all the others, which spares sorting them.
	top := vec.MaxAbs(v)
	var rest []int
	for i, x := range v {
		if math.Abs(x) == top {
			spread(i)
		}
	}
	for i, size := range largest {
		if size == 0 {
			rest = append(rest, i)
		}
	}
	slices.SortFunc(rest, func(a, b int) int { return cmp.Compare(math.Abs(v[b]), math.Abs(v[a])) })
	for _, source := range rest {
		spread(source)
	}
	return largest
}
