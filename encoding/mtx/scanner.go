package mtx

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"math"

	"github.com/sparsencp/ncp/encoding"
)

// Each number may take this many bytes before the rest counts as padding.
const bytesPerNumber = 64

// A scanner yields the lines of a file that are not blank, within its limits.
type scanner struct {
	limits encoding.Limits
	finite bool // whether an infinity is an error
	// of holds the entries that a vector goes with, if any.
	of *entries
	// labels holds the variables' labels from earlier files. name is what messages call this file.
	labels *labels
	name   string
	// trusting says that the caller has set the order limit, and so allows any order within it.
	trusting bool

	line   []byte // trimmed, and valid until the next scan
	number int    // of line, from 1
	err    error  // why scanning ended early

	lines    *bufio.Scanner
	searched int   // bytes of the coming line known to hold no line end
	padding  int64 // bytes read, less what the numbers so far account for
}

func newScanner(r io.Reader, limits encoding.Limits) *scanner {
	s := &scanner{limits: limits.Defaults(), trusting: limits.Order > 0, labels: new(labels), name: "the table"}
	s.limits.Order = min(s.limits.Order, math.MaxInt32-2) // An entry holds its indices in 32 bits.
	if r, s.err = decode(r); s.err == nil {
		s.lines = bufio.NewScanner(r)
		// The buffer doubles, so this size lands just above a limit that is a power of two.
		s.lines.Buffer(make([]byte, 33<<10), math.MaxInt)
		s.lines.Split(s.split)
	}
	return s
}

// split ends a line at LF, CR LF or a lone CR.
func (s *scanner) split(data []byte, atEOF bool) (advance int, line []byte, err error) {
	end := s.searched
	for end < len(data) && data[end] != '\n' && data[end] != '\r' {
		end++
	}
	s.searched = end
	switch rest := data[end:]; {
	case end > s.limits.LineLength:
		s.number++
		return 0, nil, fmt.Errorf("%w: the line is longer than the line length limit of %d bytes", encoding.ErrLimit, s.limits.LineLength)
	case len(rest) > 1 && rest[0] == '\r' && rest[1] == '\n':
		advance = end + 2
	case len(rest) > 1, len(rest) == 1 && rest[0] == '\n':
		advance = end + 1
	case atEOF && len(data) > 0:
		advance = len(data)
	default:
		return 0, nil, nil
	}
	s.searched = 0
	s.padding += int64(advance)
	return advance, data[:end], nil
}

// scan moves to the next line that is not blank.
func (s *scanner) scan() bool {
	for s.err == nil && s.lines.Scan() {
		s.number++
		s.line = trim(s.lines.Bytes())
		if len(s.line) > 0 && !s.isComment() {
			// The numbers on this line are yet to be credited.
			return s.withinPadding(len(s.line))
		}
		if s.withinPadding(0) && len(s.line) > 0 {
			return true
		}
	}
	s.checkSource()
	return false
}

// scanData moves to the next line that is neither blank nor a comment.
func (s *scanner) scanData() bool {
	for s.scan() {
		if !s.isComment() {
			return true
		}
	}
	return false
}

func (s *scanner) withinPadding(credit int) bool {
	if s.padding-int64(credit) > int64(s.limits.Padding) {
		s.err = s.errorf("%w: comments and blank space exceed the padding limit of %d bytes", encoding.ErrLimit, s.limits.Padding)
	}
	return s.err == nil
}

func (s *scanner) isComment() bool {
	return s.line[0] == '%' || s.line[0] == '#' && !missingValue.Match(s.line)
}

func (s *scanner) checkSource() {
	if s.err == nil && s.lines.Err() != nil {
		s.err = fmt.Errorf("line %d: %w", max(s.number, 1), readError(s.lines.Err()))
	}
}

// errorf blames the current line, unless the source failed and so cut it short.
func (s *scanner) errorf(format string, args ...any) error {
	s.checkSource()
	if s.err != nil {
		return s.err
	}
	return lineError(s.number, format, args...)
}

func lineError(line int, format string, args ...any) error {
	return fmt.Errorf("line %d: %w", max(line, 1), fmt.Errorf(format, args...))
}

// trim removes white space, a byte-order mark and the end-of-file mark of DOS.
func trim(b []byte) []byte {
	b = bytes.TrimPrefix(b, []byte("\ufeff"))
	return bytes.TrimSpace(bytes.TrimSuffix(b, []byte("\x1a")))
}

// cutField splits off the first run of bytes that are neither space nor tab.
// There are no blanks at the start of b, nor of rest.
func cutField(b []byte) (field, rest []byte) {
	end := 0
	for end < len(b) && b[end] != ' ' && b[end] != '\t' {
		end++
	}
	next := end
	for next < len(b) && (b[next] == ' ' || b[next] == '\t') {
		next++
	}
	return b[:end], b[next:]
}

// quote shows the start of b in a message.
func quote(b []byte) string {
	const most = 40
	if len(b) > most {
		return fmt.Sprintf("%q...", b[:most])
	}
	return fmt.Sprintf("%q", b)
}
