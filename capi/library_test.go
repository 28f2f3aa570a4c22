//go:build cgo && unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestAPanicBecomesACode(t *testing.T) {
	err := new(handle).guard(func(*handle) error { panic("broken") })
	if o, ok := err.(outcome); !ok || o.code != 3 || !strings.Contains(o.message, "broken") {
		t.Errorf("got %#v", err)
	}
}

// run returns what a program printed.
func run(t *testing.T, program string, args ...string) string {
	t.Helper()
	out, err := exec.Command(program, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", program, err, out)
	}
	return string(out)
}

// example writes the manual's program in a language to a file, and returns what it says that it prints.
func example(t *testing.T, language string) (path, want string) {
	page, err := os.ReadFile("../docs/languages.md")
	block := regexp.MustCompile("(?s)```" + language + "\r?\n(.*?)```").FindSubmatch(page)
	if block == nil {
		t.Fatal("no example", err)
	}
	for _, line := range regexp.MustCompile(`Prints: ([^\r\n]*)`).FindAllSubmatch(block[1], -1) {
		want += string(line[1]) + "\n"
	}
	path = filepath.Join(t.TempDir(), "example."+language)
	if err := os.WriteFile(path, block[1], 0o666); err != nil {
		t.Fatal(err)
	}
	return path, want
}

func TestTheLibraryFromOtherLanguages(t *testing.T) {
	if _, err := exec.LookPath("cc"); err != nil {
		t.Skip(err)
	}
	folder := t.TempDir()
	// With the flags of python/setup.py, the two builds share Go's cache.
	run(t, "go", "build", "-buildmode=c-shared", "-buildvcs=false", "-trimpath", "-o", filepath.Join(folder, "libsparsencp.so"), ".")
	t.Setenv("LD_LIBRARY_PATH", folder)
	compile := func(t *testing.T, compiler string, args ...string) string {
		program := filepath.Join(t.TempDir(), "program")
		run(t, compiler, append(args, "-Wall", "-Wextra", "-Wpedantic", "-Werror", "-I.", "-L"+folder, "-lsparsencp", "-lm", "-pthread", "-o", program)...)
		return program
	}
	expect := func(t *testing.T, got, want string) {
		if got != want {
			t.Errorf("got:\n%swant:\n%s", got, want)
		}
	}
	t.Run("C", func(t *testing.T) {
		expect(t, run(t, compile(t, "cc", "testdata/api.c")), "")
	})
	t.Run("C++", func(t *testing.T) {
		if _, err := exec.LookPath("c++"); err != nil {
			t.Skip(err)
		}
		// C++ has to take the header and link with each function. The run in C has tested what they do.
		compile(t, "c++", "-xc++", "testdata/api.c")
	})
	t.Run("the manual's C", func(t *testing.T) {
		path, want := example(t, "c")
		expect(t, run(t, compile(t, "cc", "-std=c99", path)), want)
	})
	t.Run("the manual's Julia", func(t *testing.T) {
		julia := os.Getenv("SPARSENCP_JULIA")
		if julia == "" {
			t.Skip("SPARSENCP_JULIA is not set")
		}
		path, want := example(t, "julia")
		expect(t, run(t, julia, path), want)
	})
}
