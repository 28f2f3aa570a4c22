package mtx

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/front/atomicfile"
	"github.com/sparsencp/ncp/sparsencp"
)

// WriteFolder makes folder, which it creates if need be, hold the linear
// problem p, with x0 and solution unless they are nil. Every file gets the
// comments, and none is replaced until all have been written.
//
// It removes what an earlier problem left under the names that [FindFiles]
// reads, and under solution.mtx, and returns those paths. It touches no other file.
func WriteFolder(folder string, p sparsencp.Problem, x0, solution []float64, comments ...string) (removed []string, err error) {
	f, isAffine := p.F.(sparsencp.Affine)
	if !isAffine || p.G != nil {
		return nil, errors.New("a folder can hold only a linear problem that is not generalized: F must be Affine, and G nil")
	}
	m, err := csr.From(f.M)
	if err != nil {
		return nil, err
	}
	n := f.Len()
	if m.Rows != n || m.Cols != n {
		return nil, fmt.Errorf("the matrix is %d×%d, but q has length %d", m.Rows, m.Cols, n)
	}
	drafts := []draft{{filepath.Join(folder, "M.mtx"), func(w io.Writer) error { return WriteMatrix(w, m, comments...) }}}
	stale := []string{drafts[0].path + ".gz"}
	for _, part := range []struct {
		name string
		x    []float64
	}{{"q", f.Q}, {"lower", p.Lower}, {"upper", p.Upper}, {"x0", x0}, {"solution", solution}} {
		path := filepath.Join(folder, part.name+".mtx")
		stale = append(stale, path+".gz")
		switch {
		case part.x == nil && part.name != "q":
			stale = append(stale, path)
		case len(part.x) != n:
			return nil, fmt.Errorf("%s has length %d, but q has length %d", part.name, len(part.x), n)
		default:
			drafts = append(drafts, draft{path, func(w io.Writer) error { return WriteVector(w, part.x, comments...) }})
		}
	}
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return nil, err
	}
	if err := writeTogether(drafts); err != nil {
		return nil, err
	}
	return removeExisting(stale)
}

type draft struct {
	path string
	fill func(io.Writer) error
}

// writeTogether nests the writes, so that a failure in one abandons them all.
func writeTogether(drafts []draft) error {
	if len(drafts) == 0 {
		return nil
	}
	var later error
	err := atomicfile.Write(drafts[0].path, func(w io.Writer) error {
		if err := drafts[0].fill(w); err != nil {
			return err
		}
		later = writeTogether(drafts[1:])
		return later
	})
	return cmp.Or(later, err)
}

func removeExisting(paths []string) (removed []string, err error) {
	for _, path := range paths {
		if err := os.Remove(path); err == nil {
			removed = append(removed, path)
		} else if !errors.Is(err, fs.ErrNotExist) {
			return removed, err
		}
	}
	return removed, nil
}
