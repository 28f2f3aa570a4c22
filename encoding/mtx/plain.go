package mtx

import (
	"bytes"
	"iter"
	"regexp"
	"unicode"
	"unicode/utf8"

	"github.com/sparsencp/ncp/encoding"
)

var (
	// oneOrTwo matches a line that is one number or two, by what its comma means.
	oneOrTwo = regexp.MustCompile(`^[-+]?(\d+(\.\d{3})*,\d+([eEdD][-+]?\d+)?|[1-9]\d{0,2},\d{3}\.\d+)$`)
	// labelledHeading matches what R and pandas write above row labels and one column.
	labelledHeading = regexp.MustCompile(`^(""|)[,;]("?0"?|"?[^-+.,;"\d][^,;]*)$`)
)

// plainVector reads text or CSV from the current line on: headings, then one
// row or one column of numbers.
func (s *scanner) plainVector(n int) ([]float64, error) {
	var (
		x                []float64
		rows             int
		headed, labelled bool
	)
	for more := s.line != nil; more; more = s.scanData() {
		switch {
		case len(bytes.Trim(s.line, ",; \t")) == 0:
			continue
		case rows == 0 && !labelled && labelledHeading.Match(s.line):
			labelled = true
			continue
		case rows == 0 && !labelled && isHeading(s.line) && !(headed && hasNumber(s.line)):
			headed = true
			continue
		}
		var err error
		if x, err = s.appendRow(x, labelled, n); err != nil {
			return nil, err
		}
		rows++
		switch ambiguous := len(x) > rows && oneOrTwo.Match(s.line); {
		case ambiguous && (rows > 1 || n != 2):
			return nil, s.errorf("%s could be one number or two: %s", quote(s.line), commaAdvice)
		case rows > 1 && len(x) > rows:
			return nil, s.errorf("want one row or one column of numbers, but the first %d lines of data hold %d", rows, len(x))
		}
	}
	if len(x) == 0 {
		return nil, s.errorf("the file holds no numbers")
	}
	if n != anyLength && len(x) != n {
		return nil, s.wrongLength(len(x), n)
	}
	return x, s.err
}

// appendRow appends the numbers of the current line to x.
func (s *scanner) appendRow(x []float64, labelled bool, n int) ([]float64, error) {
	before, gap := len(x), false
	for cell := range cells(s.line) {
		switch {
		case labelled:
			labelled = false
			continue
		case len(cell) == 0:
			gap = true // Harmless at the end of the line.
			continue
		case gap:
			return nil, s.errorf("an empty cell comes before %s", quote(cell))
		case len(x) == s.limits.Order:
			return nil, s.errorf("%w: the vector is longer than the order limit of %d", encoding.ErrLimit, s.limits.Order)
		case n != anyLength && len(x) > n+1: // The slack leaves a decimal comma to its own message.
			return nil, s.errorf("the vector has more than %d numbers, but the matrix is %d×%d", n, n, n)
		}
		v, err := s.value(cell)
		if err != nil {
			return nil, err
		}
		x = append(x, v)
	}
	if len(x) == before {
		return nil, s.errorf("want a number, but found %s", quote(s.line))
	}
	return x, nil
}

// isHeading tells words from numbers, and from numbers that went wrong.
func isHeading(line []byte) bool {
	for cell := range cells(line) {
		first, _ := utf8.DecodeRune(cell)
		_, err := parseFloat(cell)
		isWord := unicode.IsLetter(first) || first == '_' || first == utf8.RuneError && len(cell) > 0
		return isWord && err != nil && !missingValue.Match(cell)
	}
	return false
}

// hasNumber keeps a first entry such as "about 5" from passing as one more heading.
func hasNumber(line []byte) bool {
	for word := range bytes.FieldsSeq(line) {
		if _, err := parseFloat(word); err == nil {
			return true
		}
	}
	return false
}

// cells splits a line at its semicolons, or else its commas, or else its
// blanks, and strips each cell of blanks and double quotes.
func cells(line []byte) iter.Seq[[]byte] {
	cut := cutField
	for _, separator := range []byte(",;") {
		if bytes.IndexByte(line, separator) >= 0 {
			cut = func(b []byte) (cell, rest []byte) { return cutCell(b, separator) }
		}
	}
	return func(yield func([]byte) bool) {
		for rest := line; len(rest) > 0; {
			var cell []byte
			cell, rest = cut(rest)
			if !yield(bytes.TrimSpace(bytes.Trim(bytes.TrimSpace(cell), `"`))) {
				return
			}
		}
	}
}

// cutCell cuts b at the first separator outside double quotes.
func cutCell(b []byte, separator byte) (cell, rest []byte) {
	quoted := false
	for i, c := range b {
		if c == separator && !quoted {
			return b[:i], b[i+1:]
		}
		quoted = quoted != (c == '"')
	}
	return b, nil
}
