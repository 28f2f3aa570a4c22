package nl

import (
	"fmt"
	"slices"

	"github.com/sparsencp/ncp/encoding"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp"
)

// blockParts is the number of parts in a block of the parallel loop that fills the Jacobian.
const blockParts = 1 << 13

// parts returns the number of linear terms and parts of gradients that sum to the Jacobian.
func (s *system) parts() int { return s.firstPlace[len(s.functions)] }

// findPattern has to come before differentiate.
func (s *system) findPattern() error {
	linear, program := s.model.linear, s.model.program()
	s.firstPlace = make([]int, len(s.functions)+1)
	for i, f := range s.functions {
		variables, _ := linear.Row(f.row)
		s.firstPlace[i+1] = s.firstPlace[i] + len(variables) + program.Parts(f.row)
	}
	s.places = make([]int32, 0, min(s.parts(), s.model.maxNonzeros))
	a := &csr.Matrix{Rows: len(s.functions), Cols: len(s.unknowns), Start: make([]int, len(s.functions)+1)}
	a.Col = make([]int, 0, cap(s.places))
	// Within a row, placeOf is 1 + the place of a column that has come up. Between rows it is zero.
	placeOf := make([]int32, a.Cols)
	for i, f := range s.functions {
		// The places hold variables, and then columns, until the row is sorted.
		variables, _ := linear.Row(f.row)
		for _, j := range variables {
			s.places = append(s.places, int32(j))
		}
		s.places = program.AppendVariables(s.places, f.row)
		places := s.places[s.firstPlace[i]:]
		for p, j := range places {
			k := s.column[j]
			places[p] = int32(k)
			if k != none && placeOf[k] == 0 {
				a.Col, placeOf[k] = append(a.Col, k), 1
			}
		}
		a.Start[i+1] = len(a.Col)
		if len(a.Col) > s.model.maxNonzeros {
			return fmt.Errorf("%w: %w: the Jacobian has more than %d nonzeros", sparsencp.ErrInput, encoding.ErrLimit, s.model.maxNonzeros)
		}
		row := a.Col[a.Start[i]:]
		slices.Sort(row)
		for place, k := range row {
			placeOf[k] = int32(place + 1)
		}
		for p, k := range places {
			if k != none {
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

// differentiate fills in the Jacobian at x.
func (s *system) differentiate(x []float64) {
	s.moveTo(x)
	s.evaluator.Differentiate(&s.team, s.threads)
	s.loop(s.parts(), blockParts, (*jacobianTask)(s))
}

type jacobianTask system

// Run fills the rows whose first part is in the block.
func (s *jacobianTask) Run(block, _ int) {
	first, _ := slices.BinarySearch(s.firstPlace, block*blockParts)
	for i := first; i < len(s.functions) && s.firstPlace[i] < (block+1)*blockParts; i++ {
		f, places := s.functions[i], s.places[s.firstPlace[i]:]
		_, row := s.jacobian.Row(i)
		clear(row)
		_, coefficients := s.model.linear.Row(f.row)
		for k, c := range coefficients {
			if places[k] != none {
				row[places[k]] += f.weight * c
			}
		}
		s.evaluator.AddGradient(row, places[len(coefficients):], f.row, f.weight)
	}
}
