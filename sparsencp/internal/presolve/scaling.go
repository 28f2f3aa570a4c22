package presolve

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/structure"
)

// A scaling is the step that multiplies rows and columns by factors. The two of a variable with a bound have one sign.
// The matrix leaves a common factor of each of its parts open, which the data sets at each update.
type scaling struct {
	source      *mcp.Problem
	problem     mcp.Problem
	row, column []float64
	// size is the magnitude that the data should suggest for y.
	size float64

	parts structure.Parts
	// gauge is the factor of each part. It is a power of two.
	gauge, largest, count []float64
	origin                mcp.Point
}

// newScaling takes the scaled matrix with its factors. Unless byParts is set, all parts share one gauge.
func newScaling(source *mcp.Problem, m scaled, byParts bool, size float64) *scaling {
	s := &scaling{source: source, problem: restated(source, &mcp.Affine{M: m.Matrix}), row: m.row, column: m.column, size: size}
	s.parts.Find(m.Matrix)
	if !byParts {
		s.mergeParts()
	}
	s.gauge, s.largest, s.count = make([]float64, s.parts.Count), make([]float64, s.parts.Count), make([]float64, s.parts.Count)
	return s
}

// mergeParts makes all one part, but for the rows of zeros.
func (s *scaling) mergeParts() {
	clear(s.parts.OfColumn)
	s.parts.Count = 1
	for i := range s.parts.OfRow {
		s.parts.OfRow[i] = 0
		if _, val := s.problem.Linear().M.Row(i); vec.MaxAbs(val) == 0 {
			s.parts.OfRow[i] = int32(s.parts.Count)
			s.parts.Count++
		}
	}
}

func (s *scaling) result() *mcp.Problem { return &s.problem }

func (s *scaling) update(ctx context.Context) error {
	vec.Fill(s.gauge, 1)
	s.fill()
	if s.parts.Count > 1 {
		s.levelParts(ctx)
		s.fill()
	}
	size := powerOfTwo(s.problem.DataSize(ctx, nil, &s.origin) / s.size)
	vec.Scale(s.gauge, size, s.gauge)
	s.fill()
	return nil
}

// fill scales q and the bounds.
func (s *scaling) fill() {
	q, to := s.source.Linear().Q, &s.problem
	scaled := to.Linear().Q
	for i, v := range q {
		lower, upper := s.source.Bounds(i)
		factor := s.factor(i)
		if factor < 0 {
			lower, upper = upper, lower
		}
		scaled[i], to.Lower[i], to.Upper[i] = v*s.row[i]/s.gauge[s.parts.OfRow[i]], lower/factor, upper/factor
	}
}

// factor is x_i over y_i.
func (s *scaling) factor(i int) float64 { return s.column[i] * s.gauge[s.parts.OfColumn[i]] }

// levelParts gives each part the geometric mean of its F where x is nearest to zero. A part whose F is zero there, or
// only rounding error, gets the largest gauge, and so stays negligible.
func (s *scaling) levelParts(ctx context.Context) {
	const noise = 16 * mcp.Epsilon
	s.problem.DataSize(ctx, nil, &s.origin)
	clear(s.largest)
	clear(s.count)
	clear(s.gauge)
	for i, q := range s.problem.Linear().Q {
		if math.Abs(s.origin.F[i]) <= noise*math.Abs(q) { // Its terms have cancelled.
			s.origin.F[i] = 0
		}
	}
	for i, f := range s.origin.F {
		s.largest[s.parts.OfRow[i]] = max(s.largest[s.parts.OfRow[i]], math.Abs(f))
	}
	whole := slices.Max(s.largest)
	for i, f := range s.origin.F {
		if k := s.parts.OfRow[i]; math.Abs(f) > noise*s.largest[k] && s.largest[k] > noise*whole {
			_, exponent := math.Frexp(f)
			s.gauge[k], s.count[k] = s.gauge[k]+float64(exponent), s.count[k]+1
		}
	}
	for k, count := range s.count {
		if count > 0 {
			s.gauge[k] = powerOfTwo(math.Exp2(s.gauge[k] / count))
		}
	}
	most := slices.Max(s.gauge)
	for k, g := range s.gauge {
		s.gauge[k] = cmp.Or(g, most, 1)
	}
}

// restore puts a variable that is on a bound exactly on the source's, which a rounded product would miss.
func (s *scaling) restore(x, y []float64) {
	for i, v := range y {
		factor := s.factor(i)
		x[i] = factor * v
		if atLower := v == s.problem.Lower[i]; atLower || v == s.problem.Upper[i] {
			lower, upper := s.source.Bounds(i)
			x[i] = upper
			if atLower == (factor > 0) {
				x[i] = lower
			}
		}
	}
}

func (s *scaling) restoreProof(ofSource, ofResult []float64) {
	for i, weight := range ofResult {
		ofSource[i] = weight * s.row[i] / s.gauge[s.parts.OfRow[i]]
	}
}

func (s *scaling) reduce(y, x []float64) {
	for i, v := range x {
		y[i] = v / s.factor(i)
	}
}

func (s *scaling) units(ofY []float64) []float64 {
	units := make([]float64, len(s.column))
	for i := range units {
		units[i] = math.Abs(s.factor(i)) * unitOf(ofY, i)
	}
	return units
}

func ones(n int) []float64 { return slices.Repeat([]float64{1}, n) }
