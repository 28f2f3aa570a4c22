package presolve

import (
	"context"
	"math"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
)

// geometric returns the powers of two for the rows and columns that bring the logarithms of the entries nearest to zero, by
// least squares: Curtis and Reid, On the automatic scaling of matrices for Gaussian elimination (1972). Unlike an equilibration, that
// has one answer whatever the units. If symmetric is set, rows and columns get the same. They are nil if they would change little.
func geometric(ctx context.Context, m *csr.Matrix, symmetric, narrow bool) (row, column []float64) {
	// The sweeps end once no exponent moves by more than settled.
	const settled = 0.1
	mostSweeps := 30
	if narrow { // A whole solve then costs a few sweeps, and only neighbours need to agree.
		mostSweeps = 4
	}
	// A modeller's own units also suit q and the bounds, so they stay unless the entries are off by more bits than this.
	const leastChange = 6
	n := m.Rows
	// weights has the pattern of m. A diagonal entry weighs as much as the rest of its row, so that tiny entries do not outvote it.
	// Without symmetry, a diagonal with gaps is no surer than the other entries.
	heavy := symmetric || hasWholeDiagonal(m)
	weights := csr.Matrix{Rows: n, Cols: n, Start: m.Start, Col: m.Col, Val: make([]float64, len(m.Val))}
	rows, columns := newSide(n), newSide(n)
	for i := range n {
		col, val := m.Row(i)
		for k, j := range col {
			if val[k] == 0 {
				continue
			}
			w, exponent := 1.0, log2(val[k])
			if j == i && heavy {
				w = max(1, float64(len(col)-1))
			}
			weights.Val[m.Start[i]+k] = w
			rows.add(i, w, exponent)
			columns.add(j, w, exponent)
		}
	}
	others := make([]float64, n)
	sweep := func() (moved float64) {
		weights.MulVec(others, columns.exponent)
		rows.solve(others)
		weights.MulTransVec(others, rows.exponent)
		return columns.solve(others)
	}
	// Two sweeps tell how uneven the entries are. The others only share that out between rows and columns that are far apart.
	sweep()
	moved := sweep()
	if unevenness(m, rows.exponent, columns.exponent) < leastChange {
		return nil, nil
	}
	for sweeps := 2; sweeps < mostSweeps && moved > settled && ctx.Err() == nil; sweeps++ {
		moved = sweep()
	}
	if symmetric {
		vec.Axpy(columns.exponent, 1, rows.exponent)
		vec.Scale(columns.exponent, 0.5, columns.exponent)
		copy(rows.exponent, columns.exponent)
	}
	return rows.factors(), columns.factors()
}

// unevenness is how far the exponents that the entries get lie from their mean. It takes fourth powers, so that a small block in other units counts.
func unevenness(m *csr.Matrix, row, column []float64) float64 {
	moment := func(term func(exponent float64) float64) (sum float64) {
		for i := range m.Rows {
			col, _ := m.Row(i)
			for _, j := range col {
				sum += term(row[i] + column[j])
			}
		}
		return sum / float64(len(m.Col))
	}
	mean := moment(func(e float64) float64 { return e })
	return math.Pow(moment(func(e float64) float64 { e -= mean; return e * e * e * e }), 0.25)
}

// A side is the rows or the columns, each with the total weight of its entries and the weighted sum of their logarithms.
type side struct{ weight, sum, exponent []float64 }

func newSide(n int) side { return side{make([]float64, n), make([]float64, n), make([]float64, n)} }

func (s side) add(i int, weight, exponent float64) {
	s.weight[i] += weight
	s.sum[i] += weight * exponent
}

// solve sets the exponents for the given weighted sums of the other side's, and returns their largest change.
func (s side) solve(others []float64) (moved float64) {
	for i, weight := range s.weight {
		if weight > 0 {
			next := -(s.sum[i] + others[i]) / weight
			moved, s.exponent[i] = max(moved, math.Abs(next-s.exponent[i])), next
		}
	}
	return moved
}

func (s side) factors() []float64 {
	for i, exponent := range s.exponent {
		s.exponent[i] = math.Ldexp(1, int(math.Floor(min(max(exponent, -500), 500)+0.5)))
	}
	return s.exponent
}

// log2 is that of |x| to within 0.05, read off its bits.
func log2(x float64) float64 {
	const bias = 1023 - 0.043
	return float64(int64(math.Float64bits(math.Abs(x))))/(1<<52) - bias
}
