package mtx

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/internal/csr"
)

// WriteMatrix writes m, which must be finite, in the coordinate format with 17
// significant digits. The comments follow the banner.
func WriteMatrix(w io.Writer, m mat.Matrix, comments ...string) error {
	a, err := csr.From(m)
	if err != nil {
		return err
	}
	b := begin(w, "coordinate", comments)
	fmt.Fprintln(b, a.Rows, a.Cols, len(a.Val))
	var line []byte
	for i := range a.Rows {
		col, val := a.Row(i)
		for k, j := range col {
			line = append(strconv.AppendInt(line[:0], int64(i+1), 10), ' ')
			line = append(strconv.AppendInt(line, int64(j+1), 10), ' ')
			line = append(strconv.AppendFloat(line, val[k], 'g', 17, 64), '\n')
			b.Write(line)
		}
	}
	return b.Flush()
}

// WriteVector writes x, which must hold no NaN, as an array of one column with
// 17 significant digits. The comments follow the banner.
func WriteVector(w io.Writer, x []float64, comments ...string) error {
	if i := slices.IndexFunc(x, math.IsNaN); i >= 0 {
		return fmt.Errorf("entry %d of the vector is NaN", i)
	}
	b := begin(w, "array", comments)
	fmt.Fprintln(b, len(x), 1)
	var line []byte
	for _, v := range x {
		switch {
		case math.IsInf(v, 1):
			line = append(line[:0], "inf\n"...)
		case math.IsInf(v, -1):
			line = append(line[:0], "-inf\n"...)
		default:
			line = append(strconv.AppendFloat(line[:0], v, 'e', 16, 64), '\n')
		}
		b.Write(line)
	}
	return b.Flush()
}

// begin writes the banner and the comments. The writer keeps its first error for Flush.
func begin(w io.Writer, format string, comments []string) *bufio.Writer {
	b := bufio.NewWriter(w)
	fmt.Fprintf(b, "%%%%MatrixMarket matrix %s real general\n", format)
	for _, comment := range comments {
		for _, line := range strings.FieldsFunc(comment, func(c rune) bool { return c == '\n' || c == '\r' }) {
			fmt.Fprintln(b, "%", line)
		}
	}
	return b
}
