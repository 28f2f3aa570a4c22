package mtx

import (
	"bytes"
	"slices"
	"strings"
)

// A table is the rows of a text or CSV file below its titles. A heading or labels that
// are numbers look like data, and only the shape that is wanted can tell them apart.
type table struct {
	// heading is the line above the rows, if it has a cell for each column, or for each but that of the labels.
	heading []string
	rows    []row
	// width is the number of cells in a typical row, and labelled says that the first is no number.
	width    int
	labelled bool
	// doubtful says that each comma could also be part of a number.
	doubtful bool
}

// rest returns the text from the current line on, or tooLarge as soon as that clearly has more than most entries.
func (s *scanner) rest(most int, tooLarge error) (text []byte, err error) {
	// Not every number is an entry, and labels alone may double the count.
	const inLabel = 8     // the most numbers in one label
	const inTitles = 1000 // the most numbers in the titles
	for lines, numbers, more := 1, int64(0), s.line != nil; more; more = s.scanData() {
		found := 0
		for field := range bytes.FieldsFuncSeq(s.line, isSeparator) {
			if bytes.ContainsAny(field, "0123456789") || bytes.HasSuffix(bytes.ToLower(field), []byte("inf")) {
				found++
			}
		}
		s.padding, numbers = s.padding-int64(found)*bytesPerNumber, numbers+int64(max(min(found, 1), found-inLabel))
		switch {
		case numbers > 2*int64(most)+inTitles:
			return nil, s.errorf("%w", tooLarge)
		case bytes.IndexByte(s.line, 0) >= 0:
			return nil, s.errorf("a zero byte: save the file as UTF-8, or as UTF-16 with a byte-order mark")
		case !bytes.HasPrefix(s.line, []byte("sep=")): // That line is for Excel.
			text = append(text, bytes.Repeat([]byte("\n"), s.number-lines)...) // The rows keep their lines.
			text, lines = append(text, bytes.Trim(s.lines.Bytes(), " \x1a\ufeff")...), s.number
		}
	}
	return text, s.err
}

func (s *scanner) table(most int, tooLarge error) (*table, error) {
	text, err := s.rest(most, tooLarge)
	if err != nil {
		return nil, err
	}
	separator, width := separatorOf(text)
	t := &table{rows: split(text, separator), width: width}
	var firsts []string
	for _, r := range t.rows {
		if len(r.cells) == t.width && t.width > 1 && r.cells[0] != "" && isNumber(r.cells[t.width-1]) {
			firsts = append(firsts, r.cells[0])
		}
	}
	t.labelled = 2*count(firsts, isNumber) < len(firsts) && (len(firsts) > 1 || isWord(firsts[0]))
	var above row
	for len(t.rows) > 0 && !t.isData(above, separator) {
		above, t.rows, t.heading = t.rows[0], t.rows[1:], nil
		if missing := t.width - len(above.cells); missing == 0 || missing == 1 {
			t.heading = above.cells
		}
	}
	switch {
	case len(t.rows) == 0:
		return nil, s.errorf("the file holds no numbers")
	case t.rows[0].length >= len(above.cells) && len(above.cells) > max(t.width, len(t.rows[0].cells)):
		return nil, lineError(t.rows[0].line, "the rows have numbers, but their entries are empty under %q", above.cells[len(above.cells)-1])
	}
	t.doubtful = separator == ',' && len(t.heading) < 2 && !bytes.Contains(text, []byte(", ")) && !(t.labelled && s.labels.has(t.rows[0].cells[0])) &&
		!slices.ContainsFunc(t.rows, func(r row) bool {
			line := strings.Join(r.cells, ",")
			return !withComma.MatchString(line[1+strings.LastIndexByte(line, ' '):])
		})
	return t, nil
}

// isData reports whether the first row is data, however faulty, and not a title or a heading. above is the row before it.
func (t *table) isData(above row, separator rune) bool {
	r := t.rows[0]
	words, numbers, whole := count(r.cells, isWord), count(r.cells, isNumber), len(r.cells) == t.width
	belowHeading := len(above.cells) == t.width && above.line == r.line-1
	switch {
	case words == 0 || isNumber(r.cells[0]):
		return numbers > 0 || len(r.cells) > 1 || t.width == 1
	case t.labelled:
		// A spreadsheet pads a title just as it does a label without its entries, so only a heading or a gap below tells them apart.
		unfilled := r.length >= t.width && numbers == len(r.cells)-1 && len(t.rows) > 1 && t.rows[1].line == r.line+1 && t.rows[1].holdsNumbers(separator)
		return belowHeading || unfilled || whole && (numbers > 0 || words == 1 && isWord(r.cells[0]))
	case t.width == 1:
		return belowHeading && count(strings.Fields(strings.Join(r.cells, " ")), isNumber) > 0
	}
	// Between blanks, a word and a number are a title such as "Case 1".
	return whole && words == 1 && numbers > 0 && (t.width > 2 || separator != ' ')
}
