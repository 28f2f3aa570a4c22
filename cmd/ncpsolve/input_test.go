package main

import (
	"bytes"
	"compress/gzip"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func withStandardInput(t *testing.T, text string) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "input")
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	own := os.Stdin
	os.Stdin = file
	t.Cleanup(func() { os.Stdin = own; file.Close() })
}

// exchange is two goods and an income, with no numeraire. The second good gets three quarters of the spending.
const exchange = `g3 1 1 0
 3 3 0 0 0
 2 0
 0 0
 3 0 0
 0 0 0 1
 0 0 0 0 0
 3 0
 0 0
 0 0 0 0 0
C0
o1
n1
o3
o2
n0.25
v0
v1
C1
o1
n1
o3
o2
n0.75
v0
v2
C2
n0
x3
0 10
1 5
2 5
r
5 1 2
5 1 3
5 1 1
b
2 0
2 0
2 0
J2 3
0 1
1 -1
2 -1
`

func TestTheNumeraireIsReported(t *testing.T) {
	t.Setenv("ncpsolve_options", "")
	inProblemFolder(t, files{"e.nl": exchange, "e.col": "income\ncorn\nrye\n"})
	stdout, log := command(t, "e.nl --json -o x.mtx", 0)
	held := decodeReport(t, stdout)["numeraires"].([]any)[0].(map[string]any)
	if held["name"] != "rye" || held["index"] != 2.0 || held["value"] != 5.0 {
		t.Errorf("held %v", held)
	}
	expectPoint(t, "x.mtx", 20.0/3, 5.0/3, 5)
	expectText(t, log, "holding rye", "held rye at 5")
	command(t, "e -AMPL", 0)
	message, _ := solutionFile(t, "e")
	expectText(t, message, "held rye at 5")
}

func TestEvaluate(t *testing.T) {
	inProblemFolder(t, files{"e.nl": exchange, "e.col": "income\ncorn\nrye\n", "e.row": "corn_market\nrye_market\nbudget\n", "good.txt": "4 1 3"})
	stdout, _ := command(t, "--evaluate e.nl", 1)
	expectText(t, stdout, "residual 5.00e-01 after 0 iterations", "corn with row corn_market", "rye with row rye_market")
	command(t, "--evaluate e.nl --x0 good.txt", 0)
	stdout, _ = command(t, "--evaluate . -o x.mtx", 1)
	expectText(t, stdout, "residual 1.00e+00", "x[0]")
	expectPoint(t, "x.mtx", 0, 0)
}

func TestStandardInput(t *testing.T) {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	w.Write([]byte(exchange))
	w.Close()
	inProblemFolder(t, files{"e.nl.gz": packed.String(), "e.col": "income\ncorn\nrye\n"})
	stdout, _ := command(t, "e.nl.gz", 0)
	expectText(t, stdout, "corn")
	for _, c := range []struct {
		line, input string
		want        []float64
	}{
		{"- q.mtx", "4,0\n0,1\n", []float64{0.25, 0}},
		{"M.mtx -", "-4 0", []float64{2, 0}},
		{". --x0 - --evaluate", "0\n0.5\n0.0\n", []float64{0.5, 0}},
		{"-", packed.String(), []float64{20.0 / 3, 5.0 / 3, 5}},
	} {
		withStandardInput(t, c.input)
		command(t, c.line+" -o x.mtx", 0)
		expectPoint(t, "x.mtx", c.want...)
	}
	_, stderr := command(t, "- -", 2)
	expectText(t, stderr, "only one file")
}

func TestLabelsNameTheVariables(t *testing.T) {
	inProblemFolder(t, files{
		"M.mtx": ",corn,rye\ncorn,2,0\nrye,1,3\n", "q.mtx": "rye,4\ncorn,-1\n", "other.csv": "a,-1\nb,4\n",
		"e.nl": exchange, "e.col": "income\ncorn\nrye\n", "start.csv": "rye,3\nincome,4\ncorn,1\n",
	})
	stdout, _ := command(t, ". --evaluate", 1)
	expectText(t, stdout, "corn ")
	_, log := command(t, "M.mtx other.csv -o x.mtx", 0)
	expectText(t, log, `warning: the labels of other.csv, such as "a", are none of the row labels of M.mtx`)
	expectPoint(t, "x.mtx", 0.5, 0)
	command(t, "e.nl --x0 start.csv --evaluate -o x.mtx", 0)
	expectPoint(t, "x.mtx", 4, 1, 3)
}

func TestUnreadDataIsNamed(t *testing.T) {
	inProblemFolder(t, files{"bounds.csv": "1,2"})
	_, log := command(t, ". -o x.mtx", 0)
	expectText(t, log, "were not read: bounds.csv\n")
}

// TestTheAdviceOnBinaryFilesWorks runs the commands that the messages give.
func TestTheAdviceOnBinaryFilesWorks(t *testing.T) {
	interpreter := os.Getenv("SPARSENCP_PYTHON")
	if interpreter == "" {
		t.Skip("SPARSENCP_PYTHON is not set")
	}
	python := func(code string) {
		t.Helper()
		if out, err := exec.Command(interpreter, "-c", "import numpy, scipy.io, scipy.sparse\n"+code).CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", code, err, out)
		}
	}
	inProblemFolder(t, nil)
	python(`M, q = numpy.array([[4., 0], [-8, 2]]), numpy.array([-1., 0])
numpy.save('a.npy', M); numpy.save('b.npy', q); numpy.savez('dense.npz', M=M, q=q)
scipy.sparse.save_npz('sparse.npz', scipy.sparse.csr_matrix(M))
scipy.io.savemat('dense.mat', dict(M=M, q=q)); scipy.io.savemat('sparse.mat', dict(M=scipy.sparse.csc_matrix(M)))`)
	for _, c := range []struct {
		file, part string
		advice     int
	}{
		{"a.npy", "M", 0}, {"b.npy", "q", 0}, {"sparse.npz", "M", 0}, {"dense.npz", "M", 1}, {"dense.npz", "q", 1},
		{"dense.mat", "M", 0}, {"dense.mat", "q", 0}, {"sparse.mat", "M", 0},
	} {
		_, stderr := command(t, c.file, 2)
		advice := regexp.MustCompile("`(.*?)`").FindAllStringSubmatch(stderr, -1)[c.advice][1]
		os.Remove(c.part + ".mtx")
		python(strings.NewReplacer("NEW", c.part, "NAME", c.part, "FILE", c.file).Replace(advice))
		if c.file != "a.npy" { // q is yet to be converted.
			command(t, ". -o x.mtx", 0)
			expectPoint(t, "x.mtx", 0.25, 1)
		}
	}
}
