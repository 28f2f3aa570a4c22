package mtx

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/sparsencp/ncp/encoding"
)

// entriesOf returns the first view of t that fits, or else the first of all, with its entries.
func (s *scanner) entriesOf(t *table, shape string, fits func(rows, cols int) bool) (v view, values []float64, ok bool, err error) {
	views := t.views(s.labels)
	k := slices.IndexFunc(views, func(v view) bool { return fits(len(v.rows), v.cols) })
	v = views[max(k, 0)]
	// The commas are settled only if the shape needs each cell as an entry.
	if first := t.rows[0]; t.doubtful && (k != 0 || v.left > 0 || fits(len(t.rows), 1)) {
		return v, nil, false, lineError(first.line, "%s could be one number or two: %s", quote([]byte(strings.Join(first.cells, ","))), commaAdvice)
	}
	values, err = s.values(v, shape)
	return v, values, k >= 0, err
}

// plainVector reads text or CSV from the current line on: one row or one column of n numbers.
func (s *scanner) plainVector(n int) ([]float64, error) {
	const shape = "one row or one column of numbers"
	most, tooLong := n, fmt.Errorf("the vector has more than %d numbers, but %s", n, s.wants(n))
	if n == anyLength || n > s.limits.Order {
		most, tooLong = s.limits.Order, fmt.Errorf("%w: the vector is longer than the order limit of %d", encoding.ErrLimit, s.limits.Order)
	}
	t, err := s.table(most, tooLong)
	if err != nil {
		return nil, err
	}
	v, x, ok, err := s.entriesOf(t, shape, func(rows, cols int) bool { return min(rows, cols) == 1 && (n == anyLength || rows*cols == n) })
	rows, cols := len(v.rows), v.cols
	switch first := t.rows[0]; {
	case err != nil:
		return nil, err
	case !ok && min(rows, cols) == 1:
		return nil, s.wrongLength(len(x), n)
	case !ok:
		return nil, lineError(first.line, "want %s, but found %d rows of %d; row numbers must count from 0 or 1, and %s", shape, rows, cols, commaAdvice)
	case len(x) > most:
		return nil, tooLong
	case cols == 1 && rows < len(t.rows) && t.labelled == (v.left > 0) && len(first.cells) == t.width && first.cells[0] != "" && slices.ContainsFunc(v.rows, row.endsWhole):
		return nil, lineError(first.line, "the vector has length %d, but %s; if this %s is a header, as pandas writes one, remove it or make it a word",
			len(t.rows), s.wants(n), first.cells[t.width-1])
	}
	names := v.rowNames
	if cols > 1 {
		names = v.colNames
	}
	places, err := s.labels.place(names, "the labels of "+s.name)
	return permuted(x, places), err
}

// endsWhole reports whether the last cell has no decimal point or exponent, and so looks no different from a column's number.
func (r row) endsWhole() bool { return !strings.ContainsAny(r.cells[len(r.cells)-1], ".eEdDnN") }

// tripletHeading matches the names of the columns in a list of entries.
var tripletHeading = regexp.MustCompile(`(?i)^(i,j|rows?,col(umn)?s?),\w+$`)

// plainMatrix reads text or CSV from the current line on: a square table.
func (s *scanner) plainMatrix() (*entries, error) {
	line := s.number
	tooLarge := fmt.Errorf("%w: the table is beyond the order limit of %d or the nonzeros limit of %d", encoding.ErrLimit, s.limits.Order, s.limits.Nonzeros)
	t, err := s.table(s.limits.Nonzeros, tooLarge)
	if err != nil {
		return nil, err
	}
	v, values, ok, err := s.entriesOf(t, "a Matrix Market banner, or a square table", func(rows, cols int) bool { return rows == cols })
	n := len(v.rows)
	switch {
	case err != nil:
		return nil, err
	case !ok || len(v.colNames) == 3 && tripletHeading.MatchString(strings.Join(v.colNames, ",")) && v.colNames[2] != "k":
		return nil, lineError(line, "want a Matrix Market banner such as %s, with a size line, or a square table of all entries; but found %d rows of %d numbers",
			sampleBanner, n, v.cols)
	case n > s.limits.Order || len(values) > s.limits.Nonzeros:
		return nil, tooLarge
	}
	if v.rowNames != nil && slices.Equal(v.rowNames, v.colNames) { // Numbers too then stand in the order that is meant.
		s.labels.adopt(v.rowNames, "the row labels of "+s.name)
	}
	rowPlaces, _ := s.labels.place(v.rowNames, "the row labels of "+s.name) // The first labels contradict none.
	colPlaces, err := s.labels.place(v.colNames, "the column labels of "+s.name)
	list := &entries{rows: n, cols: n}
	for i, row := range permuted(slices.Collect(slices.Chunk(values, n)), rowPlaces) {
		for j, value := range permuted(row, colPlaces) {
			if value != 0 {
				list.add(i, j, value)
			}
		}
	}
	return list, err
}
