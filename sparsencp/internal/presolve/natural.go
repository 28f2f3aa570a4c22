package presolve

import (
	"context"
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/structure"
)

// plainFacts finds them anew.
type plainFacts struct{}

func (plainFacts) Structure(j mcp.Jacobian) structure.Structure { return structure.Inspect(j.Matrix) }

func (plainFacts) Symmetric(j mcp.Jacobian) bool {
	return !new(csr.Symmetry).Check(parallel.Workers{}, j.Matrix, nil).Differs
}

// evenBand is the factor by which rows and columns may differ in size without being scaled. No stage minds that much, and it spares a copy.
const evenBand = 1 << 10

// scaled is diag(row)·source·diag(column). Until the first factors come it is the source itself, and they are nil.
type scaled struct {
	*csr.Matrix
	row, column []float64
}

// apply multiplies by more factors. Nil stands for ones.
func (s *scaled) apply(row, column []float64) {
	from := s.Matrix
	if s.row == nil {
		s.row, s.column = ones(s.Rows), ones(s.Cols)
		s.Matrix = &csr.Matrix{Rows: from.Rows, Cols: from.Cols, Start: from.Start, Col: from.Col, Val: make([]float64, len(from.Val))}
	}
	for i, factor := range row {
		col, val := from.Row(i)
		_, out := s.Row(i)
		vec.Scale(out, factor, val)
		for k := 0; column != nil && k < len(col); k++ {
			out[k] *= column[col[k]]
		}
	}
	vec.Mul(s.row, s.row, row)
	if column != nil {
		vec.Mul(s.column, s.column, column)
	}
}

// naturalScale takes the signs and the units out of the matrix of p. It applies no factors if there are none to take.
func naturalScale(ctx context.Context, p *mcp.Problem, facts Facts) scaled {
	j := p.Linear().Matrix()
	m, s := scaled{Matrix: j.Matrix}, facts.Structure(j)
	if !s.PositiveDiagonal && !s.Skew {
		if signs := equationSigns(p); signs != nil {
			m.apply(signs, nil)
			j, facts = mcp.Jacobian{Matrix: m.Matrix}, plainFacts{}
			s = facts.Structure(j)
		}
	}
	even := isEven(m.Matrix, s)
	// A factorization does not mind the units of rows. If it is cheap, symmetry does not matter either.
	factored := !even && s.PositiveDiagonal && (s.Narrow || s.Dense) && hasEvenColumns(m.Matrix)
	if even && (p.N < structure.MinIterative || s.Narrow) || factored && s.Narrow && !structure.IsDiffusive(m.Matrix) {
		return m
	}
	// A sample is enough, except on a mesh whose linear step will make the whole test anyway.
	symmetric := s.Skew || even && (!s.IsMesh() || m.Scattered()) && hasMirrorSizes(m.Matrix) || facts.Symmetric(j)
	if !symmetric {
		symmetric = m.symmetrize(s)
	}
	switch {
	case s.IsMesh() || s.Narrow && s.PositiveDiagonal && structure.IsDiffusive(m.Matrix):
		// Its columns stay, since the coarse levels are built on constant vectors.
		if !symmetric && !even {
			m.evenRows()
		}
	case s.PositiveDiagonal && m.recoverMesh(ctx, symmetric, even, s):
	case even || factored:
	case symmetric && s.PositiveDiagonal:
		m.unitDiagonal()
	default:
		if row, column := geometric(ctx, m.Matrix, symmetric || looksMonotone(m.Matrix), s.Narrow && s.PositiveDiagonal); row != nil {
			m.apply(row, column)
		}
	}
	return m
}

// evenRows divides each row by its diagonal entry, unless those change gradually, as they do on a graded mesh.
func (s *scaled) evenRows() {
	if diagonal := diagonalOf(s.Matrix); largestJump(s.Matrix, diagonal, evenBand) > evenBand {
		for i, d := range diagonal {
			diagonal[i] = 1 / d
		}
		s.apply(diagonal, nil)
	}
}

// unitDiagonal scales rows and columns alike.
func (s *scaled) unitDiagonal() {
	factors := diagonalOf(s.Matrix)
	for i, d := range factors {
		factors[i] = powerOfTwo(1 / math.Sqrt(d))
	}
	s.apply(factors, factors)
}

// isEven reports whether the diagonal or, if that has gaps, the largest entries of the rows and those of the columns lie within evenBand.
func isEven(m *csr.Matrix, s structure.Structure) bool {
	if s.PositiveDiagonal {
		return s.DiagonalSpread <= evenBand
	}
	row, column := make([]float64, m.Rows), make([]float64, m.Cols)
	largest(m, row, column)
	least := math.Inf(1)
	for i := range row {
		for _, size := range [...]float64{row[i], column[i]} {
			if size > 0 {
				least = min(least, size)
			}
		}
	}
	return len(row) == 0 || slices.Max(row) <= evenBand*least
}

// hasEvenColumns reports whether no row has an entry far larger than its diagonal one, which columns in other units would give it.
func hasEvenColumns(m *csr.Matrix) bool {
	const mostExcess = 32
	for i := range m.Rows {
		if _, val := m.Row(i); vec.MaxAbs(val) > mostExcess*m.At(i, i) {
			return false
		}
	}
	return true
}

// largestJump returns the largest ratio of the sizes of two neighbours, or the first that is beyond enough.
func largestJump(m *csr.Matrix, sizes []float64, enough float64) float64 {
	jump := 1.0
	for i := 0; i < m.Rows && jump <= enough; i++ {
		col, _ := m.Row(i)
		for _, j := range col {
			if sizes[i] > jump*sizes[j] {
				jump = sizes[i] / sizes[j]
			}
		}
	}
	return jump
}

func diagonalOf(m *csr.Matrix) []float64 {
	diagonal := make([]float64, m.Rows)
	for i := range diagonal {
		diagonal[i] = m.At(i, i)
	}
	return diagonal
}

func hasWholeDiagonal(m *csr.Matrix) bool {
	for i := range m.Rows {
		if m.At(i, i) == 0 {
			return false
		}
	}
	return true
}
