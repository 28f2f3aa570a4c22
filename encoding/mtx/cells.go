package mtx

import (
	"bytes"
	"encoding/csv"
	"io"
	"regexp"
	"slices"
	"strings"
)

// A row is the cells of a line, without the empty ones at its end. length counts those too.
type row struct {
	cells        []string
	line, length int
}

// split returns the rows of text that are not empty, without the empty columns at its left. A blank as the separator stands for any run of spaces and tabs.
func split(text []byte, separator rune) (rows []row) {
	if separator == ' ' {
		text = bytes.ReplaceAll(text, []byte("\t"), []byte(" "))
	}
	r := csv.NewReader(bytes.NewReader(text))
	r.Comma, r.FieldsPerRecord, r.LazyQuotes, r.TrimLeadingSpace = separator, -1, true, separator != '\t'
	indent := len(text)
	for cells, err := r.Read(); err != io.EOF; cells, err = r.Read() { // With these settings any text is CSV.
		end := 0
		for k, cell := range cells {
			cells[k] = strings.TrimSpace(cell)
			if cells[k] != "" {
				end = k + 1
			}
		}
		if line, _ := r.FieldPos(0); end > 0 {
			rows = append(rows, row{cells[:end], line, len(cells)})
		}
		if end > 1 || end < len(cells) && isNumber(cells[0]) { // A title may stand further left.
			indent = min(indent, slices.IndexFunc(cells, func(cell string) bool { return cell != "" }))
		}
	}
	for k, r := range rows {
		cut := min(indent, len(r.cells)-1)
		rows[k] = row{r.cells[cut:], r.line, r.length - cut}
	}
	return rows
}

// separatorOf guesses a table's separator, and returns it with the number of cells in a row. It tries each on the
// last lines, which hold no titles, and takes the one that gives the most rows of numbers. A comma and a blank
// lose a tie, since a comma can be part of a number and a blank part of a label.
func separatorOf(text []byte) (rune, int) {
	const sampleLines = 50
	const sampleBytes = 1 << 16
	start, most, best, width := len(text), 0, ' ', 1
	for k := 0; k < sampleLines && start > 0 && len(text)-start < sampleBytes; k++ {
		start = 1 + bytes.LastIndexByte(bytes.TrimRight(text[:start], "\n"), '\n')
	}
	if k := bytes.IndexAny(text[start:], ";\t,"); k >= 0 { // Even a table with no row of numbers is then split, for the message.
		best = rune(text[start+k])
	}
	for _, separator := range ";\t, " {
		rows, widths := map[int]int{}, map[int]int{} // By length.
		for _, r := range split(text[start:], separator) {
			if !r.holdsNumbers(separator) {
				continue
			}
			rows[r.length], widths[r.length] = rows[r.length]+1, max(widths[r.length], len(r.cells))
			if n := rows[r.length]; n > most || n == most && separator == best {
				best, width, most = separator, widths[r.length], n
			}
		}
	}
	return best, width
}

// holdsNumbers reports whether the row is numbers, perhaps with gaps and a label. Several numbers in one cell are no label.
func (r row) holdsNumbers(separator rune) bool {
	first := r.cells[0]
	if len(r.cells) == 1 {
		return isNumber(first) && (separator == ' ' || r.length > 1)
	}
	pieces := strings.FieldsFunc(first, isSeparator)
	return (first == "" || isNumber(first) || count(pieces, isNumber) < len(pieces)) &&
		!slices.ContainsFunc(r.cells[1:], func(cell string) bool { return cell != "" && !isNumber(cell) })
}

func isSeparator(c rune) bool { return c == ';' || c == '\t' || c == ',' || c == ' ' }

var (
	// withComma matches a number with a decimal comma, or with commas between its thousands.
	withComma = regexp.MustCompile(`^[-+−]?(\d+(\.\d{3})*,\d+([eEdD][-+]?\d+)?|[1-9]\d{0,2}(,\d{3})+(\.\d+)?)$`)
	// word matches the start of a name or a date.
	word = regexp.MustCompile(`^([\pL_\x{FFFD}]|\d{4}[-/QM]\d|\d\d?[-/.]\w+[-/.]\d\d)`)
)

// isNumber also accepts a number with a comma. Such a cell then gets an error for its comma, and is not taken for a label.
func isNumber(cell string) bool {
	_, err := parseFloat([]byte(cell))
	return err == nil || withComma.MatchString(cell)
}

// isWord tells words from numbers, and from numbers that went wrong.
func isWord(cell string) bool {
	return word.MatchString(cell) && !isNumber(cell) && !missingValue.MatchString(cell)
}

func count(cells []string, is func(string) bool) (n int) {
	for _, cell := range cells {
		if is(cell) {
			n++
		}
	}
	return n
}
