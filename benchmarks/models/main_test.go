package main

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func writeFile(t *testing.T, path, text string) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}

// expectRun runs the command, and checks its exit status and a part of what it printed.
func expectRun(t *testing.T, status int, part string, args ...string) {
	t.Helper()
	var out bytes.Buffer
	if got := run(args, &out, &out); got != status || !strings.Contains(out.String(), part) {
		t.Errorf("%q: exit status %d, want %d and %q in:\n%s", args, got, status, part, &out)
	}
}

func TestTheBaselineCoversTheSetExactly(t *testing.T) {
	listed, err := readManifest(manifestText, "")
	if err != nil {
		t.Fatal(err)
	}
	b, err := loadBaseline("")
	if err != nil {
		t.Fatal(err)
	}
	for _, p := range slices.Concat(listed, generatedProblems(), restated(listed, 1)) {
		if _, ok := b[p.name]; !ok {
			t.Errorf("%s has no row in the baseline, or is in the set twice", p.name)
		}
		delete(b, p.name)
	}
	for name := range b {
		t.Errorf("%s is in the baseline, and not in the set", name)
	}
}

func TestTheQuickGeneratedProblemsPass(t *testing.T) {
	expectRun(t, 0, "0 failures", "-quick", "-run", "^lcpgen/", "-skip", "^grids$", "-jobs", "2")
}

func TestARecordedFolderPassesUntilItIsLost(t *testing.T) {
	root := t.TempDir()
	folder, file := filepath.Join(root, "mine", "one"), filepath.Join(root, "baseline.tsv")
	writeFile(t, filepath.Join(folder, "M.mtx"), "2 1\n1 2\n")
	writeFile(t, filepath.Join(folder, "q.mtx"), "-3.0\n1.0\n")

	expectRun(t, gateFailed, "FAIL unrecorded: mine/one", folder)
	expectRun(t, 0, "1 of 1 right", "-record", file, folder)
	expectRun(t, 0, "1 of 1 right", "-record", file, "-run", "^lcpgen/ahn") // It must keep the folder's row.
	expectRun(t, 0, "\nmine/one\tmine\tsolved\t", "-v", "-baseline", file, folder)

	writeFile(t, filepath.Join(folder, "M.mtx"), "-2 -1\n-1 -2\n")
	expectRun(t, gateFailed, "FAIL untrue: mine/one is called infeasible", "-baseline", file, folder)
	writeFile(t, filepath.Join(folder, "q.mtx"), "nan\n1.0\n")
	expectRun(t, gateFailed, "FAIL error: mine/one", "-baseline", file, folder)
}

// twoEquations is the model v0 = 6, v1 = 3.
const twoEquations = "g3 1 1 0\n2 2 0 0 2\n0 0\n0 0\n0 0 0\n0 0 0 1\n0 0 0 0 0\n2 0\n0 0\n0 0 0 0 0\n" +
	"C0\nn0\nC1\nn0\nr\n4 6\n4 3\nb\n3\n3\nk1\n1\nJ0 1\n0 1\nJ1 1\n1 1\n"

func TestAModelMustHaveItsExpectedValues(t *testing.T) {
	stem := filepath.Join(t.TempDir(), "m")
	writeFile(t, stem+".nl", twoEquations)
	writeFile(t, stem+".col", "a\nb\n")
	for _, c := range []struct {
		expected string
		status   int
		part     string
	}{
		{`{"a": 6, "a/b": 2}`, 0, "1 of 1 right"},
		{`{"a": 6, "a/b": 2.01}`, gateFailed, "a/b is 2, want 2.01"},
		{`{"c": 0}`, gateFailed, "no variable c"},
	} {
		writeFile(t, stem+".expected.json", c.expected)
		expectRun(t, c.status, c.part, "-record", stem+".tsv", stem+".nl")
	}
}

func TestMissingAndChangedFilesAreNamed(t *testing.T) {
	root := t.TempDir()
	expectRun(t, 2, "-set", "-set", filepath.Join(root, "nowhere"))
	expectRun(t, 2, "select no problem", "-run", "^$")
	expectRun(t, 2, "missing: "+filepath.Join(root, "models", "hs001.nl.gz"), "-set", root, "-run", "hs001")
	folder := filepath.Join(root, "corpus", "lcp-trivial")
	writeFile(t, filepath.Join(folder, "M.mtx"), "1\n")
	writeFile(t, filepath.Join(folder, "q.mtx"), "1\n")
	expectRun(t, 2, "changed: "+folder, "-set", root, "-run", "lcp-trivial")
}

func TestAChecksumIsOfTheUnpackedPartsInOrder(t *testing.T) {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	fmt.Fprint(w, "M")
	w.Close()
	folder := t.TempDir()
	for name, text := range map[string]string{"M.mtx.gz": packed.String(), "q.mtx": "q", "lower.mtx": "l", "upper.mtx": "u"} {
		writeFile(t, filepath.Join(folder, name), text)
	}
	got, err := checksum(folder)
	if want := fmt.Sprintf("%x", sha256.Sum256([]byte("Mqlu"))); got != want {
		t.Errorf("got %s (%v), want %s", got, err, want)
	}
}
