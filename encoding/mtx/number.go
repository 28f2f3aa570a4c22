package mtx

import (
	"bytes"
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
)

var (
	// respell turns the exponents of Fortran and the signs of typesetters into Go's.
	respell = strings.NewReplacer("D", "e", "d", "e", "−", "-", "∞", "inf")
	// missingValue matches what statistics programs and spreadsheets write for no number.
	missingValue = regexp.MustCompile(`^(?:#N/A|#[A-Z/0]+[!?]|(?i:nan|n/?a|null|none|missing)$)`)
)

const commaAdvice = "a decimal comma is ambiguous, so write a decimal point and no thousands separator"

// value parses a field of the current line as a real number.
func (s *scanner) value(field []byte) (float64, error) {
	v, err := parseFloat(field)
	switch {
	case errors.Is(err, strconv.ErrRange):
		return 0, s.errorf("%s is too large for double precision", quote(field))
	case err != nil && withComma.Match(field):
		return 0, s.errorf("%s is not a number: %s", quote(field), commaAdvice)
	case err != nil && isComplex(field):
		return 0, s.errorf("%s is complex, and only real data is supported", quote(field))
	case err != nil, math.IsNaN(v):
		return 0, s.errorf("%s is not a number", quote(field))
	case s.finite && math.IsInf(v, 0):
		return 0, s.errorf("%s is not finite, and only bounds may be infinite", quote(field))
	}
	s.padding -= bytesPerNumber
	return v, nil
}

func parseFloat(field []byte) (float64, error) {
	var room [32]byte
	v, err := strconv.ParseFloat(string(shorten(room[:0], field)), 64)
	if err != nil && errors.Is(err, strconv.ErrSyntax) && !bytes.ContainsAny(field, "xX") {
		return strconv.ParseFloat(respell.Replace(string(field)), 64)
	}
	return v, err
}

// shorten drops the zeros that pad a fraction, as in 4.0000000000000000e+00,
// on which strconv takes its slow path. It uses room and leaves field alone.
func shorten(room, field []byte) []byte {
	padding := []byte("0000")
	end := len(field)
	if end > 4 && field[end-4]|0x20 == 'e' {
		end -= 4
	}
	mantissa := field[:end]
	if !bytes.HasSuffix(mantissa, padding) {
		return field
	}
	whole, fraction, found := bytes.Cut(mantissa, []byte("."))
	if !found || bytes.ContainsAny(whole, "xX") || bytes.ContainsAny(fraction, "eE") {
		return field
	}
	// One zero stays, so that a digit follows the point.
	kept := len(bytes.TrimRight(mantissa, "0")) + 1
	return append(append(room, mantissa[:kept]...), field[end:]...)
}

func isComplex(field []byte) bool {
	text := strings.Replace(string(field), "j", "i", 1)
	_, err := strconv.ParseComplex(text, 128)
	return err == nil && strings.Contains(text, "i")
}

// whole parses an index or a size, which saturates at 2⁶². Programs that hold
// everything in floating point write these as 1.0 or 1e+05.
func (s *scanner) whole(field []byte, what string) (int64, error) {
	s.padding -= bytesPerNumber
	if n, ok := parseDigits(field); ok {
		return n, nil
	}
	v, err := parseFloat(field)
	if err != nil || v < 0 || v != math.Floor(v) {
		return 0, s.errorf("the %s %s is not a whole number of zero or more", what, quote(field))
	}
	return int64(min(v, 1<<62)), nil
}

func parseDigits(field []byte) (n int64, ok bool) {
	for _, c := range field {
		if c < '0' || c > '9' {
			return 0, false
		}
		n = 10*n + int64(c-'0')
	}
	return n, 0 < len(field) && len(field) <= 18
}
