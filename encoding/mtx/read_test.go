package mtx

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/encoding"
)

const (
	coordinate = "%%MatrixMarket matrix coordinate real general\n"
	symmetric  = "%%MatrixMarket matrix coordinate real symmetric\n"
	array      = "%%MatrixMarket matrix array real general\n"
)

var defaults encoding.Limits

var goodMatrices = []struct {
	name, text string
	rows       int
	want       []float64
}{
	{"unsorted, with duplicates", coordinate + "2 3 5\n2 3 1\n1 2 4\n2 1 -1\n2 3 0.5\n1 2 1", 2, []float64{0, 5, 0, -1, 0, 1.5}},
	{"lower triangle", symmetric + "2 2 2\n1 1 7\n2 1 3\n", 2, []float64{7, 3, 3, 0}},
	{"upper triangle", symmetric + "2 2 2\n1 2 3\n2 2 7\n", 2, []float64{0, 3, 3, 7}},
	{"skew", "%%MatrixMarket matrix coordinate integer skew-symmetric\n2 2 1\n2 1 3\n", 2, []float64{0, -3, 3, 0}},
	{"pattern", "%%MatrixMarket matrix coordinate pattern symmetric\n2 2 2\n2 1\n2 2\n", 2, []float64{0, 1, 1, 1}},
	{"array", array + "2 3\n1\n2\n3\n0\n5\n6\n", 2, []float64{1, 3, 5, 2, 0, 6}},
	{"symmetric array", "%%MatrixMarket matrix array real symmetric\n3 3\n1\n2\n3\n4\n5\n6\n", 3, []float64{1, 2, 3, 2, 4, 5, 3, 5, 6}},
	{"skew array", "%%MatrixMarket matrix array real skew-symmetric\n3 3\n1\n2\n3\n", 3, []float64{0, -1, -2, 1, 0, -3, 2, 3, 0}},
	{"skew array with its diagonal", "%%MatrixMarket matrix array real skew-symmetric\n3 3\n0\n1\n2\n0\n3\n0\n", 3, []float64{0, -1, -2, 1, 0, -3, 2, 3, 0}},
	{"mtx for matrix", "%%MatrixMarket mtx coordinate real general\n1 1 1\n1 1 7\n", 1, []float64{7}},
	{"loose layout", "\n% first\n  %matrixmarket\tMATRIX Coordinate REAL General\n\n 1\t2  2 % size\n# note\n1 1\t+.5 % half\n\n%\n1 2 5.\n\n\x1a", 1, []float64{0.5, 5}},
	{"other spellings", coordinate + "1 3 3\n1.0 1e+00 1.5D+02\n1 2 −2d-1\n1 3 -Inf\n", 1, []float64{150, -0.2, math.Inf(-1)}},
}

func zipped(text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	io.WriteString(w, text)
	w.Close()
	return b.String()
}

func encoded(text string, order binary.ByteOrder, wide bool) string {
	var units any = utf16.Encode([]rune(text))
	if wide {
		units = []rune(text)
	}
	b, _ := binary.Append(nil, order, units)
	return string(b)
}

// savings returns text as different programs would save it.
func savings(text string) map[string]string {
	return map[string]string{
		"plain":          text,
		"CRLF":           strings.ReplaceAll(text, "\n", "\r\n"),
		"CR":             strings.ReplaceAll(text, "\n", "\r"),
		"BOM":            "\ufeff" + text,
		"UTF-16LE":       encoded("\ufeff"+text, binary.LittleEndian, false),
		"UTF-16BE":       encoded("\ufeff"+text, binary.BigEndian, false),
		"gzip":           zipped(text),
		"gzip of UTF-16": zipped(encoded("\ufeff"+text, binary.LittleEndian, false)),
	}
}

func TestReadMatrix(t *testing.T) {
	for _, c := range goodMatrices {
		want := mat.NewDense(c.rows, len(c.want)/c.rows, c.want)
		for how, text := range savings(c.text) {
			got, err := ReadMatrix(iotest.OneByteReader(strings.NewReader(text)), defaults)
			if err != nil || !mat.Equal(got, want) {
				t.Errorf("%s, %s: got %v, %v", c.name, how, got, err)
			}
		}
	}
}

// goodTables are what spreadsheets, NumPy, pandas and R write for one matrix, whose first column looks like row numbers.
var goodTables = []string{
	"1 0 -2.5\n2 7 0\n3 0 9\n",
	"# a b c\n1,0,-2.5,\n2,7,0,\n3,0,9,\n,,,\n",
	"sep=;\n1;0;-2.5\n2;7;0\n3;0;9\n",
	"Case 1\n1\t0\t-2.5\n2\t7\t0\n3\t0\t9\n",
	"a,b,c\n1,0,-2.5\n2,7,0\n3,0,9\n",
	",0,1,2\n0,1,0,-2.5\n1,2,7,0\n2,3,0,9\n",
	"0,1,2\n1,0,-2.5\n2,7,0\n3,0,9\n",
	"0,1,0,-2.5\n1,2,7,0\n2,3,0,9\n",
	"\t0\t1\t2\n0\t1\t0\t-2.5\n1\t2\t7\t0\n2\t3\t0\t9\n",
	"i,0,1,2\n0,1,0,-2.5\n1,2,7,0\n2,3,0,9\n",
	"good,0,1,2\na,1,0,-2.5\nb,2,7,0\nc,3,0,9\n",
	"good,a,b,c\na,1,0,-2.5\nb,2,7,0\nc,3,0,9\n",
	",c,a,b\na,-2.5,1,0\nb,0,2,7\nc,9,3,0\n",
	",0,1,2\n2,3,0,9\n0,1,0,-2.5\n1,2,7,0\n",
	"region,NA,EU,AS\nNA,1,0,-2.5\nEU,2,7,0\nAS,3,0,9\n",
	"year,2030,2020,2025\n2020,-2.5,1,0\n2025,0,2,7\n2030,9,3,0\n",
	"node,11,25,70\n11,1,0,-2.5\n25,2,7,0\n70,3,0,9\n",
	",2024-01,2024-02,2024-03\n2024-01,1,0,-2.5\n2024-02,2,7,0\n2024-03,3,0,9\n",
	"\t1\t0\t-2.5\n\t2\t7\t0\n\t3\t0\t9\n",
	"a;1;0;-2.5\nb;2;7;0\nc;3;0;9\n",
	"\ta a\tb\tc\na a\t1\t0\t-2.5\nb\t2\t7\t0\nc\t3\t0\t9\n",
	`"V1" "V2" "V3"` + "\n\"1\" 1 0 -2.5\n\"2\" 2 7 0\n\"3\" 3 0 9\n",
	`"a, a" "b" "c"` + "\n\"a, a\" 1 0 -2.5\n\"b\" 2 7 0\n\"c\" 3 0 9\n",
	`"","V1","V2","V3"` + "\n\"1\",1,0,-2.5\n\"2\",2,7,0\n\"3\",3,0,9\n",
}

func TestReadTable(t *testing.T) {
	want := mat.NewDense(3, 3, []float64{1, 0, -2.5, 2, 7, 0, 3, 0, 9})
	for _, original := range goodTables {
		for how, text := range savings(original) {
			if got, err := ReadMatrix(strings.NewReader(text), defaults); err != nil || !mat.Equal(got, want) || got.NNZ() != 6 {
				t.Errorf("%q, %s: got %v, %v", original, how, got, err)
			}
		}
	}
}

func TestTheLengthTellsAHeaderFromAnEntry(t *testing.T) {
	for text, want := range map[string][]float64{
		"0\n1.5\n0.0\n-2.0\n":          {1.5, 0, -2},
		"good,0\na,1.5\nb,0.0\nc,-2.0": {1.5, 0, -2},
		"0\n1.5\n0.0\n-2.0":            {0, 1.5, 0, -2},
	} {
		if got, err := ReadVectorOfLength(strings.NewReader(text), len(want), defaults); err != nil || !slices.Equal(got, want) {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
	for text, want := range map[string]string{
		"0\n1\n0\n-2\n":        "line 1: the vector has length 4, but the problem has 3 variables; if this 0 is a header",
		"0.0\n1.5\n0.0\n2.0\n": "has length 4",
		"1\n1.5\n0.0\n2.0\n":   "has length 4",
		"q\n0 1.5 0 -2\n":      "has length 4",
		"0,5\n1,5\n2,5\n":      `"0,5" could be one number or two`,
		"4,1.5\n0,0.0\n1,2.0":  "row numbers must count from 0 or 1",
	} {
		_, err := ReadVectorOfLength(strings.NewReader(text), 3, defaults)
		expectError(t, text, err, want)
	}
}

var goodVectors = []string{
	array + "3 1\n1.5\n0\n-2\n",
	array + "1 3\n1.5 0\t-2\n",
	coordinate + "3 1 3\n3 1 -2\n1 1 1\n1 1 0.5\n",
	coordinate + "1 3 2\n1 3 -2\n1 1 1.5\n",
	"1.5\n0\n-2",
	"# q\n1.5 0\t-2\n",
	"1.5, 0, -2,\n",
	"1.5;0;-2\n;;\n",
	"load (kN)\n1.5\n\n0\n-2\n",
	"sep=;\n\"a;b\";b;c\n\"1.5\";\"0\";\"-2\"\n",
	"\"\",\"x\"\n\"1\",1.5\n\"2\",0\n\"a, b\",-2\n",
	",0\n0,1.5\n1,0\n2,-2\n",
	"i,q\n0,1.5\n1,0\n2,-2\n",
	"0,1.5\n1,0.0\n2,-2.0\n",
	"\tq\n0\t1.5\n1\t0\n2\t-2\n",
	"\t0\n0\t1.5\n1\t0\n2\t-2\n",
	"\"x\"\n\"1\" 1.5\n\"2\" 0\n\"3\" -2\n",
	"corn,1.5\nrye,0\noats,-2\n",
	"sep=;\ncorn;1.5\nrye;0\noats;-2\n",
	"Prices in 2024,\n,\ngood,q\ncorn,1.5\nrye,0\noats,-2\n",
	"NA,1.5\nEU,0\nnan,-2\n",
	"year,q\n2020,1.5\n2025,0\n2030,-2\n",
	"2024-01-31,1.5\n2024-02-29,0\n2024-03-31,-2\n",
	"2024-01-31 12:00:00\t1.5\n2024-01-31 13:00:00\t0\n2024-01-31 14:00:00\t-2\n",
	"Korea, Rep.\t1.5\nRegion 2\t0\nChad\t-2\n",
	"a;b,1.5\nc;d,0\ne;f,-2\n",
	"wheat\t1.5\nrye\t\t0\noats\t-2\n",
	",,q\n,corn,1.5\n,rye,0\n,oats,-2\n",
	",q\n2,-2\n0,1.5\n1,0\n",
	"\"x\"\n\"3\" -2\n\"1\" 1.5\n\"2\" 0\n",
	"2,0,1\n-2.0,1.5,0.0\n",
	"0,1,2\n1.5,0,-2\n",
	",0,1,2\n0,1.5,0,-2\n",
	"q 1.5 0 -2\n",
	"year,2024\ncase,3\n1.5\n0\n-2\n",
	"%%MatrixMarket vector array real general\n3\n1.5\n0\n-2\n",
	"%%MatrixMarket vector array real\n3 1\n1.5\n0\n-2\n",
	"%%MatrixMarket vector coordinate real general\n3\n1 1.5\n3 -2\n",
	"%%MatrixMarket vector coordinate real general\n3 2\n3 -2\n1 1.5\n",
}

func TestReadVector(t *testing.T) {
	for _, original := range goodVectors {
		for how, text := range savings(original) {
			if got, err := ReadVector(strings.NewReader(text), defaults); err != nil || !slices.Equal(got, []float64{1.5, 0, -2}) {
				t.Errorf("%q, %s: got %v, %v", original, how, got, err)
			}
		}
	}
}

var badMatrices = map[string]string{
	"":                                 "line 1: the file is empty",
	"2 2 1\n1 1 1\n":                   "line 1: want a Matrix Market banner",
	"PK\x03\x04binary":                 "zip archive",
	"1 2\n3\n":                         "line 2: want a Matrix Market banner, or a square table, but this row has a length of 1",
	"1,5\n":                            "could be one number or two",
	"1,5;2\n3;4\n":                     "decimal comma",
	"1,,2\n3,4,5\n6,7,8\n":             "line 1: an empty cell",
	"i,j,value\n1,1,4\n2,2,5\n3,3,6\n": "want a Matrix Market banner",
	",a,b\nb,1,2\nc,3,4\n":             `the label "a" is none of the row labels`,
	"x,0,0\n0,1,0\n0,0,1\n":            `line 1: "x" is not a number`,
	",0,0\n0,1,0\n0,0,1\n":             "line 1: an empty cell",
	"n/a,1,0\n0,1,0\n2,0,1\n":          `line 1: "n/a" is not a number`,
	",1,0\n-2,5,1\n0,3,6\n":            "line 1: an empty cell",
	"1,0,\n0,1,0\n0,0,1\n":             "line 1: an empty cell",
	",a,b\na,1,x\nb,3,4\n":             `line 2: "x" is not a number`,
	"\t0\t1\n0\t\t2\n1\t3\t\n":         "line 2: an empty cell",
	"1,5\t2,5\n3,5\t4,5\n":             "decimal comma",
	encoded("1 0\n0 1\n", binary.LittleEndian, false):                    "line 1: a zero byte: save the file as UTF-8",
	encoded("\ufeff1\n", binary.LittleEndian, true):                      "line 1: a zero byte",
	"%%MatrixMarket matrix array real skew-symmetric\n2 2\n0\n1\n5\n":    "entry (2, 2) is 5",
	"%%MatrixMarket matrix array real skew-symmetric\n3 3\n0\n1\n5\n2\n": "it has 4 entries, where",
	"%%MatrixMarket vector coordinate real general\n3 2\n3 -2\n":         "truncated",
	"%%MatrixMarket matrix coordinate complex general\n1 1 1\n1 1 1 0\n": "line 1: the data is complex",
	"%%MatrixMarket matrix coordinate real\n1 1 0\n":                     "line 1: the banner should have five words",
	"%%MatrixMarket matrix coordinate real upper\n1 1 0\n":               `symmetry "upper"`,
	"%%MatrixMarket matrix array pattern general\n1 1\n":                 "needs the coordinate format",

	coordinate + "% only\n":                           "line 2: the file is truncated",
	coordinate + "2 2\n":                              "line 2: want rows, columns and entries",
	coordinate + "2 -2 0\n":                           `line 2: the size "-2"`,
	coordinate + "2 2 2\n1 1 1\n":                     "line 3: the file is truncated: it ends after 1 of the 2",
	coordinate + "2 2 2\n1 1 1\n2 2":                  "line 4: want a row, a column and a value",
	coordinate + "2 2 1\n1 1 1\n2 2 1\n":              `line 4: found "2 2 1" after the 1 entries`,
	coordinate + "2 2 1\r\n\r\n0 1 1\r\n":             "line 4: row index 0: the indices look 0-based",
	coordinate + "2 2 1\n1 3 1\n":                     "line 3: column index 3 is out of range 1 to 2",
	coordinate + "2 2 1\n18446744073709551617 1 1\n":  "line 3: row index",
	coordinate + "2 2 1\n1.5 1 1\n":                   `line 3: the row "1.5"`,
	coordinate + "2 2 1\n1 1 1,5\n":                   `line 3: "1,5" is not a number: a decimal comma`,
	coordinate + "2 2 1\n1,1,2\n":                     "line 3: want a row, a column and a value, separated by spaces",
	coordinate + "2 2 1\n1 1 NaN\n":                   `line 3: "NaN" is not a number`,
	coordinate + "2 2 1\n1 1 5%\n":                    `line 3: "5%" is not a number`,
	coordinate + "2 2 1\n1 1 1e999\n":                 "line 3: \"1e999\" is too large",
	coordinate + "2 2 1\n1 1 1+2j\n":                  "line 3: \"1+2j\" is complex",
	coordinate + "2 2 1\n1 1 1 2\n":                   "line 3: want a row, a column and a value",
	coordinate + "2 2 2\n2 1 1e308\n2 1 1e308\n":      "entry (2, 1) have no finite sum",
	symmetric + "2 3 0\n":                             "line 2: a symmetric or skew-symmetric matrix must be square",
	symmetric + "2 2 2\n2 1 1\n1 2 1\n":               "line 4: this entry and that of line 3 are on opposite sides",
	array + "2 2\n1 2\n3 4\n":                         "line 3: an array holds one value a line",
	array + "2 1\n1\n#N/A\n2\n":                       `line 4: "#N/A" is not a number`,
	zipped(coordinate + "1 1 1\n1 1 1\n")[:40]:        "compressed data is truncated",
	damageChecksum(zipped(coordinate + "1 1 0\n%\n")): "checksum",
}

func damageChecksum(gz string) string {
	b := []byte(gz)
	b[len(b)-8]++
	return string(b)
}

var badVectors = map[string]string{
	"":                          "holds no numbers",
	"only\nwords\n":             "holds no numbers",
	"1,5\n2,5\n":                `line 1: "1,5" could be one number or two: a decimal comma`,
	"q\n1\n2,5\n":               `line 3: "2,5" is not a number: a decimal comma`,
	"1.234,5\n":                 "line 1: \"1.234,5\" could be one number or two",
	"1,234.5\n":                 "could be one number or two",
	"q\nabout 5\n1\n":           `line 2: "about" is not a number`,
	",5\n1,5\n":                 "line 1: an empty cell",
	"(5)\n":                     `"(5)" is not a number`,
	"1,5;2,5\n":                 `line 1: "1,5" is not a number: a decimal comma`,
	"1,5 2,5\n":                 "decimal comma",
	"\"1,5\"\n":                 "decimal comma",
	"3 1\n1\n2\n3\n":            "line 2: want one row or one column",
	"i,q\n0,\n1,\n":             "line 2: the rows have numbers, but their entries are empty",
	"\tq\n0\t\n1\t\n":           "their entries are empty",
	"wheat\t-1,5\ncorn\t-2,5\n": `line 1: "-1,5" is not a number: a decimal comma`,
	"name\tq\nwheat\t-1,500\ncorn\t-2,250,000\n": `line 2: "-1,500" is not a number: a decimal comma`,
	"wheat -1,5\ncorn -2,5\n":                    `line 1: "wheat -1,5" could be one number or two`,
	"wheat -1\ncorn -2,5\n":                      `line 2: "-2,5" is not a number: a decimal comma`,
	"wheat;-1\ncorn;1.234,5\n":                   `line 2: "1.234,5" is not a number: a decimal comma`,
	"wheat,-1,5\ncorn,-2,5\n":                    "decimal comma",
	"name,q\nwheat,\ncorn,5\nrye,1\n":            `line 2: want a number after "wheat"`,
	"wheat,\ncorn,5\nrye,1\n":                    `line 1: want a number after "wheat"`,
	"name\tq\nwheat\t\ncorn\t5\nrye\t1\n":        `line 2: want a number after "wheat"`,
	"name q\nwheat\ncorn 5\nrye 1\n":             `line 2: want a number after "wheat"`,
	"name,q\nwheat,tbd\ncorn,5\nrye,1\n":         `line 2: "tbd" is not a number`,
	"wheat,NA\ncorn,5\nrye,1\n":                  `line 1: "NA" is not a number`,
	"wheat,5%\ncorn,5\nrye,1\n":                  `line 1: "5%" is not a number`,
	"i,q\n0,\n1,5.5\n2,1.5\n":                    `line 2: want a number after "0"`,
	"year,q\n2020,\n2021,\n":                     `line 2: the rows have numbers, but their entries are empty under "q"`,
	"q,note\n1.5,ok\n2.5,ok\n":                   `line 2: "ok" is not a number`,
	"1,,3\n":                                     "line 1: an empty cell",
	"NA\n1\n":                                    `line 1: "NA" is not a number`,
	"nan\n1\n":                                   `line 1: "nan" is not a number`,
	"1.2.3\n1\n":                                 `line 1: "1.2.3" is not a number`,
	"1\n#DIV/0!\n2\n":                            `line 2: "#DIV/0!" is not a number`,
	"1\ntwo\n":                                   `line 2: "two" is not a number`,
	",x\na,1\nb,\n":                              "line 3: want a number",
	array + "2 2\n1\n":                           "line 2: want one row or one column, but the size is 2×2",
	array + "1 2\n1 2 3\n":                       `line 3: found "3" after the 2 entries`,
	array + "3 1\n1\n2\n\n":                      "truncated",
}

func expectError(t *testing.T, input string, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%q: got error %v, want %q", input, err, want)
	}
}

func TestAVectorsOverflowNamesTheEntryAsTheFileDoes(t *testing.T) {
	for body, want := range map[string]string{"2 1 2\n2 1 1e308\n2 1 1e308\n": "entry (2, 1)", "1 2 2\n1 2 1e308\n1 2 1e308\n": "entry (1, 2)"} {
		if _, err := ReadVector(strings.NewReader(coordinate+body), defaults); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %s", body, err, want)
		}
	}
}

func TestErrorsNameCauseAndLine(t *testing.T) {
	for text, want := range badMatrices {
		_, err := ReadMatrix(iotest.OneByteReader(strings.NewReader(text)), defaults)
		expectError(t, text, err, want)
	}
	for text, want := range badVectors {
		_, err := ReadVector(strings.NewReader(text), defaults)
		expectError(t, text, err, want)
	}
}

// endless repeats its text for ever.
type endless string

func (e endless) Read(p []byte) (n int, _ error) {
	for n+len(e) <= len(p) {
		n += copy(p[n:], e)
	}
	if n == 0 {
		n = copy(p, e)
	}
	return n, nil
}

func TestEndlessInputIsRefused(t *testing.T) {
	limits := encoding.Limits{Order: 1000, Nonzeros: 1000, LineLength: 10_000, Padding: 10_000}
	for _, c := range []struct{ start, repeat, want string }{
		{"", "\n", "padding limit"},
		{"", "1", "line 1: limit exceeded: the line is longer"},
		{"", "1\n", "order limit"},
		{"", "heading\n", "padding limit"},
		{"1\n", ",\n", "padding limit"},
		{array, "% comment\n", "padding limit"},
		{array + "1 1\n1\n", " \r\n", "padding limit"},
		{array + "1000 1\n", "1" + strings.Repeat(" ", 500) + "\n", "padding limit"},
		{coordinate + "9 1 1001\n", "1 1 1\n", "nonzeros limit"},
	} {
		r, w := io.Pipe()
		compressor, _ := gzip.NewWriterLevel(w, gzip.HuffmanOnly)
		go func() { io.Copy(compressor, io.MultiReader(strings.NewReader(c.start), endless(c.repeat))) }()
		_, err := ReadVector(r, limits)
		r.Close()
		expectError(t, c.start+c.repeat, err, c.want)
		if !errors.Is(err, encoding.ErrLimit) {
			t.Errorf("%v does not wrap ErrLimit", err)
		}
	}
}

func TestDataIsNotPadding(t *testing.T) {
	for _, separator := range []string{"\n", ","} {
		x, err := ReadVector(strings.NewReader(strings.Repeat("1.2345678901234567e+00"+separator, 5000)+"\n\n"), encoding.Limits{Padding: 10})
		if len(x) != 5000 {
			t.Errorf("got %d numbers, %v", len(x), err)
		}
	}
}

func allocated(f func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestPromisesCostNoMemory(t *testing.T) {
	for text, want := range map[string]string{
		coordinate + "3000000000 1 1\n":            "order limit",
		coordinate + "9 1 4000000000\n":            "nonzeros limit",
		coordinate + "9 1 1e30\n":                  "nonzeros limit",
		array + "100000 100000\n":                  "nonzeros limit",
		array + "40000000 1\n1\n":                  "truncated",
		coordinate + "40000000 1 400000000\n1 1 1": "truncated",
		coordinate + "40000000 1 1\n1 1 1":         "claims an order of 40000000",
	} {
		used := allocated(func() {
			_, err := ReadMatrix(strings.NewReader(text), defaults)
			expectError(t, text, err, want)
			_, err = ReadVector(strings.NewReader(text), defaults)
			expectError(t, text, err, want)
		})
		if used > 4<<20 {
			t.Errorf("%q took %d bytes", text, used)
		}
	}
}
