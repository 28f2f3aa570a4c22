package nl

import (
	"fmt"
	"slices"

	"github.com/sparsencp/ncp/encoding"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/sparsencp"
)

// findPattern has to come before differentiate.
func (s *system) findPattern() error {
	linear, program := s.model.linear, s.model.program()
	s.firstPlace = make([]int, len(s.functions)+1)
	for i, f := range s.functions {
		variables, _ := linear.Row(f.row)
		s.firstPlace[i+1] = s.firstPlace[i] + len(variables) + len(program.Gradient(f.row))
	}
	parts := s.firstPlace[len(s.functions)]
	s.places = make([]int32, 0, min(parts, s.model.maxNonzeros))
	a := &csr.Matrix{Rows: len(s.functions), Cols: len(s.unknowns), Start: make([]int, len(s.functions)+1)}
	a.Col = make([]int, 0, cap(s.places))
	placeOf := make([]int32, a.Cols)
	for i, f := range s.functions {
		// The places hold columns until the row is sorted.
		variables, _ := linear.Row(f.row)
		for _, j := range variables {
			s.places = append(s.places, int32(s.column[j]))
		}
		for _, p := range program.Gradient(f.row) {
			s.places = append(s.places, int32(s.column[p.Variable]))
		}
		places := s.places[s.firstPlace[i]:]
		for _, k := range places {
			if k != none {
				a.Col = append(a.Col, int(k))
			}
		}
		row := a.Col[a.Start[i]:]
		slices.Sort(row)
		row = slices.Compact(row)
		a.Start[i+1] = a.Start[i] + len(row)
		a.Col = a.Col[:a.Start[i+1]]
		if len(a.Col) > s.model.maxNonzeros {
			return fmt.Errorf("%w: %w: the Jacobian has more than %d nonzeros", sparsencp.ErrInput, encoding.ErrLimit, s.model.maxNonzeros)
		}
		for place, k := range row {
			placeOf[k] = int32(place)
		}
		for p, k := range places {
			if k != none {
				places[p] = placeOf[k]
			}
		}
	}
	a.Val = make([]float64, len(a.Col))
	s.jacobian = a
	return nil
}

// differentiate fills in the Jacobian at x.
func (s *system) differentiate(x []float64) {
	s.moveTo(x)
	s.evaluator.Differentiate(&s.team, s.threads)
	parallel.For(&s.team, s.threads, s.blocks(), (*jacobianTask)(s))
}

type jacobianTask system

func (t *jacobianTask) Run(block, _ int) {
	s, program := (*system)(t), t.model.program()
	for i, end := s.rowsOf(block); i < end; i++ {
		f, places := s.functions[i], s.places[s.firstPlace[i]:]
		_, row := s.jacobian.Row(i)
		clear(row)
		_, coefficients := s.model.linear.Row(f.row)
		for k, c := range coefficients {
			if places[k] != none {
				row[places[k]] += f.weight * c
			}
		}
		places = places[len(coefficients):]
		for k, p := range program.Gradient(f.row) {
			if places[k] != none {
				row[places[k]] += f.weight * s.evaluator.Derivative(p)
			}
		}
	}
}
