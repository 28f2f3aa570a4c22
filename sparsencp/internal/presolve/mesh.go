package presolve

import (
	"context"
	"math"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/structure"
)

// A mesh whose variables have units or signs of their own no longer has constant vectors near its null space, which
// coarse levels are built on. Relaxation finds the vector that has taken their place, as in Brezina and others, Adaptive
// smoothed aggregation (2004). With the columns scaled by that vector, the matrix looks like a mesh again.

// components says which of so many fields each variable belongs to: in turn, or one field after another.
type components struct {
	count, nodes int
	inTurn       bool
}

func (c components) of(i int) int {
	if c.inTurn {
		return i % c.count
	}
	return i / c.nodes
}

// recoverMesh reports whether it has found a hidden mesh and scaled the matrix, whose diagonal must be positive, to show it.
func (s *scaled) recoverMesh(ctx context.Context, symmetric, even bool, is structure.Structure) bool {
	const longestPlaneRow = 40 // On average, a body in two dimensions has no more entries in a row.
	if s.Rows < structure.MinIterative || is.Dense {
		return false
	}
	for _, c := range [...]components{{count: 1}, {count: 2, inTurn: true}, {count: 3, inTurn: true}, {count: 2}, {count: 3}} {
		if c.nodes = s.Rows / c.count; c.nodes*c.count != s.Rows || c.count > 1 && (!symmetric || is.Narrow) || c.count == 2 && len(s.Col) > longestPlaneRow*s.Rows || !couldBeMesh(s.Matrix, c) {
			continue
		}
		column := nearNull(s.Matrix, c, firstSizes(ctx, s.Matrix, symmetric, is.Narrow))
		if signs := signsOf(column); even && s.showMesh(signs, signs, is.Narrow) {
			return true // Only signs hid it, and those are found exactly.
		}
		row := column
		if !symmetric {
			row = diagonalOf(s.Matrix)
			for i, d := range row {
				row[i] = 1 / (d * column[i])
			}
		}
		if s.showMesh(row, column, is.Narrow) {
			return true
		}
	}
	return false
}

// showMesh applies the factors if they make the matrix look like a mesh, and reports whether they do.
func (s *scaled) showMesh(row, column []float64, narrow bool) bool {
	trial := scaled{Matrix: s.Matrix}
	trial.apply(row, column)
	if !(narrow && structure.IsDiffusive(trial.Matrix) || structure.Inspect(trial.Matrix).IsMesh()) {
		return false
	}
	if s.row != nil {
		vec.Mul(trial.row, trial.row, s.row)
		vec.Mul(trial.column, trial.column, s.column)
	}
	*s = trial
	return true
}

func signsOf(v []float64) []float64 {
	signs := make([]float64, len(v))
	for i := range signs {
		signs[i] = math.Copysign(1, v[i])
	}
	return signs
}

// couldBeMesh tests a sample of the rows by what no scaling changes. On a mesh the couplings of a row within
// its field add up to about its diagonal entry, and those of its neighbours close short loops.
func couldBeMesh(m *csr.Matrix, c components) bool {
	const samples = 32
	const leastSum = 0.8
	mostSum := 1.7
	if c.count == 3 { // Hexahedra have large couplings of both signs.
		mostSum = 2.5
	}
	fit := 0
	for i := range csr.Sample(m.Rows, samples) {
		col, val := m.Row(i)
		sum, diagonal := 0.0, m.At(i, i)
		for k, j := range col {
			if j != i && c.of(j) == c.of(i) {
				sum += math.Copysign(math.Sqrt(math.Abs(val[k]*m.At(j, i)/(diagonal*m.At(j, j)))), val[k]*m.At(j, i))
			}
		}
		if sum >= leastSum && sum <= mostSum {
			fit++
		}
	}
	return 4*fit >= 3*samples
}

// firstSizes guesses the units of the variables. They must not follow convection, whose exponential growth is nearly null too, but has no bound.
func firstSizes(ctx context.Context, m *csr.Matrix, symmetric, narrow bool) []float64 {
	if !symmetric {
		if _, column := geometric(ctx, m, false, narrow); column != nil {
			return column
		}
		return ones(m.Rows)
	}
	sizes := diagonalOf(m)
	for i, d := range sizes {
		sizes[i] = 1 / math.Sqrt(d)
	}
	return sizes
}

// nearNull turns the sizes in v into a vector without zeros that the couplings within each field nearly annihilate.
func nearNull(m *csr.Matrix, c components, v []float64) []float64 {
	const sweeps = 10
	// field is the part of m within the fields, off the diagonal and over it.
	field := new(csr.Matrix)
	field.Reset(m.Rows, m.Cols, len(m.Col)/c.count)
	for i, d := range diagonalOf(m) {
		col, val := m.Row(i)
		for k, j := range col {
			if j != i && (c.count == 1 || c.of(j) == c.of(i)) {
				field.Col, field.Val = append(field.Col, j), append(field.Val, -val[k]/d)
			}
		}
		field.Start = append(field.Start, len(field.Col))
	}
	if hasMirroredVariables(field) {
		spreadSigns(field, v)
	}
	for sweep := range sweeps {
		for k := range m.Rows {
			i := k
			if sweep%2 == 1 {
				i = m.Rows - 1 - k
			}
			// A row that is nearly an identity would pull its value to zero, so no sweep may take more than half.
			if next := rowDot(field, i, v); next/v[i] > 0 {
				v[i] *= max(next/v[i], 0.5)
			}
		}
	}
	return v
}

// spreadSigns gives each variable, breadth first, the sign that its neighbours so far pull it to.
func spreadSigns(field *csr.Matrix, v []float64) {
	done := make([]bool, len(v))
	for _, i := range breadthFirst(field) {
		col, val := field.Row(int(i))
		pull := 0.0
		for k, j := range col {
			if term := val[k] * v[j] / v[i]; done[j] {
				pull += term * term * term // The strongest couplings are the surest to pull.
			}
		}
		v[i], done[i] = math.Copysign(v[i], pull), true
	}
}

// hasMirroredVariables reports whether the strongest coupling of a row often pushes. On a mesh it pulls.
func hasMirroredVariables(field *csr.Matrix) bool {
	const samples = 256
	const most = samples / 32
	pushing := 0
	for i := range csr.Sample(field.Rows, samples) {
		col, val := field.Row(i)
		strongest, entry := 0.0, 0.0
		for k, j := range col {
			if strength := val[k] * field.At(j, i); strength > strongest {
				strongest, entry = strength, val[k]
			}
		}
		if entry < 0 {
			pushing++
		}
	}
	return pushing > most
}
