package mtx

import (
	"io"

	"github.com/james-bowman/sparse"

	"github.com/sparsencp/ncp/encoding"
)

// ReadMatrix reads a Matrix Market file. The rows of the result are sorted and
// free of duplicates. It stores the zeros that a coordinate file lists, but
// not those of an array.
func ReadMatrix(r io.Reader, limits encoding.Limits) (*sparse.CSR, error) {
	list, err := newScanner(r, limits).matrix()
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
// without a header line.
func ReadVector(r io.Reader, limits encoding.Limits) ([]float64, error) {
	return newScanner(r, limits).vector(anyLength)
}

const anyLength = -1

func (s *scanner) matrix() (*entries, error) {
	if !s.findBanner() {
		if s.line == nil {
			return nil, s.errorf("the file is empty")
		}
		return nil, s.errorf("want a Matrix Market banner such as %s, but found %s", sampleBanner, quote(s.line))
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
		return s.sparseVector(h)
	}
	x := []float64{}
	if err := s.body(h, func(_, _ int, v float64) { x = append(x, v) }); err != nil {
		return nil, err
	}
	return x, nil
}

func (s *scanner) sparseVector(h header) ([]float64, error) {
	list := &entries{rows: h.rows, cols: h.cols}
	if err := s.body(h, list.add); err != nil {
		return nil, err
	}
	a, err := list.matrix()
	if err != nil {
		return nil, err
	}
	x := make([]float64, h.rows*h.cols)
	for i := range a.Rows {
		col, val := a.Row(i)
		for k, j := range col {
			x[i+j] = val[k]
		}
	}
	return x, nil
}

func (s *scanner) wrongLength(length, n int) error {
	return s.errorf("the vector has length %d, but the matrix is %d×%d", length, n, n)
}
