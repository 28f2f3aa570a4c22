// Package survey describes the sizes in a problem at one point, which is where a slip of units or a forgotten term shows.
package survey

import (
	"fmt"
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/phrase"
)

// listed is the most empty rows or columns that a note names.
const listed = 5

// Notes names the largest and the smallest nonzero entries of x, F and the Jacobian, and the rows and columns of
// the Jacobian that are all zero. The Jacobian may be nil.
func Notes(x, f []float64, jacobian *csr.Matrix, variable, row func(int) string) []string {
	notes := []string{extremes("x", x, variable), extremes("F", f, row)}
	if jacobian == nil {
		return notes
	}
	notes = append(notes, extremes("the Jacobian", jacobian.Val, func(k int) string {
		after, _ := slices.BinarySearch(jacobian.Start, k+1)
		return fmt.Sprintf("row %s, column %s", row(after-1), variable(jacobian.Col[k]))
	}))
	if rows := emptyRows(jacobian); rows != nil {
		notes = append(notes, "Empty rows of the Jacobian: "+phrase.List(rows, listed, row)+".")
	}
	if columns := emptyRows(jacobian.Transpose()); columns != nil {
		notes = append(notes, "Empty columns of the Jacobian: "+phrase.List(columns, listed, variable)+".")
	}
	return notes
}

// extremes compares magnitudes. NaN counts as the largest.
func extremes(subject string, v []float64, name func(int) string) string {
	size := func(k int) float64 {
		if math.IsNaN(v[k]) {
			return math.Inf(1)
		}
		return math.Abs(v[k])
	}
	largest, smallest := -1, -1
	for k := range v {
		if v[k] == 0 {
			continue
		}
		if largest < 0 || size(k) > size(largest) {
			largest = k
		}
		if smallest < 0 || size(k) < size(smallest) {
			smallest = k
		}
	}
	if largest < 0 {
		return fmt.Sprintf("In %s, every entry is zero.", subject)
	}
	return fmt.Sprintf("In %s, the largest entry is %.3g (%s), and the smallest nonzero one is %.3g (%s).", subject, v[largest], name(largest), v[smallest], name(smallest))
}

func emptyRows(a *csr.Matrix) (rows []int) {
	for i := range a.Rows {
		if _, values := a.Row(i); !slices.ContainsFunc(values, func(v float64) bool { return v != 0 }) {
			rows = append(rows, i)
		}
	}
	return rows
}
