package presolve

import (
	"context"
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
)

// Equilibrate returns diag(row)·m·diag(column), in which the largest entry of
// each row and column is near 1: Ruiz, A scaling algorithm to equilibrate both rows
// and columns norms in matrices (2001). The factors are powers of two, and rows and
// columns get the same if m is symmetric up to signs. It leaves out the sweeps that are left when ctx ends.
func Equilibrate(ctx context.Context, m *csr.Matrix) (scaled *csr.Matrix, row, column []float64) {
	const sweeps = 12
	scaled = &csr.Matrix{Rows: m.Rows, Cols: m.Cols, Start: m.Start, Col: m.Col, Val: slices.Clone(m.Val)}
	row, column = make([]float64, m.Rows), make([]float64, m.Cols)
	vec.Fill(row, 1)
	vec.Fill(column, 1)
	rowStep, columnStep := make([]float64, m.Rows), make([]float64, m.Cols)
	apply := func() {
		vec.Mul(row, row, rowStep)
		vec.Mul(column, column, columnStep)
		for i := range m.Rows {
			col, val := scaled.Row(i)
			for k, j := range col {
				val[k] *= rowStep[i] * columnStep[j]
			}
		}
	}
	largest(scaled, rowStep, columnStep)
	symmetric := alike(rowStep, columnStep) || looksMonotone(m)
	if symmetric {
		shareLarger(rowStep, columnStep)
		invertRoots(rowStep)
		copy(columnStep, rowStep)
	} else {
		// Rows go first, so that the outcome does not depend on their units.
		vec.Fill(columnStep, 1)
		if symmetric = balance(m, rowStep); !symmetric {
			vec.Mul(rowStep, rowStep, rowStep)
			invertRoots(rowStep)
		}
	}
	apply()
	for sweep := 1; sweep < sweeps && ctx.Err() == nil; sweep++ {
		largest(scaled, rowStep, columnStep)
		if symmetric {
			shareLarger(rowStep, columnStep)
		}
		if rows, columns := invertRoots(rowStep), invertRoots(columnStep); !rows && !columns {
			break
		}
		apply()
	}
	return scaled, row, column
}

// largest sets row and column to the largest magnitude in each.
func largest(m *csr.Matrix, row, column []float64) {
	clear(column)
	for i := range m.Rows {
		// Magnitudes are in the order of their bits, and comparing those needs no branch.
		var most uint64
		col, val := m.Row(i)
		for k, j := range col {
			bits := math.Float64bits(val[k]) &^ (1 << 63)
			most, column[j] = max(most, bits), math.Float64frombits(max(bits, math.Float64bits(column[j])))
		}
		row[i] = math.Float64frombits(most)
	}
}

// shareLarger gives each row and its column the larger of their two sizes.
func shareLarger(row, column []float64) {
	for i, size := range column {
		row[i] = max(row[i], size)
	}
	copy(column, row)
}

func alike(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Abs(x-y) <= 1e-10*x })
}

// invertRoots replaces each size by about its inverse square root, and reports whether any is not 1.
func invertRoots(sizes []float64) (changed bool) {
	for i, size := range sizes {
		sizes[i] = 1
		if size > 0 && (size > 2 || size < 0.5) {
			sizes[i], changed = powerOfTwo(1/math.Sqrt(size)), true
		}
	}
	return changed
}

// powerOfTwo returns the power of two nearest to a positive x, short of the extremes.
func powerOfTwo(x float64) float64 {
	_, exponent := math.Frexp(min(max(x, 1e-150), 1e150) * math.Sqrt2)
	return math.Ldexp(0.5, exponent)
}
