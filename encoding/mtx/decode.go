package mtx

import (
	"bufio"
	"fmt"
	"io"
	"strings"

	"github.com/sparsencp/ncp/internal/front/usertext"
)

// A foreignFormat is one that the package cannot read. As an error, it says how to convert any such file.
type foreignFormat struct{ signature, name, advice string }

func (f foreignFormat) Error() string { return f.explain("FILE", "NEW.mtx") }

// explain says how to convert the named file to the target.
func (f foreignFormat) explain(file, target string) string {
	return fmt.Sprintf("the file is %s; %s", f.name, strings.NewReplacer("FILE", file, "NEW.mtx", target).Replace(f.advice))
}

// foreign lists the signatures of formats that get mistaken for text.
// The commands in the advice are run by the tests.
var foreign = []foreignFormat{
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
	r, err := usertext.Open(r)
	if err != nil {
		return nil, readError(err)
	}
	in := bufio.NewReader(r)
	head, err := in.Peek(8)
	if err != nil && err != io.EOF {
		return nil, readError(err)
	}
	for _, f := range foreign {
		if strings.HasPrefix(string(head), f.signature) {
			return nil, f
		}
	}
	return in, nil
}

func readError(err error) error {
	if err == io.ErrUnexpectedEOF {
		return fmt.Errorf("the compressed data is truncated: %w", err)
	}
	return err
}
