package mtx

import (
	"bufio"
	"compress/gzip"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// foreign lists the signatures of formats that get mistaken for text.
// The commands in the advice are run by the tests.
var foreign = []struct{ signature, name, advice string }{
	{"PK\x03\x04", "a zip archive, a spreadsheet or NumPy's .npz", "save a spreadsheet as CSV; convert a sparse .npz in Python with " +
		"`scipy.io.mmwrite('NEW.mtx', scipy.sparse.load_npz('FILE'))`, and any other with `numpy.savetxt('NEW.mtx', numpy.load('FILE')['NAME'])`"},
	{"BZh", "compressed with bzip2", unpack},
	{"\xfd7zXZ", "compressed with xz", unpack},
	{"\x28\xb5\x2f\xfd", "compressed with zstd", unpack},
	{"\x1f\x8b", "compressed twice", unpack},
	{"\x93NUMPY", "a NumPy array", "convert it in Python with `numpy.savetxt('NEW.mtx', numpy.load('FILE'))`"},
	{"MATLAB 5", "a MAT-file", "convert each variable in Python with `scipy.io.mmwrite('NEW.mtx', scipy.io.loadmat('FILE')['NAME'])`, or " + fromMATLAB},
	{"MATLAB 7", "a MAT-file", "save each variable " + fromMATLAB},
}

const (
	unpack     = "decompress it, since only gzip is read"
	fromMATLAB = "in MATLAB with writematrix(full(NAME), 'NEW.csv')"
)

// decode returns the content of r, decompressed and in UTF-8.
func decode(r io.Reader) (io.Reader, error) {
	r, head, err := peek(r)
	if err == nil && strings.HasPrefix(head, "\x1f\x8b") {
		if r, err = gzip.NewReader(r); err == nil {
			r, head, err = peek(r)
		}
	}
	if err != nil {
		return nil, readError(err)
	}
	for _, f := range foreign {
		if strings.HasPrefix(head, f.signature) {
			return nil, fmt.Errorf("the file is %s; %s", f.name, f.advice)
		}
	}
	// Without a byte-order mark, the zero byte of an ASCII character gives UTF-16 away.
	switch zero := strings.IndexByte(head, 0); {
	case strings.HasPrefix(head, "\xff\xfe\x00\x00"), strings.HasPrefix(head, "\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.UseBOM).NewDecoder().Reader(r), nil
	case strings.HasPrefix(head, "\xff\xfe"), strings.HasPrefix(head, "\xfe\xff"), zero == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Reader(r), nil
	case zero == 1 && (len(head) == 2 || strings.HasPrefix(head[3:], "\x00")):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder().Reader(r), nil
	}
	return r, nil
}

// peek returns the first few bytes of r, and a reader that still has them.
func peek(r io.Reader) (io.Reader, string, error) {
	b := bufio.NewReader(r)
	head, err := b.Peek(8)
	if err == io.EOF {
		err = nil
	}
	return b, string(head), err
}

func readError(err error) error {
	if err == io.ErrUnexpectedEOF {
		return fmt.Errorf("the compressed data is truncated: %w", err)
	}
	return err
}
