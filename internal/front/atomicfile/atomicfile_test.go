//go:build unix

package atomicfile

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func text(s string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, s)
		return err
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// expect checks what path holds, and how many files its folder has.
func expect(t *testing.T, path, want string, files int) {
	t.Helper()
	got, err := os.ReadFile(path)
	must(t, err)
	entries, err := os.ReadDir(filepath.Dir(path))
	must(t, err)
	if string(got) != want || len(entries) != files {
		t.Errorf("got %q among %v, want %q among %d files", got, entries, want, files)
	}
}

func TestFailureKeepsTheOldFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "x")
	must(t, Write(path, text("old")))
	must(t, Check(path))
	cause := errors.New("disk full")
	err := Write(path, func(w io.Writer) error {
		must(t, text(strings.Repeat("new", 1e5))(w))
		return cause
	})
	if !errors.Is(err, cause) {
		t.Errorf("got %v, want %v", err, cause)
	}
	expect(t, path, "old", 1)
}

func TestPermissionsAreKept(t *testing.T) {
	path := filepath.Join(t.TempDir(), "x")
	must(t, Write(path, text("old")))
	for _, mode := range []os.FileMode{0o600, 0o666} {
		must(t, os.Chmod(path, mode))
		must(t, Write(path, text("new")))
		if info, _ := os.Stat(path); info.Mode() != mode {
			t.Errorf("mode %v became %v", mode, info.Mode())
		}
	}
	must(t, os.Chmod(path, 0o444))
	if err := Write(path, text("newer")); os.Geteuid() != 0 && !errors.Is(err, os.ErrPermission) {
		t.Errorf("read-only file: got %v", err)
	}
}

func TestLinksAreFollowed(t *testing.T) {
	dir := t.TempDir()
	link := filepath.Join(dir, "link")
	must(t, os.Symlink("x", link))
	for _, s := range []string{"through a dangling link", "through a live one"} {
		must(t, Write(link, text(s)))
		expect(t, filepath.Join(dir, "x"), s, 2)
	}
}

func TestDescriptorsAreWrittenInPlace(t *testing.T) {
	path := filepath.Join(t.TempDir(), "x")
	f, err := os.Create(path)
	must(t, err)
	defer f.Close()
	must(t, text("first ")(f))
	must(t, Write(fmt.Sprint("/dev/fd/", f.Fd()), text("second")))
	expect(t, path, "first second", 1)

	r, w, err := os.Pipe()
	must(t, err)
	defer r.Close()
	must(t, Write(fmt.Sprint("/dev/fd/", w.Fd()), text("piped")))
	w.Close()
	if got, _ := io.ReadAll(r); string(got) != "piped" {
		t.Errorf("the pipe gave %q", got)
	}
}

func TestUnwritablePaths(t *testing.T) {
	dir := t.TempDir()
	loop := filepath.Join(dir, "loop")
	must(t, os.Symlink("loop", loop))
	for _, path := range []string{"", dir, loop, filepath.Join(dir, "missing", "x"), filepath.Join(dir, "missing") + "/"} {
		for _, err := range []error{Check(path), Write(path, text("x"))} {
			if err == nil || !strings.Contains(err.Error(), "cannot write "+path+":") {
				t.Errorf("%q: got %v", path, err)
			}
		}
	}
}
