package algebra

import (
	"fmt"
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/input"
	"github.com/sparsencp/ncp/sparsencp"
)

// Listed is the most variables or rows that one message or result names.
const Listed = 5

// Refuse returns a [sparsencp.ErrInput] with the given cause.
func Refuse(format string, args ...any) error {
	return &input.Error{Class: sparsencp.ErrInput, Cause: fmt.Errorf(format, args...)}
}

// Validate refuses bounds that no number satisfies, and a variable that complements two rows.
func (m *Model) Validate() error {
	for j, b := range m.Bounds {
		if b.Empty() || b.Lower >= sparsencp.InfiniteBound || b.Upper <= -sparsencp.InfiniteBound {
			return Refuse("variable %s has no value within its bounds %g and %g: correct them", m.Names.Variable(j), b.Lower, b.Upper)
		}
	}
	rowOf := slices.Repeat([]int{None}, len(m.Bounds))
	for i, r := range m.Rows {
		switch {
		case r.Empty() || math.IsInf(r.Lower, 1) || math.IsInf(r.Upper, -1):
			return Refuse("row %s has no value within its bounds %g and %g: correct them", m.Names.Row(i), r.Lower, r.Upper)
		case r.Partner == None:
		case rowOf[r.Partner] != None:
			return Refuse("variable %s complements both row %s and row %s: keep one pair, or give the other a variable of its own",
				m.Names.Variable(r.Partner), m.Names.Row(rowOf[r.Partner]), m.Names.Row(i))
		default:
			rowOf[r.Partner] = i
		}
	}
	return nil
}
