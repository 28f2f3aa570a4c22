package main

import (
	"crypto/sha256"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sparsencp/ncp/lcpgen"
)

func call(line string, more ...string) (status int, stdout, stderr string) {
	var out, log strings.Builder
	status = run(append(strings.Fields(line), more...), &out, &log)
	return status, out.String(), log.String()
}

// written runs line, and returns the names and contents of the files that it leaves.
func written(t *testing.T, line string) (all string) {
	t.Helper()
	folder := filepath.Join(t.TempDir(), "new", "folder")
	if status, _, stderr := call(line, "-o", folder); status != 0 {
		t.Fatalf("%s: %s", line, stderr)
	}
	files, _ := os.ReadDir(folder)
	for _, file := range files {
		text, _ := os.ReadFile(filepath.Join(folder, file.Name()))
		all += file.Name() + "\n" + string(text)
	}
	return all
}

// TestBytesNeverChange holds a promise made to users: a hash here may be added, never edited.
func TestBytesNeverChange(t *testing.T) {
	for line, want := range map[string]string{
		"p0":                         "c4abe60c8f2582c4",
		"p0 -n 301 --seed 7":         "37df6804c9c42b92",
		"monotone -n 200 --seed 1":   "08eca89db9aaf837",
		"definite -n 200 --seed 2":   "48b602c89813e16f",
		"geiger-kanzow -n 50":        "2443fdf744c74905",
		"ahn -n 50":                  "3cf83afbc034208c",
		"p0-general -n 200 --seed 3": "bb3a742a5d532bc7",
		"p-matrix -n 201 --seed 4":   "00fd9adc23f516ab",
		"friction -n 400 --seed 5":   "03d675df0a554125",
		"fathi":                      "d43eefb458d9de33",
		"elastic2d -n 200":           "8ff64987bf2bc46a",
		"elastic3d -n 375":           "8a6134a0b49c1f35",
		"obstacle2d -n 900":          "bebdbf09b77c5f3f",
		"obstacle3d -n 1000":         "aebd5d153bc720ad",
		"p0 -n 99 --pattern banded --rank 0.1 --active 0 --nonzeros 20":                    "ad159dc876d19ec8",
		"monotone -n 99 --pattern grid --condition 1e9 --degenerate 0.3 --seed 9876543210": "2c3b33a5d000a41e",
	} {
		if got := fmt.Sprintf("%.8x", sha256.Sum256([]byte(written(t, line)))); got != want {
			t.Errorf("%s: got hash %s, want %s", line, got, want)
		}
	}
}

func TestTheRecordedCommandGivesTheSameFiles(t *testing.T) {
	for _, line := range []string{
		"--degenerate .5 --active=1e-1 --rank 0.5 p0 --condition 1e6 --pattern grid --nonzeros 4 --seed 3 -n 4e1",
		"obstacle2d -n 50",
	} {
		first := written(t, line)
		_, recorded, _ := strings.Cut(first, "\n% lcpgen ")
		recorded, _, _ = strings.Cut(recorded, "\n")
		if written(t, recorded) != first {
			t.Errorf("%q was recorded as %q, which gives other files", line, recorded)
		}
	}
}

func TestChangesAreAnnounced(t *testing.T) {
	folder := t.TempDir()
	call("fathi -o", folder)
	_, _, stderr := call("obstacle2d -n 50 -o", folder)
	for _, want := range []string{"from 50 to 49", "removed " + filepath.Join(folder, "x0.mtx"), "removed " + filepath.Join(folder, "solution.mtx")} {
		if !strings.Contains(stderr, want) {
			t.Errorf("want %q in:\n%s", want, stderr)
		}
	}
}

func TestBadUsageWritesNothing(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "folder")
	for line, want := range map[string]string{
		"":                 "want one family",
		"p0 ahn":           "want one family",
		"p1":               `unknown family "p1"`,
		"josephy":          "ncpsolve --example josephy",
		"implicit-linear":  "generalized",
		"p0 -n 0":          "-n 0",
		"p0 --condition 0": "--condition 0",
		"p0 --rank 2":      "rank share",
		"ahn --active 0":   "only n and the seed",
	} {
		status, _, stderr := call(line, "-o", folder)
		if _, err := os.Stat(folder); status != 2 || !strings.Contains(stderr, want) || err == nil {
			t.Errorf("%q: status %d and %q, want 2, %q and no folder", line, status, stderr, want)
		}
	}
	if status, _, stderr := call("p0"); status != 2 || !strings.Contains(stderr, "-o FOLDER") {
		t.Errorf("without -o: status %d and %q", status, stderr)
	}
}

func TestEverythingIsDescribed(t *testing.T) {
	commands, _ := os.ReadFile("../../docs/commands.md")
	problems, _ := os.ReadFile("../../docs/problems.md")
	_, usage, _ := call("--help")
	_, listing, _ := call("list")
	new(options).flags().VisitAll(func(f *flag.Flag) {
		if !strings.Contains(usage, "-"+f.Name) || !strings.Contains(string(commands), "-"+f.Name) {
			t.Errorf("the help or the manual lacks --%s", f.Name)
		}
	})
	for _, f := range lcpgen.Families() {
		if !strings.Contains(listing, "\n"+f.Name+" ") || !strings.Contains(string(problems), "`"+f.Name+"`") || f.Linear && !strings.Contains(usage, f.Name) {
			t.Errorf("the list, the help or the manual lacks %s", f.Name)
		}
	}
}
