package nl

import (
	"fmt"
	"math"
	"slices"

	"github.com/sparsencp/ncp/sparsencp"
)

func refusal(format string, args ...any) error {
	return fmt.Errorf("%w: %w", sparsencp.ErrInput, fmt.Errorf(format, args...))
}

// checkKind refuses a model that is not a complementarity problem at all.
func (m *Model) checkKind() error {
	var integers []int
	for _, span := range m.integers {
		for j := span[0]; j < span[1]; j++ {
			integers = append(integers, j)
		}
	}
	if len(integers) > 0 {
		return refusal("integer variables are not supported: %s. Make them continuous, or use a mixed-integer solver", list(integers, m.Name))
	}
	if k := slices.Index(m.varying, true); k >= 0 {
		return refusal("objective %s is not constant: that is a job for an optimizer, such as Ipopt. "+
			"To solve the model here, remove the objective, or state its optimality (KKT) conditions as complementarity pairs", m.objectiveName(k))
	}
	if m.orderedSets {
		return refusal("special ordered sets (the suffixes sos and sosno) are not supported: state the choice as complementarity pairs, or use a mixed-integer solver")
	}
	for j, b := range m.bounds {
		if b.empty() || b.lower >= infinity || b.upper <= -infinity {
			return refusal("variable %s has no value within its bounds %g and %g: correct them", m.Name(j), b.lower, b.upper)
		}
	}
	rowOf := slices.Repeat([]int{none}, m.variables)
	for i, c := range m.constraints {
		switch {
		case c.empty() || math.IsInf(c.lower, 1) || math.IsInf(c.upper, -1):
			return refusal("row %s has no value within its bounds %g and %g: correct them", m.rowName(i), c.lower, c.upper)
		case c.partner == none:
		case rowOf[c.partner] != none:
			return refusal("variable %s complements both row %s and row %s: keep one pair, or give the other a variable of its own", m.Name(c.partner), m.rowName(rowOf[c.partner]), m.rowName(i))
		default:
			rowOf[c.partner] = i
		}
	}
	return nil
}
