package structure

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/parallel"
)

// Symmetry finds the row signs that make the matrices of one pattern symmetric.
// All are +1 for a symmetric matrix. The optimality conditions of a quadratic
// program have −1 on the constraints, and with those signs are quasi-definite.
// The zero value is ready to use.
type Symmetry struct {
	// negated holds the signs if any is −1, and is otherwise nil.
	negated []int8
	// checked says that the present values have been looked at, and lost that no signs fitted some values.
	checked, lost bool
	check         csr.Symmetry
}

// Recheck must follow each change of the values. A pattern that has once been
// unsymmetric stays so, which keeps the analysis of its factorization in use.
func (s *Symmetry) Recheck() { s.checked = s.lost }

// Suggest gives the signs to try first, for a matrix whose zeros may hide them.
func (s *Symmetry) Suggest(signs []int8) { s.negated = signs }

// Signs reports whether any signs make a symmetric, and returns them unless all are +1. Returned signs are never overwritten.
func (s *Symmetry) Signs(w parallel.Workers, a *csr.Matrix) (signs []int8, ok bool) {
	if !s.checked {
		v := s.check.Check(w, a, s.negated)
		s.checked = true
		s.lost = v.Differs && (v.Hopeless || !s.propagate(a) || s.check.Check(w, a, s.negated).Differs)
	}
	if s.lost {
		return nil, false
	}
	return s.negated, true
}

// propagate finds new signs by handing them along the nonzero entries, breadth first. It reports false if two clearly conflict.
func (s *Symmetry) propagate(a *csr.Matrix) bool {
	signs, room := make([]int8, a.Rows), make([]int, a.Rows)
	for root := range a.Rows {
		if signs[root] != 0 {
			continue
		}
		signs[root] = 1
		for queue := append(room[:0], root); len(queue) > 0; queue = queue[1:] {
			i := queue[0]
			col, val := a.Row(i)
			for k, j := range col {
				if val[k] == 0 || signs[j] != 0 && k > 0 { // One entry a row is enough to meet a conflict early.
					continue
				}
				sign, mirror := signs[i], a.At(j, i)
				if (val[k] < 0) != (mirror < 0) {
					sign = -sign
				}
				if signs[j] == 0 {
					signs[j], queue = sign, append(queue, j)
				} else if signs[j] != sign && math.Abs(val[k]) == math.Abs(mirror) {
					return false
				}
			}
		}
	}
	s.negated = nil
	if slices.Contains(signs, -1) {
		s.negated = signs
	}
	return true
}

// IsLinearProgram reports whether a saddle point with the given signs has mostly zeros on both
// blocks of its diagonal, so that most of the primal variables have no curvature.
func IsLinearProgram(a *csr.Matrix, signs []int8) bool {
	var rows, zeros [2]int // Each is counted for the signs −1 and +1.
	for i, sign := range signs {
		rows[(sign+1)/2]++
		if a.At(i, i) == 0 {
			zeros[(sign+1)/2]++
		}
	}
	return 2*zeros[0] > rows[0] && 2*zeros[1] > rows[1]
}
