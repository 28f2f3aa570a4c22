// Package atomicfile replaces files so that a reader, or a crash, finds either
// the old contents or the new, never a part.
package atomicfile

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
)

// Write replaces the file at path with what fill writes to its buffered
// argument. After an error the old file is as it was.
//
// An existing file keeps its permissions, a read-only one is refused, and a
// symbolic link keeps pointing at the new contents. What cannot be replaced,
// such as /dev/null, /dev/stdout or a pipe, is written in place.
func Write(path string, fill func(io.Writer) error) error {
	t, err := locate(path)
	if err == nil {
		err = t.write(fill)
	}
	return describe(path, err)
}

// Check reports the error that Write would meet before writing anything. It
// leaves no trace.
func Check(path string) error {
	t, err := locate(path)
	if err != nil || t.inPlace {
		return describe(path, err)
	}
	draft, err := t.draft()
	if err == nil {
		err = cmp.Or(draft.Close(), os.Remove(draft.Name()))
	}
	return describe(path, err)
}

// describe names the caller's path in place of the draft's.
func describe(path string, err error) error {
	if err == nil {
		return nil
	}
	if inner, ok := err.(*fs.PathError); ok {
		err = inner.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}

// A target is where the bytes for a path belong.
type target struct {
	path    string
	old     fs.FileInfo // nil if there is no file yet
	inPlace bool
}

func locate(path string) (target, error) {
	old, err := os.Stat(path)
	switch {
	case path != "" && errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return target{}, err
	case old.IsDir():
		return target{}, errors.New("it is a folder")
	case !old.Mode().IsRegular():
		return target{path, old, true}, nil
	default:
		// A rename would ignore the permissions of the file itself.
		f, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return target{}, err
		}
		f.Close()
	}
	return follow(path, old)
}

// follow resolves links by hand, since the last one may lead to no file yet.
// The Stat in locate has ruled out a loop.
func follow(path string, old fs.FileInfo) (target, error) {
	for {
		dir, name := filepath.Split(path)
		dir, err := filepath.EvalSymlinks(cmp.Or(dir, "."))
		if err != nil {
			return target{}, err
		}
		path = filepath.Join(dir, name)
		if dir == "/dev/fd" || strings.HasPrefix(dir, "/proc/") {
			return target{path, old, true}, nil // An open descriptor that leads to a file.
		}
		link, err := os.Readlink(path)
		if err != nil {
			return target{path, old, false}, nil
		}
		path = link
		if !filepath.IsAbs(link) {
			path = dir + string(filepath.Separator) + link // Join would cancel ".." against a link.
		}
	}
}

func (t target) write(fill func(io.Writer) error) error {
	if t.inPlace {
		return t.writeInPlace(fill)
	}
	draft, err := t.draft()
	if err != nil {
		return err
	}
	if err = cmp.Or(buffered(draft, fill), draft.Sync(), draft.Close()); err == nil {
		err = os.Rename(draft.Name(), t.path)
	}
	if err != nil {
		os.Remove(draft.Name())
	}
	return err
}

func (t target) writeInPlace(fill func(io.Writer) error) error {
	// Opening a standard stream again would give it a second file position.
	for _, stream := range []*os.File{os.Stdout, os.Stderr} {
		if info, err := stream.Stat(); err == nil && t.old != nil && t.old.Mode()&fs.ModeDevice == 0 && os.SameFile(info, t.old) {
			return buffered(stream, fill)
		}
	}
	f, err := os.OpenFile(t.path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	return cmp.Or(buffered(f, fill), f.Close())
}

// draft creates the file that will take the target's place. os.CreateTemp
// would ignore the umask.
func (t target) draft() (*os.File, error) {
	mode := fs.FileMode(0o666)
	if t.old != nil {
		mode = t.old.Mode().Perm()
	}
	name := filepath.Join(filepath.Dir(t.path), fmt.Sprintf(".%016x.tmp", rand.Uint64()))
	f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err == nil && t.old != nil {
		_ = f.Chmod(mode) // Undoes the umask, on file systems that have permissions.
	}
	return f, err
}

func buffered(w io.Writer, fill func(io.Writer) error) error {
	b := bufio.NewWriterSize(w, 64<<10)
	if err := fill(b); err != nil {
		return err
	}
	return b.Flush()
}
