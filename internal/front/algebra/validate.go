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
		if !b.sound() {
			return b.Validate(m.Names.Variable(j))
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

// Validate refuses b as the bounds of a variable if no number satisfies them.
func (b Interval) Validate(variable string) error {
	if !b.sound() {
		return Refuse("variable %s has no value within its bounds %g and %g: correct them", variable, b.Lower, b.Upper)
	}
	return nil
}

func (b Interval) sound() bool {
	return !b.Empty() && b.Lower < sparsencp.InfiniteBound && b.Upper > -sparsencp.InfiniteBound
}

// Finite reports whether v is neither infinite nor NaN.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
