package mtx

import "slices"

func firstCells(rows []row) []string {
	cells := make([]string, len(rows))
	for k, r := range rows {
		cells[k] = r.cells[0]
	}
	return cells
}

// A view is the entries of a table, with their labels or nil.
type view struct {
	rows []row
	// left is 1 if the first cell of each row is its label, and cols counts the others.
	left, cols         int
	rowNames, colNames []string
}

// views returns the ways to read the table, the plainest first. Its first row may be a heading of numbers.
func (t *table) views(known *labels) []view {
	top, below, plain := t.rows[0], t.rows[1:], t.under(t.heading, t.rows, known)
	if len(below) == 0 || len(t.heading) == t.width || len(top.cells) < min(top.length, t.width) {
		return plain
	}
	corner, names := top.cells[0], top.cells
	if len(names) == t.width && t.width > 1 && (corner == "" || isWord(corner)) {
		names = names[1:]
	}
	numbers, cornered := numbering(names), len(names) == t.width-1
	areLabels := len(names) == len(below) && sameSet(names, firstCells(below)) || top.endsWhole() && (areYears(names) || numbers != nil && (!cornered || slices.IsSorted(numbers)))
	switch {
	case t.labelled && corner == "", areLabels && cornered && (!t.labelled || len(top.cells) < t.width): // No row of data begins so.
		return t.under(top.cells, below, known)
	case areLabels && corner != "1": // pandas counts columns from 0, and data more often from 1.
		return append(plain, t.under(top.cells, below, known)...)
	}
	return plain
}

// under returns the views of rows under a heading. Numbers are labels only if they count, are years, or are labels elsewhere.
func (t *table) under(heading []string, rows []row, known *labels) []view {
	cols := t.width
	if cols == 1 {
		return []view{{rows: rows, cols: 1}}
	}
	index := firstCells(rows)
	plain, labelled := view{rows, 0, cols, nil, nil}, view{rows, 1, cols - 1, index, nil}
	if len(heading) == cols {
		plain.colNames = heading
	}
	if len(heading) >= cols-1 {
		labelled.colNames = heading[len(heading)-cols+1:]
	}
	// Without a heading, three columns of small numbers are more likely a list of entries than shuffled rows.
	numbers := numbering(index)
	counts := numbers != nil && (heading != nil || cols == 2 || slices.IsSorted(numbers))
	switch {
	case t.labelled || len(heading) == cols && heading[0] == "":
		return []view{labelled}
	case len(rows) == 1 && labelled.colNames == nil:
	case counts || areYears(index) || count(index, isWord) > 0 || sameSet(index, labelled.colNames) || 2*count(index, known.has) > len(index) && distinct(index):
		return []view{plain, labelled}
	}
	return []view{plain}
}

// values parses the entries of a view, row after row. shape says in a message what is wanted.
func (s *scanner) values(v view, shape string) ([]float64, error) {
	values := make([]float64, 0, len(v.rows))
	for _, r := range v.rows {
		s.number = r.line
		if len(r.cells) == v.left {
			return nil, s.errorf("want a number after %s, but the cell is empty", quote([]byte(r.cells[0])))
		}
		for _, cell := range r.cells[v.left:] {
			if cell == "" {
				return nil, s.errorf("an empty cell")
			}
			value, err := s.value([]byte(cell))
			if err != nil {
				return nil, err
			}
			values = append(values, value)
		}
		if first, length := v.rows[0], len(r.cells)-v.left; length < v.cols && r.length-v.left >= v.cols {
			return nil, s.errorf("an empty cell")
		} else if len(r.cells) != len(first.cells) {
			return nil, s.errorf("want %s, but this row has a length of %d, and that of line %d a length of %d", shape, length, first.line, len(first.cells)-v.left)
		}
	}
	if len(values) != len(v.rows)*v.cols {
		return nil, lineError(v.rows[0].line, "want %s, but the rows from here on differ from those above", shape)
	}
	return values, nil
}
