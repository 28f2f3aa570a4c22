package nl

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"

	"github.com/sparsencp/ncp/encoding"
	"github.com/sparsencp/ncp/internal/front/algebra"
)

func between(lower, upper float64) algebra.Interval {
	return algebra.Interval{Lower: lower, Upper: upper}
}

func TestReadSegments(t *testing.T) {
	m, inf := mustRead(t, everything), math.Inf(1)
	if want := []algebra.Interval{between(0, inf), between(-inf, 5), between(-inf, inf)}; !slices.Equal(m.content.Bounds, want) {
		t.Errorf("bounds: got %v", m.content.Bounds)
	}
	want := []algebra.Row{{Interval: between(0, inf)}, {Interval: between(-1, 9), Partner: algebra.None}, {Interval: between(2, 2), Partner: algebra.None}}
	if !slices.Equal(m.content.Rows, want) {
		t.Errorf("rows: got %v", m.content.Rows)
	}
	if !slices.Equal(m.content.Start, []float64{0.25, 0, -1}) || !slices.Equal(m.content.Started, []bool{true, false, true}) {
		t.Errorf("start: got %v for %v", m.content.Start, m.content.Started)
	}
	// v3 = 0 and v4 = 1 at this point.
	if got, _ := evaluate(t, m, []float64{1, 5, 3}); !slices.Equal(got, []float64{-5, 2, 3}) {
		t.Errorf("bodies: got %v", got)
	}
	checkDifferences(t, m, []float64{1, 5, 3})
}

func TestTheFlagsOfAPairNameItsBounds(t *testing.T) {
	m, inf := mustRead(t, text(4, 4, "r|5 0 4|5 1 3|5 2 2|5 3 1|b"+strings.Repeat("|0 -1 1", 4))), math.Inf(1)
	for i, want := range []algebra.Interval{between(-inf, inf), between(-1, inf), between(-inf, 1), between(-1, 1)} {
		if got, partner := m.content.PairBounds(i), m.content.Rows[i].Partner; got != want || partner != 3-i {
			t.Errorf("flag %d: got %v of variable %d", i, got, partner)
		}
	}
}

func TestSpellingsGiveTheSameModel(t *testing.T) {
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(everything)
	for name, file := range map[string]string{
		"little-endian":   packed(everything, binary.LittleEndian),
		"G":               "G" + everything[1:],
		"B":               packedAs("B", everything, binary.LittleEndian),
		"Z":               packedAs("Z", everything, binary.LittleEndian),
		"h":               packedAs("h", everything, binary.LittleEndian),
		"H":               packedAs("H", everything, binary.BigEndian),
		"big-endian":      packed(everything, binary.BigEndian),
		"CRLF":            strings.ReplaceAll(everything, "\n", "\r\n"),
		"comments":        strings.ReplaceAll(everything, "\n", "\t# 1 2 \xe9\n\n #\n "),
		"byte-order mark": "\ufeff" + everything,
		"UTF-16":          wide,
		"large bounds":    strings.Replace(everything, "b\n2 0\n1 5", "b\n0 0 1e20\n0 -Infinity 5", 1),
	} {
		got, err := Read(iotest.OneByteReader(strings.NewReader(file)), encoding.Limits{})
		if err != nil || !reflect.DeepEqual(got, mustRead(t, everything)) {
			t.Errorf("%s: another model, or the error %v", name, err)
		}
	}
}

func TestEveryTruncationIsRefused(t *testing.T) {
	for place, file := range map[string]string{"line ": everything, "": packed(everything, binary.LittleEndian)} {
		for n := range len(file) {
			_, err := Read(strings.NewReader(file[:n]), encoding.Limits{})
			if !errors.Is(err, errTruncated) || !strings.HasPrefix(err.Error(), place) {
				t.Fatalf("the first %d bytes of %.1s: got %v", n, file, err)
			}
		}
	}
}

func TestReadErrors(t *testing.T) {
	edit := func(old, replacement string) string { return strings.Replace(everything, old, replacement, 1) }
	unknown := packed(formula("o99"), binary.LittleEndian)
	for _, c := range []struct{ file, want string }{
		{"var x;\n", "line 1: not an .nl file"},
		{strings.ReplaceAll(everything, "\n", "\r"), "line 1: a line ends in CR alone"},
		{edit("g3", "g12"), "line 1: 12 options"},
		{edit(" 3 3 1", " -3 3 1"), "line 2: the count -3 is negative"},
		{edit(" 3 3 1", " 40000000 3 1"), "ends too soon for the 40000000 variables"},
		{edit(" 0 0 0 0 0", " 2 2 0 0 0"), "line 7: the integer variables do not fit"},
		{edit(" 8 0", " 7 0"), "the J segments hold more terms"},
		{edit("C1", "C3"), "there is no row 3: the header declares 3"},
		{edit("C1", "C0"), "row 0 has a second C segment"},
		{edit("V4", "V3"), "variable 3 is defined twice"},
		{edit("V4", "V5"), "there is no defined variable 5"},
		{edit("o44\nv3", "o44\nv4"), "defined variable v4 uses variable 4, which is neither"},
		{edit("5 1 1", "5 1 0"), "row c0 complements variable 0, counted from 1"},
		{edit("5 1 1", "5 1 4"), "row c0 complements variable 4"},
		{edit("5 1 1", "5 4 1"), "flag 4"},
		{edit("b\n2 0", "b\n5 1 1"), "no bound in the b segment starts with '5'"},
		{edit("2 0.5", "2 0,5"), `want a number, found "0,5"`},
		{edit("2 0.5", "2 0 5"), `unexpected "5"`},
		{edit("2 0.5", "2 nan"), "found NaN"},
		{edit("2 0.5", "2 inf"), "want a finite number"},
		{edit("2 0.5", "3 0.5"), "there is no variable 3"},
		{everything + "x0\n", "a second x segment"},
		{everything + "Z0\n", "no segment starts with 'Z'"},
		{formula("o57|v0|n2"), `line 12: row c0 uses the operator "round" (o57), which is not supported`},
		{formula("o99"), "unknown operator o99"},
		{formula("o11|0"), "o11 has no operands"},
		{formula("o0|v0"), "unexpected 'r' in the expression of row c0"},
		{formula("o64|3|n1|n2|n1|n1|n1|v0"), "breakpoints in increasing order"},
		{formula("F0 0 1 gamma|C0|f0 1|v0"), `row c0 calls the imported function "gamma"`},
		{formula("v0|L0|o22|v0|v1"), "row c1 is a logical constraint"},
		{unknown, fmt.Sprintf("offset %d: row c0 uses the unknown operator", strings.Index(unknown, "o\x63"))},
	} {
		if _, err := Read(strings.NewReader(c.file), encoding.Limits{}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func TestReadPassesOnAnInputError(t *testing.T) {
	for _, file := range []string{everything, packed(everything, binary.LittleEndian)} {
		r := io.MultiReader(strings.NewReader(file), iotest.ErrReader(io.ErrClosedPipe))
		if _, err := Read(r, encoding.Limits{}); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("got %v", err)
		}
	}
}

func TestLimits(t *testing.T) {
	for _, c := range []struct {
		file   string
		limits encoding.Limits
	}{
		{everything, encoding.Limits{Order: 2}},
		{text(1, 3, "r|3|3|3|b|3"), encoding.Limits{Order: 2}},
		{text(2, 1, "r|3|b|3|3|J0 2|0 1|1 1"), encoding.Limits{Nonzeros: 1}},
		{formula(strings.Repeat("o41|", 20) + "v0"), encoding.Limits{Nonzeros: 10}},
		{everything + "#" + strings.Repeat(" ", 50_000), encoding.Limits{LineLength: 40_000}},
		{everything + strings.Repeat("S0 0 again\n", 100), encoding.Limits{Padding: 99}},
		{everything + strings.Repeat("\n", 100), encoding.Limits{Padding: 99}},
	} {
		mustRead(t, c.file)
		if _, err := Read(strings.NewReader(c.file), c.limits); !errors.Is(err, encoding.ErrLimit) {
			t.Errorf("%+v: got %v", c.limits, err)
		}
	}
}

func TestNames(t *testing.T) {
	read := func(model, col, row string) (*Model, error) {
		stub := filepath.Join(t.TempDir(), "a.b")
		for suffix, content := range map[string]string{".nl": model, ".col": col, ".row": row} {
			writeFile(t, stub+suffix, content)
		}
		return ReadFile(stub+".nl", encoding.Limits{})
	}
	m, err := read(everything, "\ufeffp['a #1']\r\n caf\xe9\r\nü\r\ndefined\r\n\r\n", "f\ng\nh\ncost")
	if err != nil {
		t.Fatal(err)
	}
	got := []string{m.Name(0), m.Name(1), m.Name(2), m.names.Row(2), m.objectiveName(0)}
	if want := []string{"p['a #1']", `caf\xe9`, "ü", "h", "cost"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
	for _, c := range [][4]string{
		{everything, "x\ny\n", "f\ng\nh\n", "a.b.col: line 2: 2 names for the model's 3 variables"},
		{everything, "x\ny\nz\n", "a\nb\nc\nd\ne\n", "a.b.row: line 5: more names than the model's 3 rows: write"},
		{formula("v0"), "x\ny\n", "\n", "0 names for the model's 1 row: write"},
		{formula("o58|v0|n1"), "x\ny\n", "balance\n", "a.b.nl: line 12: row balance uses"},
	} {
		if _, err := read(c[0], c[1], c[2]); err == nil || !strings.Contains(err.Error(), c[3]) {
			t.Errorf("got %v, want %q", err, c[3])
		}
	}
}
