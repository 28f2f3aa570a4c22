package nl

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/sparsencp/ncp/encoding"
	"github.com/sparsencp/ncp/internal/front/usertext"
)

// A scanner reads the records of a file: lines of text, or the same items packed
// in binary. It keeps its first error, after which every item is zero.
type scanner struct {
	in     *bufio.Reader
	limits encoding.Limits
	err    error

	order          binary.ByteOrder // nil while the input is text
	shortOpcodes   bool             // in the binary forms that start with z and h
	longIntegers   bool             // in the binary form that starts with h
	line           int
	offset, record int64  // bytes read, and where the binary record began
	rest           []byte // what is unread of the line
	padding        int
	buffer         []byte
}

var errTruncated = errors.New("the file ends too soon")

func newScanner(r io.Reader, limits encoding.Limits) *scanner {
	s := &scanner{limits: limits.Defaults()}
	r, err := usertext.Open(r)
	if err != nil {
		s.fail("%w", err)
	}
	s.in = bufio.NewReader(r)
	return s
}

// fail records an error at the current place.
func (s *scanner) fail(format string, args ...any) {
	if s.err != nil {
		return
	}
	place := fmt.Sprintf("line %d", max(s.line, 1))
	if s.order != nil {
		place = fmt.Sprintf("offset %d", s.record)
	}
	s.err = fmt.Errorf("%s: %w", place, fmt.Errorf(format, args...))
}

// within fails if count is beyond limit.
func (s *scanner) within(count, limit int, what string) {
	if count > limit {
		s.fail("%w: more than %d %s", encoding.ErrLimit, limit, what)
	}
}

// holds reports whether at least n bytes remain. Memory is set aside only for
// counts that pass this test, so it stays in proportion to the file.
func (s *scanner) holds(n int64) bool {
	s.rest = bytes.Clone(s.rest) // Reading on overwrites the buffer.
	ahead, err := io.ReadAll(io.LimitReader(s.in, n))
	if err != nil {
		s.fail("%w", err)
	}
	s.in = bufio.NewReaderSize(io.MultiReader(bytes.NewReader(ahead), s.in), 16<<10)
	return int64(len(ahead)) == n
}

// more ends the current record, and starts the next if there is one.
func (s *scanner) more() bool {
	s.endRecord()
	if s.order != nil && s.err == nil {
		s.record = s.offset
		_, err := s.in.Peek(1)
		if err != nil && err != io.EOF {
			s.fail("%w", err)
		}
		return err == nil
	}
	for s.err == nil {
		if s.plainLine() {
			return true
		}
		line, ended := s.readLine()
		if len(line) == 0 && !ended {
			return false
		}
		data, _, comment := bytes.Cut(line, []byte("#"))
		s.rest = bytes.TrimSpace(data)
		if len(s.rest) > 0 {
			if !ended && !comment {
				s.fail("%w: its last line may be cut short; if it is whole, end it with a newline", errTruncated)
			}
			return s.err == nil
		}
		s.skip(line)
	}
	return false
}

// plainLine starts the next record in place, if its line is in the buffer and has nothing to
// trim or to refuse. Most files have only such lines, of a few bytes each.
func (s *scanner) plainLine() bool {
	ahead, _ := s.in.Peek(s.in.Buffered())
	n := 0
	for n < len(ahead) && (ahead[n] == ' ' || '#' < ahead[n] && ahead[n] <= '~') {
		n++
	}
	if n == 0 || n == len(ahead) || n > s.limits.LineLength || ahead[n] != '\n' || ahead[0] == ' ' || ahead[n-1] == ' ' {
		return false
	}
	s.rest = ahead[:n]
	s.line++
	s.offset += int64(n + 1)
	_, _ = s.in.Discard(n + 1) // They are in the buffer.
	return true
}

// skip counts a record that holds no data, so that an endless file is refused.
func (s *scanner) skip(line []byte) {
	s.padding += len(line) + 1
	s.within(s.padding, s.limits.Padding, "bytes of blank lines and comments")
}

func (s *scanner) endRecord() {
	if len(s.rest) > 0 {
		s.fail("unexpected %.40q", s.word())
	}
}

// readLine returns the next line without its end, and whether it had one.
func (s *scanner) readLine() (line []byte, ended bool) {
	s.buffer = s.buffer[:0]
	for s.err == nil {
		part, err := s.in.ReadSlice('\n')
		if len(s.buffer) == 0 && len(part) > 0 {
			s.line++
		}
		s.offset += int64(len(part))
		s.buffer = append(s.buffer, part...)
		line, ended = bytes.CutSuffix(s.buffer, []byte("\n"))
		s.within(len(line), s.limits.LineLength, "bytes in a line")
		if err == nil || err == io.EOF {
			if bytes.IndexByte(bytes.TrimSpace(line), '\r') >= 0 {
				s.fail("a line ends in CR alone: save the file with LF or CRLF")
			}
			return line, ended
		}
		if err != bufio.ErrBufferFull {
			s.fail("%w", err)
		}
	}
	return nil, false
}

// next starts a record that has to exist, and reports whether all is well.
func (s *scanner) next() bool {
	if !s.more() {
		s.fail("%w", errTruncated)
	}
	return s.err == nil
}

// key reads the character that opens a record.
func (s *scanner) key() byte {
	if s.order != nil {
		return s.packed(1)[0]
	}
	if s.err != nil {
		return 0
	}
	c := s.rest[0]
	s.rest = s.rest[1:]
	return c
}

func (s *scanner) word() []byte {
	start := 0
	for start < len(s.rest) && blank(s.rest[start]) {
		start++
	}
	end := start
	for end < len(s.rest) && !blank(s.rest[end]) {
		end++
	}
	word := s.rest[start:end]
	s.rest = s.rest[end:]
	return word
}

func blank(c byte) bool { return c == ' ' || c == '\t' }

// packed reads n ≤ 8 bytes.
func (s *scanner) packed(n int) []byte {
	s.buffer = append(s.buffer[:0], make([]byte, 8)...)
	if s.err != nil {
		return s.buffer
	}
	s.offset += int64(n)
	if _, err := io.ReadFull(s.in, s.buffer[:n]); err != nil {
		if err == io.EOF || err == io.ErrUnexpectedEOF {
			err = errTruncated
		}
		s.fail("%w", err)
		clear(s.buffer)
	}
	return s.buffer
}

func (s *scanner) integer() int {
	if s.order == nil || !s.longIntegers {
		return s.integer32()
	}
	n := int64(s.order.Uint64(s.packed(8)))
	if n != int64(int32(n)) {
		s.fail("want a 32-bit integer, found %d", n)
		return 0
	}
	return int(n)
}

// integer32 reads an integer that takes four bytes in every binary form, such as a constant or the length of a name.
func (s *scanner) integer32() int {
	if s.order != nil {
		return int(int32(s.order.Uint32(s.packed(4))))
	}
	word := s.word()
	if n, ok := digits(word); ok && s.err == nil {
		return n
	}
	n, err := strconv.ParseInt(string(word), 10, 32)
	if err != nil {
		s.fail("want a 32-bit integer, found %.40q", word)
	}
	if s.err != nil {
		return 0
	}
	return int(n)
}

// digits returns the value of a word of digits alone that is too short to overflow.
func digits(word []byte) (n int, ok bool) {
	const most = 9
	for _, c := range word {
		if c < '0' || c > '9' {
			return 0, false
		}
		n = 10*n + int(c-'0')
	}
	return n, 0 < len(word) && len(word) <= most
}

func (s *scanner) short() int {
	if s.order != nil {
		return int(int16(s.order.Uint16(s.packed(2))))
	}
	return s.integer()
}

func (s *scanner) opcode() int {
	if s.shortOpcodes {
		return s.short()
	}
	return s.integer()
}

func (s *scanner) count() int { return s.nonnegative(s.integer()) }

func (s *scanner) nonnegative(n int) int {
	if n < 0 {
		s.fail("the count %d is negative", n)
	}
	return max(n, 0)
}

// index reads the number of one of n things, counted from 0.
func (s *scanner) index(n int, thing string) (i int, ok bool) {
	i = s.integer()
	if i < 0 || i >= n {
		s.fail("there is no %s %d: the header declares %d", thing, i, n)
	}
	return i, s.err == nil
}

// number reads a number, which may be infinite.
func (s *scanner) number() float64 {
	var x float64
	if s.order != nil {
		x = math.Float64frombits(s.order.Uint64(s.packed(8)))
	} else {
		word := s.word()
		var err error
		if x, err = strconv.ParseFloat(string(word), 64); err != nil {
			s.fail("want a number, found %.40q", word)
		}
	}
	if math.IsNaN(x) {
		s.fail("want a number, found NaN")
	}
	return x
}

func (s *scanner) finite() float64 {
	x := s.number()
	if math.IsInf(x, 0) {
		s.fail("want a finite number, found %v", x)
	}
	return x
}

func (s *scanner) name() string {
	if s.order == nil {
		return string(s.word())
	}
	n := s.nonnegative(s.integer32())
	s.within(n, s.limits.LineLength, "bytes in a name")
	var name []byte
	for len(name) < n && s.err == nil {
		name = append(name, s.key())
	}
	return string(name)
}
