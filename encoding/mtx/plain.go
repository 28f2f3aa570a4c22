package mtx

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/sparsencp/ncp/encoding"
)

// A view is a table without its first row, if that numbers the columns, and without its first column, if that numbers the rows.
type view struct {
	*table
	top, left int
}

func (v view) size() (rows, cols int) { return v.rows - v.top, v.cols - v.left }

func (v view) row(i int) []float64 { return v.values[(v.top+i)*v.cols:][v.left:v.cols] }

// find returns the view that fits and leaves out the least. pandas numbers both from 0, and R the rows from 1.
func (t *table) find(fits func(rows, cols int) bool) (view, bool) {
	hasIndex := !t.labelled && t.cols > 1 && (t.rows > 1 || len(t.heading) == t.cols || len(t.heading) == t.cols-1) && counts(t.values, t.cols, t.rows)
	hasHeader := t.heading == nil && t.rows > 1 && t.wholeFirst && t.values[0] == 0 && counts(t.values, 1, t.cols)
	for _, c := range []struct {
		view
		possible bool
	}{{view{t, 0, 0}, !t.indexed}, {view{t, 0, 1}, hasIndex}, {view{t, 1, 0}, hasHeader}} {
		if c.possible && fits(c.size()) {
			return c.view, true
		}
	}
	return view{}, false
}

// plainVector reads text or CSV from the current line on: one row or one column of n numbers.
func (s *scanner) plainVector(n int) ([]float64, error) {
	t, err := s.table("one row or one column of numbers", func(t *table) error {
		// A row of column numbers, or a column of row numbers, doubles the count.
		if n != anyLength && (len(t.values) > 2*n+2 || t.rows == 0 && len(t.values) > n+2) {
			return s.errorf("the vector has more than %d numbers, but %s", n, s.wants(n))
		}
		return s.withinOrder(t)
	})
	if err != nil {
		return nil, err
	}
	// A length of 2 settles what one such line means, and so does a heading of two cells above several.
	if t.commas == t.rows && !t.indexed && (t.rows == 1 && n != 2 || t.rows > 1 && len(t.heading) != 2) {
		if n == 2 {
			t.commaLine, t.comma = t.secondLine, t.secondComma
		}
		return nil, t.commaError()
	}
	// This is how pandas writes a column of missing values.
	if t.cols == 1 && t.rows > 1 && t.unfilled == t.rows && !t.labelled && counts(t.values, 1, t.rows) {
		return nil, lineError(t.firstLine, "the rows have numbers, but their entries are empty")
	}
	isVector := func(rows, cols int) bool { return rows == 1 || cols == 1 }
	v, ok := t.find(func(rows, cols int) bool { return isVector(rows, cols) && (n == anyLength || rows*cols == n) })
	switch {
	case ok && v.top == 1 && t.cols == 1 && t.whole > 1:
		return nil, lineError(t.firstLine, "the vector has length %d, but %s; if this 0 is a header, as pandas writes one, remove it or make it a word", t.rows, s.wants(n))
	case ok:
		var x []float64
		for i := range t.rows - v.top {
			x = append(x, v.row(i)...)
		}
		return x, nil
	}
	if v, ok = t.find(isVector); ok {
		rows, cols := v.size()
		return nil, s.wrongLength(rows*cols, n)
	}
	if t.commas > 0 {
		return nil, t.commaError()
	}
	return nil, lineError(max(t.secondLine, t.firstLine), "want one row or one column of numbers, but found %d rows of %d; row numbers must count up from 0 or 1", t.rows, t.cols)
}

// tripletHeading matches the names of the columns in a list of entries.
var tripletHeading = regexp.MustCompile(`(?i)^,?(i,j|rows?,col(umn)?s?),\w+$`)

// plainMatrix reads text or CSV from the current line on: a square table.
func (s *scanner) plainMatrix() (*entries, error) {
	line := s.number
	t, err := s.table("a Matrix Market banner, or a square table", func(t *table) error {
		if max(t.rows, t.cols) > s.limits.Order || len(t.values)-t.rows-t.cols > s.limits.Nonzeros {
			return s.errorf("%w: the table is beyond the order limit of %d or the nonzeros limit of %d", encoding.ErrLimit, s.limits.Order, s.limits.Nonzeros)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	v, ok := t.find(func(rows, cols int) bool { return rows == cols })
	switch {
	case t.commas == t.rows && t.rows != 2 && t.heading == nil:
		return nil, t.commaError()
	case !ok || len(t.heading) <= 4 && t.rows == 3 && tripletHeading.MatchString(strings.Join(t.heading, ",")) && t.heading[len(t.heading)-1] != "k":
		return nil, lineError(line, "want a Matrix Market banner such as %s, with a size line, or a square table of all entries; but found %d rows of %d numbers",
			sampleBanner, t.rows, t.cols)
	}
	if err := t.checkLabels(); err != nil {
		return nil, err
	}
	n, _ := v.size()
	list := &entries{rows: n, cols: n}
	for i := range n {
		for j, value := range v.row(i) {
			if value != 0 {
				list.add(i, j, value)
			}
		}
	}
	return list, nil
}

// checkLabels refuses rows and columns with the same names in different orders, which pairs a row with the wrong variable.
func (t *table) checkLabels() error {
	if len(t.labels) == 0 || len(t.heading) < len(t.labels) {
		return nil
	}
	columns := t.heading[len(t.heading)-len(t.labels):]
	if slices.Equal(columns, t.labels) || !slices.Equal(slices.Sorted(slices.Values(columns)), slices.Sorted(slices.Values(t.labels))) {
		return nil
	}
	return errors.New("the rows and the columns have the same labels in different orders; sort them alike")
}
