package mtx

// body reads the entries that h promises and the end of the file. It calls add
// with indices from 0, for the mirror image of an entry too.
func (s *scanner) body(h header, add func(i, j int, v float64)) error {
	next := s.arrayEntries(h)
	if h.coordinate {
		next = s.coordinateEntries(h)
	}
	var count int64
	for s.scanData() {
		for rest := s.line; !endsLine(rest) || len(rest) == len(s.line); count++ {
			if count == h.entries {
				return s.errorf("found %s after the %d entries that the size line promises", quote(rest), h.entries)
			}
			e, after, err := next(rest)
			if err != nil {
				return err
			}
			add(int(e.row), int(e.col), e.val)
			if h.mirror != 0 && e.row != e.col {
				add(int(e.col), int(e.row), h.mirror*e.val)
			}
			rest = after
		}
	}
	if count < h.entries {
		return s.errorf("the file is truncated: it ends after %d of the %d entries that the size line promises", count, h.entries)
	}
	return s.err
}

// An entryParser takes the next entry from the start of text, a part of the current line.
type entryParser func(text []byte) (e entry, rest []byte, err error)

// arrayEntries runs down each column, from the diagonal if the matrix is
// symmetric, and from below it if skew-symmetric.
func (s *scanner) arrayEntries(h header) entryParser {
	top := func(col int32) int32 {
		switch h.mirror {
		case 1:
			return col
		case -1:
			return col + 1
		}
		return 0
	}
	at := entry{row: top(0)}
	return func(text []byte) (e entry, rest []byte, err error) {
		e = at
		if at.row++; int(at.row) == h.rows {
			at.col++
			at.row = top(at.col)
		}
		field, rest := cutField(text)
		if e.val, err = s.value(field); err == nil && !endsLine(rest) && !h.isVector() {
			// Rows typed as they look would be read as columns.
			err = s.errorf("an array holds one value a line, column after column, but found %s", quote(s.line))
		}
		return e, rest, err
	}
}

func (s *scanner) coordinateEntries(h header) entryParser {
	fields, names := make([][]byte, 3), "a row, a column and a value"
	if h.pattern {
		fields, names = fields[:2], "a row and a column"
	}
	var below, above int // the latest line with an entry on that side of the diagonal
	return func([]byte) (e entry, _ []byte, err error) {
		if err = s.fields(fields, names); err != nil {
			return e, nil, err
		}
		if e.row, err = s.index(fields[0], "row", h.rows); err != nil {
			return e, nil, err
		}
		if e.col, err = s.index(fields[1], "column", h.cols); err != nil {
			return e, nil, err
		}
		if e.row > e.col {
			below = s.number
		} else if e.row < e.col {
			above = s.number
		}
		if h.mirror != 0 && below > 0 && above > 0 {
			return e, nil, s.errorf("this entry and that of line %d are on opposite sides of the diagonal; "+
				"keep one triangle, or make the banner say general", min(below, above))
		}
		if e.val = 1; !h.pattern {
			e.val, err = s.value(fields[2])
		}
		return e, nil, err
	}
}

func (s *scanner) index(field []byte, what string, size int) (int32, error) {
	i, err := s.whole(field, what)
	switch {
	case err != nil:
		return 0, err
	case i == 0:
		return 0, s.errorf("%s index 0: the indices look 0-based, but Matrix Market counts from 1", what)
	case i > int64(size):
		return 0, s.errorf("%s index %d is out of range 1 to %d", what, i, size)
	}
	return int32(i - 1), nil
}
