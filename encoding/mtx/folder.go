package mtx

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/sparsencp/ncp/internal/atomicfile"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp"
)

// FindFiles locates the problem in a folder: M.mtx and q.mtx, and optionally
// lower.mtx, upper.mtx and x0.mtx, any of which may end in .gz. It is an error
// if a part is there twice, or only under a name such as Lower.mtx or
// lower.csv, since ignoring that file would change the problem.
func FindFiles(folder string) (Files, error) {
	listing, err := os.ReadDir(folder)
	find := func(part string) (path string) {
		if err == nil {
			path, err = findPart(folder, listing, part)
		}
		return path
	}
	f := Files{find("M"), find("q"), find("lower"), find("upper"), find("x0")}
	switch {
	case err != nil:
		return Files{}, err
	case f.M == "":
		return Files{}, fmt.Errorf("%s has no M.mtx: %w", folder, fs.ErrNotExist)
	case f.Q == "":
		return Files{}, fmt.Errorf("%s has no q.mtx: %w", folder, fs.ErrNotExist)
	}
	return f, nil
}

var dataSuffix = regexp.MustCompile(`(?i)(\.(mtx|mm|txt|csv|tsv))+(\.(gz|bz2|xz|zst|zip))?$`)

func findPart(folder string, listing []os.DirEntry, part string) (path string, err error) {
	var lookalike string
	for _, file := range listing {
		switch name := file.Name(); {
		case strings.TrimSuffix(name, ".gz") != part+".mtx":
			if stem := dataSuffix.ReplaceAllString(name, ""); stem != name && strings.EqualFold(stem, part) {
				lookalike = name
			}
		case path != "":
			return "", fmt.Errorf("%s has both %s.mtx and %[2]s.mtx.gz; remove one", folder, part)
		default:
			path = filepath.Join(folder, name)
		}
	}
	if path == "" && lookalike != "" {
		return "", fmt.Errorf("%s has %s but no %s.mtx; save it under that name, or move it away", folder, lookalike, part)
	}
	return path, nil
}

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
