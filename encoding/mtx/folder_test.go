package mtx

import (
	"io"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/encoding"
	"github.com/sparsencp/ncp/sparsencp"
)

type contents = map[string]string

// folderWith makes a folder of a sound 2×2 problem, with changes; "" removes a file.
func folderWith(t *testing.T, changes contents) string {
	files := contents{"M.mtx": coordinate + "2 2 2\n1 1 2\n2 1 3\n", "q.mtx": "-1\n4\n"}
	maps.Copy(files, changes)
	folder := t.TempDir()
	for name, text := range files {
		if text == "" {
			continue
		}
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return folder
}

func snapshot(folder string) contents {
	files := contents{}
	listing, _ := os.ReadDir(folder)
	for _, file := range listing {
		text, _ := os.ReadFile(filepath.Join(folder, file.Name()))
		files[file.Name()] = string(text)
	}
	return files
}

func readFolder(folder string) (sparsencp.Problem, []float64, error) {
	files, err := FindFiles(folder)
	if err != nil {
		return sparsencp.Problem{}, nil, err
	}
	return files.Read(defaults)
}

func TestReadFolder(t *testing.T) {
	p, x0, err := readFolder(folderWith(t, contents{
		"lower.mtx.gz": zipped("-inf\n1\n"), "upper.mtx": "1e20,inf", "x0.mtx": "1,5",
		"solution.mtx": "never read", "q.csv": "q.mtx is there, so this is not mistaken for it",
	}))
	if err != nil {
		t.Fatal(err)
	}
	f := p.F.(sparsencp.Affine)
	got := slices.Concat(mat.DenseCopyOf(f.M).RawMatrix().Data, f.Q, p.Lower, p.Upper, x0)
	if want := []float64{2, 0, 3, 0, -1, 4, math.Inf(-1), 1, 1e20, math.Inf(1), 1, 5}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestLabelsPlaceTheEntries(t *testing.T) {
	// Each is M = [1 2; 3 4] with q = (5.5, 6.5) and the upper bounds (7.5, 8.5).
	for _, c := range []struct {
		m, q, upper, names string
		warnings           int
	}{
		{",b,a\na,2,1\nb,4,3", "b,6.5\na,5.5", "b,a\n8.5,7.5", "a b", 0},
		{"a,b\n1,2\n3,4", "b,6.5\na,5.5", "7.5 8.5", "a b", 0},
		{"1 2\n3 4", "a,5.5\nb,6.5", "b,8.5\na,7.5", "a b", 0},
		{",0,1\n1,3,4\n0,1,2", "5.5\n6.5", "\"x\"\n\"2\" 8.5\n\"1\" 7.5", "", 0},
		{",1,0\n1,1,2\n0,3,4", ",q\n0,6.5\n1,5.5", "7.5\n8.5", "1 0", 0},
		{",NA,EU\nNA,1,2\nEU,3,4", "region,q\nEU,6.5\nNA,5.5", "NA;7.5\nEU;8.5", "NA EU", 0},
		{",2030,2020\n2030,1,2\n2020,3,4", "year,q\n2020,6.5\n2030,5.5", "2020,2030\n8.5,7.5", "2030 2020", 0},
		{",17,4\n17,1,2\n4,3,4", "node,q\n4,6.5\n17,5.5", "7.5 8.5", "17 4", 0},
		{",V1,V2\n1,1,2\n2,3,4", "V2,6.5\nV1,5.5", "7.5 8.5", "V1 V2", 1},
		{",a,b\na,1,2\nb,3,4", "y,5.5\nx,6.5", ",0\n0,7.5\n1,8.5", "a b", 2},
		{"a,1,2\na,3,4", "a,5.5\na,6.5", "7.5 8.5", "a a", 0},
		{"caf\xe9,1,2\nb\x1b,3,4", "b\x1b,6.5\ncaf\xe9,5.5", "7.5 8.5", `caf\xe9 b\x1b`, 0},
	} {
		texts := contents{"M": c.m, "q": c.q, "upper": c.upper}
		open := func(path string) (io.ReadCloser, error) { return io.NopCloser(strings.NewReader(texts[path])), nil }
		p, _, warnings, err := Files{M: "M", Q: "q", Upper: "upper"}.ReadWithWarnings(open, defaults)
		if err != nil {
			t.Errorf("%q: %v", texts, err)
			continue
		}
		f := p.F.(sparsencp.Affine)
		got := slices.Concat(mat.DenseCopyOf(f.M).RawMatrix().Data, f.Q, p.Upper)
		if !slices.Equal(got, []float64{1, 2, 3, 4, 5.5, 6.5, 7.5, 8.5}) || strings.Join(p.Names, " ") != c.names || len(warnings) != c.warnings {
			t.Errorf("%q: got %v with the names %q and the warnings %q", texts, got, p.Names, warnings)
		}
	}
}

func TestBadFolders(t *testing.T) {
	for want, changes := range map[string]contents{
		"has no M.mtx":                   {"M.mtx": ""},
		"has no q.mtx":                   {"q.mtx": ""},
		"has both M.mtx and M.mtx.gz":    {"M.mtx.gz": "x"},
		"has lower.csv but no lower.mtx": {"lower.csv": "1,2"},
		"has Upper.mtx but no upper.mtx": {"Upper.mtx": "1,2"},
		"has upper.json but no upper.mtx; move it away, or write its numbers": {"upper.json": "[1, 2]"},
		"has lower.dat but no lower.mtx; move it away, or rename it":          {"lower.dat": "1 2"},
		"numpy.savetxt('x0.mtx', numpy.load('x0.npy'))":                       {"x0.npy": "\x93NUMPY"},
		"has Upper_Bounds.txt.gz but":                                         {"Upper_Bounds.txt.gz": zipped("1 2")},
		"has lb but no lower.mtx":                                             {"lb": "1 2"},
		"q.mtx: limit exceeded: the size line claims":                         {"M.mtx": coordinate + "9000000 9000000 0\n", "q.mtx": coordinate + "9000000 1 0\n"},

		"M.mtx: the matrix is 2×3":                             {"M.mtx": coordinate + "2 3 0\n"},
		"M.mtx: line 3: \"inf\" is not finite":                 {"M.mtx": coordinate + "2 2 1\n1 1 inf\n"},
		"q.mtx: line 2: \"-inf\" is not finite":                {"q.mtx": "1\n-inf\n"},
		"q.mtx: line 2: the vector has length 3":               {"q.mtx": array + "3 1\n1\n2\n3\n"},
		"q.mtx: line 1: \"1,5\" could be one number":           {"q.mtx": "1,5\n2,5\n"},
		"x0.mtx: line 1: the vector has length 1":              {"x0.mtx": "1\n"},
		"x0.mtx: line 1: the vector has more than 2":           {"x0.mtx": strings.Repeat("1 ", 2000)},
		`q.mtx: the label "rye" is none of the row labels of`:  {"M.mtx": ",corn,oats\ncorn,1,0\noats,0,1", "q.mtx": "corn,1.5\nrye,2"},
		`q.mtx: the label "corn" occurs twice`:                 {"M.mtx": ",corn,oats\ncorn,1,0\noats,0,1", "q.mtx": "corn,1.5\ncorn,2"},
		"upper.mtx: the bounds cross: the entry of oats is -1": {"q.mtx": "corn,1.5\noats,2", "upper.mtx": "oats,-1\ncorn,2"},
		"lower.mtx: entry 2 is +Inf":                           {"lower.mtx": "0 inf"},
		"upper.mtx: entry 1 is -1e+20":                         {"lower.mtx": "-inf 0", "upper.mtx": "-1e20 1"},
		"upper.mtx: the bounds cross: entry 2 is 1,":           {"lower.mtx": "0 2", "upper.mtx": "0 1"},
		"entry 2 is -1, below the default lower":               {"upper.mtx": "0 -1"},
		"length 2, but the matrix is 40000000×400000":          {"M.mtx": coordinate + "40000000 40000000 0\n"},
	} {
		folder := folderWith(t, changes)
		used := allocated(func() {
			_, _, err := readFolder(folder)
			expectError(t, want, err, want)
		})
		if used > 4<<20 {
			t.Errorf("%s: took %d bytes", want, used)
		}
	}
}

func TestWriteFolderReplacesOnlyTheProblem(t *testing.T) {
	folder := folderWith(t, contents{"lower.mtx": "1 1", "M.mtx.gz": "x", "solution.mtx": "1 1", "notes.txt": "mine", "x.mtx": "mine"})
	p := sparsencp.LCP(mat.NewDense(1, 1, []float64{2}), []float64{-1})
	p.Upper = []float64{7}
	removed, err := WriteFolder(folder, p, []float64{3}, nil)
	if err != nil || len(removed) != 3 {
		t.Fatalf("removed %v, %v", removed, err)
	}
	if got, want := slices.Sorted(maps.Keys(snapshot(folder))), []string{"M.mtx", "notes.txt", "q.mtx", "upper.mtx", "x.mtx", "x0.mtx"}; !slices.Equal(got, want) {
		t.Errorf("got files %v, want %v", got, want)
	}
	back, x0, err := readFolder(folder)
	if err != nil {
		t.Fatal(err)
	}
	f := back.F.(sparsencp.Affine)
	if got := slices.Concat([]float64{f.M.At(0, 0)}, f.Q, back.Lower, back.Upper, x0); !slices.Equal(got, []float64{2, -1, 7, 3}) {
		t.Errorf("read back %v", got)
	}
}

func TestFailedWriteFolderChangesNothing(t *testing.T) {
	folder := folderWith(t, contents{"lower.mtx": "1 1"})
	before := snapshot(folder)
	f := sparsencp.Affine{M: mat.NewDense(1, 1, []float64{2}), Q: []float64{-1}}
	for want, p := range map[string]sparsencp.Problem{
		"only a linear problem": {F: sparsencp.Nonlinear{N: 1}},
		"not generalized":       {F: f, G: f},
		"the matrix is nil":     sparsencp.LCP((*mat.Dense)(nil), nil),
		"q has length 2":        sparsencp.LCP(f.M, []float64{1, 2}),
		"upper has length 2":    {F: f, Upper: []float64{1, 2}},
		"upper.mtx: entry 0":    {F: f, Upper: []float64{math.NaN()}},
	} {
		_, err := WriteFolder(folder, p, nil, nil)
		expectError(t, want, err, want)
		if !maps.Equal(snapshot(folder), before) {
			t.Fatalf("%s: the folder became %v", want, snapshot(folder))
		}
	}
}

func TestAnOrderLimitAllowsANearlyEmptyProblem(t *testing.T) {
	files, err := FindFiles(folderWith(t, contents{"M.mtx": coordinate + "2000000 2000000 0\n", "q.mtx": coordinate + "2000000 1 0\n"}))
	if err != nil {
		t.Fatal(err)
	}
	if p, _, err := files.Read(encoding.Limits{Order: 2_000_000}); err != nil || p.F.Len() != 2_000_000 {
		t.Error(err)
	}
}

func TestUnreadListsOtherData(t *testing.T) {
	folder := folderWith(t, contents{"q.csv": "1", "bounds.json": "1", "solution.mtx": "1", "upper.py": "1", "upper.mtx.bak": "1", "lower.mtx.gz": "1"})
	if _, err := FindFiles(folder); err != nil || !slices.Equal(Unread(folder), []string{"bounds.json", "q.csv"}) {
		t.Errorf("got %v, %v", Unread(folder), err)
	}
}
