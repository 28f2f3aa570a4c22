package mtx

import (
	"fmt"
	"io"

	"github.com/james-bowman/sparse"

	"github.com/sparsencp/ncp/encoding"
)

// ReadMatrix reads a Matrix Market file, or a square table in plain text or CSV
// with or without labels, by which its columns are matched to its rows. The rows of the result are sorted and free of
// duplicates. It stores the zeros that a coordinate file lists, and no others.
func ReadMatrix(r io.Reader, limits encoding.Limits) (*sparse.CSR, error) {
	s := newScanner(r, limits)
	list, err := s.matrix()
	if err == nil {
		err = s.checkClaim(list.rows, list.count, emptyArray)
	}
	if err != nil {
		return nil, err
	}
	a, err := list.matrix()
	if err != nil {
		return nil, err
	}
	return a.CSR(), nil
}

// ReadVector reads one row or one column of numbers: a Matrix Market file, in
// which entries that are left out are zero, or plain text or CSV with or
// without a header line and row labels. Row numbers put the entries in their order.
func ReadVector(r io.Reader, limits encoding.Limits) ([]float64, error) {
	return newScanner(r, limits).vector(anyLength)
}

// ReadVectorOfLength is [ReadVector] for a vector that must have n entries. Knowing that, it
// can also tell the header 0 that pandas writes from an entry.
func ReadVectorOfLength(r io.Reader, n int, limits encoding.Limits) ([]float64, error) {
	if n < 0 {
		return nil, fmt.Errorf("the length %d is negative", n)
	}
	return newScanner(r, limits).vector(n)
}

// ReadVectorByName is [ReadVectorOfLength] for variables with the given names, to which it matches
// the labels of a table. If none matches, the entries go by position, with a warning.
func ReadVectorByName(r io.Reader, names []string, limits encoding.Limits) (x []float64, warnings []string, err error) {
	s := newScanner(r, limits)
	s.labels.adopt(names, "the variables' names")
	x, err = s.vector(len(names))
	return x, s.labels.warnings, err
}

const anyLength = -1

func (s *scanner) matrix() (*entries, error) {
	if !s.findBanner() {
		if s.line == nil {
			return nil, s.errorf("the file is empty")
		}
		return s.plainMatrix()
	}
	h, err := s.header()
	if err != nil {
		return nil, err
	}
	list := &entries{rows: h.rows, cols: h.cols}
	return list, s.body(h, func(i, j int, v float64) {
		if v != 0 || h.coordinate {
			list.add(i, j, v)
		}
	})
}

// vector reads a vector to go with a matrix of order n, which may be anyLength.
func (s *scanner) vector(n int) ([]float64, error) {
	if !s.findBanner() {
		return s.plainVector(n)
	}
	h, err := s.header()
	if err != nil {
		return nil, err
	}
	if !h.isVector() {
		return nil, s.errorf("want one row or one column, but the size is %d×%d", h.rows, h.cols)
	}
	length := h.rows * h.cols
	if n != anyLength && length != n {
		return nil, s.wrongLength(length, n)
	}
	if h.coordinate || h.mirror != 0 {
		return s.sparseVector(h, n)
	}
	x := []float64{}
	if err := s.body(h, func(_, _ int, v float64) { x = append(x, v) }); err != nil {
		return nil, err
	}
	return x, nil
}

// sparseVector reads a vector whose zeros may be left out. Unless a matrix or the caller vouches for its length, its entries must.
func (s *scanner) sparseVector(h header, n int) ([]float64, error) {
	list := &entries{rows: 1, cols: h.rows * h.cols, transposed: h.cols == 1}
	if err := s.body(h, func(i, j int, v float64) { list.add(0, i+j, v) }); err != nil {
		return nil, err
	}
	var err error
	switch {
	case s.of != nil:
		err = s.checkClaim(list.cols, list.count+s.of.count, emptyProblem)
	case n == anyLength:
		err = s.checkClaim(list.cols, list.count, emptyArray)
	}
	if err != nil {
		return nil, err
	}
	a, err := list.matrix()
	if err != nil {
		return nil, err
	}
	x := make([]float64, list.cols)
	for k, j := range a.Col {
		x[j] = a.Val[k]
	}
	return x, nil
}

const (
	// emptyProblem is the largest order that a problem may claim with no entries. It takes about 100 MB.
	emptyProblem = 1 << 20
	// emptyArray is the same for a matrix or vector that is read alone.
	emptyArray = 1 << 24
	// Beyond those orders, the files must hold an entry for every orderPerEntry rows.
	orderPerEntry = 16
)

// checkClaim refuses an order that would cost memory out of all proportion to the file.
func (s *scanner) checkClaim(order, held, believed int) error {
	if s.trusting || order <= believed || order/orderPerEntry <= held {
		return nil
	}
	return fmt.Errorf("%w: the size line claims an order of %d, with only %d entries to show for it, which needs the order limit to be set", encoding.ErrLimit, order, held)
}

func (s *scanner) wrongLength(length, n int) error {
	return s.errorf("the vector has length %d, but %s", length, s.wants(n))
}

// wants says why a vector should have length n.
func (s *scanner) wants(n int) string {
	if s.of != nil {
		return fmt.Sprintf("the matrix is %d×%d", n, n)
	}
	return fmt.Sprintf("the problem has %d variables", n)
}
