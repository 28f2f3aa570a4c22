package algebra

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
)

// ErrTooLarge says that a Jacobian would have more than Model.MaxNonzeros entries.
var ErrTooLarge = errors.New("the Jacobian has too many nonzeros")

// blockParts is the number of parts in a block of the parallel loop that fills the Jacobian.
const blockParts = 1 << 13

// parts returns the number of linear terms and parts of gradients that sum to the Jacobian.
func (s *System) parts() int { return s.firstPlace[len(s.functions)] }

// FindPattern lays out the Jacobian, unless it has done so before. It has to come before [System.Jacobian].
func (s *System) FindPattern() error {
	if s.jacobian != nil {
		return nil
	}
	linear, program, limit := s.model.Linear, s.model.program(), cmp.Or(s.model.MaxNonzeros, math.MaxInt)
	s.firstPlace = make([]int, len(s.functions)+1)
	for i, f := range s.functions {
		variables, _ := linear.Row(f.Row)
		s.firstPlace[i+1] = s.firstPlace[i] + len(variables) + program.Parts(f.Row)
	}
	s.places = make([]int32, 0, min(s.parts(), limit))
	a := &csr.Matrix{Rows: len(s.functions), Cols: len(s.unknowns), Start: make([]int, len(s.functions)+1)}
	a.Col = make([]int, 0, cap(s.places))
	// Within a row, placeOf is 1 + the place of a column that has come up. Between rows it is zero.
	placeOf := make([]int32, a.Cols)
	for i, f := range s.functions {
		// The row's places first hold variables, then their columns, and their places only once the row is sorted.
		variables, _ := linear.Row(f.Row)
		for _, j := range variables {
			s.places = append(s.places, int32(j))
		}
		s.places = program.AppendVariables(s.places, f.Row)
		places := s.places[s.firstPlace[i]:]
		for p, j := range places {
			k := s.column[j]
			places[p] = int32(k)
			if k != None && placeOf[k] == 0 {
				a.Col, placeOf[k] = append(a.Col, k), 1
			}
		}
		a.Start[i+1] = len(a.Col)
		if len(a.Col) > limit {
			return Refuse("%w", ErrTooLarge)
		}
		row := a.Col[a.Start[i]:]
		slices.Sort(row)
		for place, k := range row {
			placeOf[k] = int32(place + 1)
		}
		for p, k := range places {
			if k != None {
				places[p] = placeOf[k] - 1
			}
		}
		for _, k := range row {
			placeOf[k] = 0
		}
	}
	a.Val = make([]float64, len(a.Col))
	s.jacobian = a
	return nil
}

// Jacobian returns the derivative of the functions at x. The next call overwrites it.
func (s *System) Jacobian(x []float64) *csr.Matrix {
	s.evaluator.Evaluate(&s.team, s.threads, s.Point(x))
	s.evaluator.Differentiate(&s.team, s.threads)
	s.loop(s.parts(), blockParts, (*jacobianTask)(s))
	return s.jacobian
}

// Terms returns the sum of the magnitudes of the terms in every row of the model, given all its variables.
// A term is a variable times its slope. One that is not finite is left out, since it would excuse any error.
func (s *System) Terms(point []float64) []float64 {
	s.evaluator.Evaluate(&s.team, s.threads, point)
	s.evaluator.Differentiate(&s.team, s.threads)
	sums, slopes := make([]float64, len(s.model.Rows)), make([]float64, len(point))
	var variables []int32
	for i := range sums {
		cols, vals := s.model.Linear.Row(i)
		for k, j := range cols {
			sums[i] += magnitude(vals[k] * point[j])
		}
		variables = s.model.program().AppendVariables(variables[:0], i)
		s.evaluator.AddGradient(slopes, variables, i, 1)
		for _, j := range variables {
			sums[i] += magnitude(slopes[j] * point[j])
			slopes[j] = 0
		}
	}
	return sums
}

// magnitude is |v|, or zero if that is not finite.
func magnitude(v float64) float64 {
	if !Finite(v) {
		return 0
	}
	return math.Abs(v)
}

type jacobianTask System

// Run fills the rows whose first part is in the block.
func (s *jacobianTask) Run(block, _ int) {
	first, _ := slices.BinarySearch(s.firstPlace, block*blockParts)
	for i := first; i < len(s.functions) && s.firstPlace[i] < (block+1)*blockParts; i++ {
		f, places := s.functions[i], s.places[s.firstPlace[i]:]
		_, row := s.jacobian.Row(i)
		clear(row)
		_, coefficients := s.model.Linear.Row(f.Row)
		for k, c := range coefficients {
			if places[k] != None {
				row[places[k]] += f.Weight * c
			}
		}
		s.evaluator.AddGradient(row, places[len(coefficients):], f.Row, f.Weight)
	}
}
