// Package usertext turns the bytes of users' files into text.
package usertext

import (
	"bufio"
	"compress/gzip"
	"io"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	xunicode "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Open unpacks r if it is in gzip's format. It converts the content to UTF-8 if
// that has a byte-order mark, and otherwise leaves its bytes alone.
func Open(r io.Reader) (_ io.Reader, err error) {
	in := bufio.NewReader(r)
	r = in
	if head, _ := in.Peek(2); string(head) == "\x1f\x8b" {
		if r, err = gzip.NewReader(in); err != nil {
			return in, err
		}
	}
	return transform.NewReader(r, xunicode.BOMOverride(transform.Nop)), nil
}

// Printable escapes control characters, and the bytes of a code page, which a file gives no means to decode.
func Printable(name string) string {
	if utf8.ValidString(name) && !strings.ContainsFunc(name, unicode.IsControl) {
		return name
	}
	quoted := strconv.Quote(name)
	return quoted[1 : len(quoted)-1]
}
