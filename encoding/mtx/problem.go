package mtx

import (
	"fmt"
	"io"
	"os"

	"github.com/sparsencp/ncp/encoding"
	"github.com/sparsencp/ncp/internal/front/usertext"
	"github.com/sparsencp/ncp/sparsencp"
)

// Files holds the paths to the parts of a linear problem.
type Files struct {
	// M and Q hold the map M·x + q.
	M, Q string
	// Lower, Upper and X0 hold the bounds and the start. Each may be empty.
	Lower, Upper, X0 string
}

// Read returns the problem, and the starting point if there is one. It checks
// that the sizes agree, that only bounds are infinite and that they do not
// cross. An error names the file.
//
// The labels of tables are matched to those of M's rows, and become the
// problem's Names. Labels that match only in part are an error.
func (f Files) Read(limits encoding.Limits) (p sparsencp.Problem, x0 []float64, err error) {
	return f.ReadUsing(func(path string) (io.ReadCloser, error) { return os.Open(path) }, limits)
}

// ReadUsing is [Files.Read] with the caller's way to open a path.
func (f Files) ReadUsing(open func(path string) (io.ReadCloser, error), limits encoding.Limits) (p sparsencp.Problem, x0 []float64, err error) {
	p, x0, _, err = f.ReadWithWarnings(open, limits)
	return p, x0, err
}

// ReadWithWarnings is [Files.ReadUsing], and also tells of each table that went by position because none of its labels matched.
func (f Files) ReadWithWarnings(open func(path string) (io.ReadCloser, error), limits encoding.Limits) (p sparsencp.Problem, x0 []float64, warnings []string, err error) {
	var list *entries
	var known labels
	scanFile := func(path string, finite bool, read func(*scanner) error) error {
		file, err := open(path)
		if err != nil {
			return err
		}
		defer file.Close()
		s := newScanner(file, limits)
		s.finite, s.labels, s.name = finite, &known, path
		if err := read(s); err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		return nil
	}
	err = scanFile(f.M, true, func(s *scanner) (err error) {
		if list, err = s.matrix(); err == nil && list.rows != list.cols {
			err = fmt.Errorf("the matrix is %d×%d, but must be square", list.rows, list.cols)
		}
		return err
	})
	// The vectors come before the matrix is built: an order that only its size
	// line believes in then costs no memory.
	vouched := false
	vector := func(path string, finite bool) (x []float64) {
		if err == nil && path != "" {
			err = scanFile(path, finite, func(s *scanner) (err error) {
				// A q that has been read vouches for the order.
				s.of, s.trusting = list, s.trusting || vouched
				x, err = s.vector(list.rows)
				vouched = true
				return err
			})
		}
		return x
	}
	q, lower, upper, x0 := vector(f.Q, true), vector(f.Lower, false), vector(f.Upper, false), vector(f.X0, true)
	if err == nil && q == nil {
		err = fmt.Errorf("no file is named for the q that goes with %s", f.M)
	}
	var names []string
	if known.areNames() {
		for _, name := range known.names {
			names = append(names, usertext.Printable(name))
		}
	}
	if err == nil {
		err = f.checkBounds(lower, upper, names)
	}
	if err != nil {
		return p, nil, nil, err
	}
	m, err := list.matrix()
	if err != nil {
		return p, nil, nil, fmt.Errorf("%s: %w", f.M, err)
	}
	return sparsencp.Problem{F: sparsencp.Affine{M: m.CSR(), Q: q}, Lower: lower, Upper: upper, Names: names}, x0, known.warnings, nil
}

// checkBounds finds what the solver would refuse, to say so in terms of the files.
func (f Files) checkBounds(lower, upper []float64, names []string) error {
	entry := func(i int) string {
		if names != nil {
			return "the entry of " + names[i]
		}
		return fmt.Sprint("entry ", i+1)
	}
	for i, l := range lower {
		if l >= sparsencp.InfiniteBound {
			return fmt.Errorf("%s: %s is %v, but a lower bound cannot be +inf", f.Lower, entry(i), l)
		}
	}
	for i, u := range upper {
		switch {
		case u <= -sparsencp.InfiniteBound:
			return fmt.Errorf("%s: %s is %v, but an upper bound cannot be -inf", f.Upper, entry(i), u)
		case lower == nil && u < 0:
			return fmt.Errorf("%s: the bounds cross: %s is %v, below the default lower bound 0", f.Upper, entry(i), u)
		case lower != nil && u < lower[i]:
			return fmt.Errorf("%s: the bounds cross: %s is %v, below the %v of %s", f.Upper, entry(i), u, lower[i], f.Lower)
		}
	}
	return nil
}
