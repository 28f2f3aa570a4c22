package presolve

import (
	"context"
	"math"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// This file takes data, points and units through a substitution.

func (s *substitution) update(ctx context.Context) error {
	f, to := s.source.Linear(), &s.problem
	for _, p := range s.pivots {
		s.offset[p.variable] = restingValue(s.source, p.variable)
	}
	if err := f.Value(ctx, s.work, s.offset); err != nil {
		return err
	}
	q := to.Linear().Q
	s.s.MulVec(q, s.work)
	for k, i := range s.kept {
		to.Lower[k], to.Upper[k] = s.source.Bounds(i)
		if math.Abs(q[k]) < noise*math.Abs(s.work[i]) { // Its terms have canceled.
			q[k] = 0
		}
	}
	for _, p := range s.pivots {
		if !p.isMultiplier() {
			continue
		}
		// A multiplier without an upper bound asks that its constraint be at least zero.
		lower, upper := s.source.Bounds(p.variable)
		k, lead := s.place[p.equation], f.M.At(p.variable, p.equation)
		atLeast, atMost := math.IsInf(upper, 0), math.IsInf(lower, 0)
		if lead < 0 {
			atLeast, atMost = atMost, atLeast
		}
		if atLeast {
			to.Lower[k] = -s.work[p.variable] / lead
		}
		if atMost {
			to.Upper[k] = -s.work[p.variable] / lead
		}
	}
	return nil
}

// restingValue is the bound of a variable that q alone would send it to, or else its other one, or else zero.
func restingValue(p *mcp.Problem, i int) float64 {
	first, second := p.Bounds(i)
	if p.Linear().Q[i] < 0 {
		first, second = second, first
	}
	for _, bound := range [...]float64{first, second} {
		if !math.IsInf(bound, 0) {
			return bound
		}
	}
	return 0
}

func (s *substitution) restore(x, y []float64) {
	f := s.source.Linear()
	s.t.MulVec(x, y)
	vec.Axpy(x, 1, s.offset)
	for k, p := range s.pivots {
		if p.equation == noEquation {
			continue
		}
		value := f.Q[p.equation] + rowDot(f.M, p.equation, x)
		if !p.isMultiplier() || !s.isOpen(s.place[p.equation], y, value, f.M.At(p.equation, p.equation)) {
			x[p.variable] = s.source.Clamp(p.variable, x[p.variable]-value/s.leads[k])
		}
	}
	// A slack that should be zero is made so. Its rounding error then stays in its equation, whose terms explain it.
	for _, w := range s.lone {
		if q := f.Q[w.row]; s.isOpen(s.place[w.row], y, q+w.entry*x[w.variable], w.stiffness) {
			x[w.variable] = -q / w.entry
		}
	}
}

// isOpen reports whether y_k is further from its bounds than the reaction could move it. That then counts as zero.
func (s *substitution) isOpen(k int, y []float64, reaction, stiffness float64) bool {
	lower, upper := s.problem.Bounds(k)
	reaction, stiffness = math.Abs(reaction), math.Abs(stiffness)
	return reaction < stiffness*(y[k]-lower) && reaction < stiffness*(upper-y[k])
}

// restoreProof combines the source's rows as S does. A bound that stands for a constraint gives its weight to that row.
func (s *substitution) restoreProof(ofSource, ofResult []float64) {
	m, slopes := s.source.Linear().M, s.work
	sumRows(ofSource, &s.s, ofResult)
	sumRows(slopes, m, ofSource)
	for _, p := range s.pivots {
		if p.isMultiplier() {
			ofSource[p.variable] = -slopes[p.equation] / m.At(p.variable, p.equation)
		}
	}
}

// sumRows sets dst to the sum of m's rows with these weights. What is left of terms that cancel becomes zero, as it is in the exact proof.
func sumRows(dst []float64, m *csr.Matrix, weights []float64) {
	const canceled = 1e-9
	clear(dst)
	sizes := make([]float64, len(dst))
	for i, weight := range weights {
		col, val := m.Row(i)
		for k, j := range col {
			dst[j], sizes[j] = dst[j]+weight*val[k], sizes[j]+math.Abs(weight*val[k])
		}
	}
	for j, size := range sizes {
		if math.Abs(dst[j]) <= canceled*size {
			dst[j] = 0
		}
	}
}

func (s *substitution) reduce(y, x []float64) {
	for k, i := range s.kept {
		y[k] = x[i]
	}
	m := s.source.Linear().M
	for _, p := range s.pivots {
		if !p.isMultiplier() {
			continue
		}
		col, val := m.Row(p.variable)
		lead := m.At(p.variable, p.equation)
		for e, j := range col {
			if j != p.equation && s.place[j] >= 0 {
				y[s.place[p.equation]] += val[e] / lead * x[j]
			}
		}
	}
}

// units gives a variable that is gone the largest unit with which it outweighs the kept ones in no row.
func (s *substitution) units(ofY []float64) []float64 {
	m, units := s.source.Linear().M, make([]float64, s.source.N)
	for k, i := range s.kept {
		units[i] = unitOf(ofY, k)
	}
	for i := range m.Rows {
		col, val := m.Row(i)
		largest, gone := 0.0, false
		for e, j := range col {
			if v := math.Abs(val[e]) * units[j]; s.place[j] < 0 {
				gone = true
			} else if v > largest {
				largest = v
			}
		}
		for e := 0; gone && largest > 0 && e < len(col); e++ {
			if j := col[e]; s.place[j] < 0 && val[e] != 0 && (units[j] == 0 || units[j]*math.Abs(val[e]) > largest) {
				units[j] = largest / math.Abs(val[e])
			}
		}
	}
	for _, p := range s.pivots {
		if units[p.variable] == 0 {
			units[p.variable] = 1
		}
	}
	return units
}

func unitOf(units []float64, i int) float64 {
	if units == nil {
		return 1
	}
	return units[i]
}

func rowDot(m *csr.Matrix, i int, x []float64) (sum float64) {
	col, val := m.Row(i)
	for k, j := range col {
		sum += val[k] * x[j]
	}
	return sum
}
