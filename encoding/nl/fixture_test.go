package nl

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/sparsencp/ncp/encoding"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/front/algebra"
)

// text returns a file with the given segments, in which | ends a line. It
// writes the header, and an empty C segment for each row that has none.
func text(variables, rows int, segments string) string {
	lines := strings.FieldsFunc(segments, func(c rune) bool { return c == '|' || c == '\n' || c == '\t' })
	count, terms, hasExpression := map[byte]int{}, map[byte]int{}, make([]bool, rows)
	for _, line := range lines {
		count[line[0]]++
		var i, n int
		if strings.Contains("CJG", line[:1]) {
			fmt.Sscan(line[1:], &i, &n)
		}
		terms[line[0]] += n
		if line[0] == 'C' && i < rows {
			hasExpression[i] = true
		}
	}
	var b strings.Builder
	fmt.Fprintf(&b, "g3 1 1 0\n %d %d %d 0 0 %d\n %d 0\n 0 0\n %d 0 0\n 0 %d 0 1\n 0 0 0 0 0\n %d %d\n 0 0\n 0 %d 0 0 0\n",
		variables, rows, count['O'], count['L'], rows, variables, count['F'], terms['J'], terms['G'], count['V'])
	for i, has := range hasExpression {
		if !has {
			fmt.Fprintf(&b, "C%d\nn0\n", i)
		}
	}
	return b.String() + strings.Join(lines, "\n") + "\n"
}

// formula returns a file whose one row is an expression of two free variables.
// Defined variables, if any, come before "C0".
func formula(expression string) string {
	if !strings.Contains(expression, "C0") {
		expression = "C0|" + expression
	}
	return text(2, 1, expression+"|r|3|b|3|3|k1|1|J0 2|0 0|1 0")
}

// packed converts a file from text to the binary form.
func packed(file string, order binary.AppendByteOrder) string { return packedAs("b", file, order) }

// packedAs is packed for the form with the given letter.
func packedAs(letter, file string, order binary.AppendByteOrder) string {
	lines := strings.Split(strings.TrimSpace(file), "\n")
	lines[0] = letter + lines[0][1:]
	form := strings.ToLower(letter)
	machine := strings.Fields(lines[5])
	machine[2] = "1"
	if order == binary.BigEndian {
		machine[2] = "2"
	}
	lines[5] = strings.Join(machine, " ")
	out := []byte(strings.Join(lines[:10], "\n") + "\n")
	var segment byte
	wholeSuffix := false
	for _, line := range lines[10:] {
		line, _, _ = strings.Cut(line, "#")
		key, firstReal := line[0], 1
		switch {
		case key > '9':
			firstReal = 9
			if key == 'n' {
				firstReal = 0
			} else if !strings.Contains("ovslf", line[:1]) {
				segment, wholeSuffix = key, key == 'S' && line[1] < '4'
			}
			out, line = append(out, key), line[1:]
		case segment == 'r' || segment == 'b':
			firstReal = 0
			if key == '5' {
				firstReal = 9
			}
			out, line = append(out, key), line[1:]
		case wholeSuffix:
			firstReal = 9
		}
		for k, word := range strings.Fields(line) {
			switch x, err := strconv.ParseFloat(word, 64); {
			case err != nil:
				out = append(order.AppendUint32(out, uint32(len(word))), word...)
			case key == 's', key == 'o' && form != "b":
				out = order.AppendUint16(out, uint16(int16(x)))
			case k >= firstReal:
				out = order.AppendUint64(out, math.Float64bits(x))
			case form == "h" && key != 'l':
				out = order.AppendUint64(out, uint64(int64(x)))
			default:
				out = order.AppendUint32(out, uint32(int32(x)))
			}
		}
	}
	return string(out)
}

// everything has each kind of segment that the reader takes.
var everything = text(3, 3, `F0 0 -1 unused|S0 2 status|0 1|2 3|S5 1 scale|1 0.5
	V3 2 0|0 2|1 -1|o2|v0|v2|V4 0 0|o44|v3
	C0|o54|3|v3|v4|s-7|C1|o35|o22|v0|l70000|o64|2|n-1|n0.5|s2|v4|n0|O0 0|n4
	d1|0 1.5|x2|0 0.25|2 -1|r|5 1 1|0 -1 9|4 2|b|2 0|1 5|3|k2|2|5
	J0 3|0 1|1 0|2 0|J1 3|0 0|1 0|2 0.5|J2 2|1 3|2 -4`)

func mustRead(t testing.TB, file string) *Model {
	t.Helper()
	m, err := Read(strings.NewReader(file), encoding.Limits{})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// bodies returns the system of all the rows in all the variables.
func bodies(t testing.TB, m *Model) *algebra.System {
	t.Helper()
	functions, unknowns := make([]algebra.Function, m.rows), make([]int, m.variables)
	for i := range functions {
		functions[i] = algebra.Body(i)
	}
	for j := range unknowns {
		unknowns[j] = j
	}
	s := algebra.NewSystem(m.content, functions, unknowns, m.content.Start)
	if err := s.FindPattern(); err != nil {
		t.Fatal(err)
	}
	return s
}

// evaluate returns the bodies and their Jacobian at x. An undefined body is NaN.
func evaluate(t testing.TB, m *Model, x []float64) ([]float64, *csr.Matrix) {
	t.Helper()
	s, values := bodies(t, m), make([]float64, m.rows)
	_ = s.Values(values, x)
	return values, s.Jacobian(x)
}

// near compares absolutely, or relatively beyond 1. NaN is near only NaN.
func near(got, want, tolerance float64) bool {
	return got == want || math.IsNaN(got) && math.IsNaN(want) ||
		!math.IsInf(want, 0) && math.Abs(got-want) <= tolerance*max(1, math.Abs(want))
}

func allNear(got, want []float64, tolerance float64) bool {
	return slices.EqualFunc(got, want, func(a, b float64) bool { return near(a, b, tolerance) })
}

// checkDifferences compares the Jacobian with central differences in every row
// that is defined around x, and returns the number of entries compared.
func checkDifferences(t *testing.T, m *Model, x []float64) (compared int) {
	t.Helper()
	_, jacobian := evaluate(t, m, x)
	s, above, below := bodies(t, m), make([]float64, m.rows), make([]float64, m.rows)
	for j, xj := range x {
		h := 1e-6 * max(1, math.Abs(xj))
		x[j] = xj + h
		_ = s.Values(above, x)
		x[j] = xj - h
		_ = s.Values(below, x)
		x[j] = xj
		for i := range above {
			slope, noise := (above[i]-below[i])/(2*h), 1e-14*math.Abs(above[i])/h
			if math.IsNaN(slope) {
				continue
			}
			compared++
			if !near(jacobian.At(i, j), slope, 1e-6+noise) {
				t.Errorf("at %v, entry (%d, %d) is %g; differences give %g", x, i, j, jacobian.At(i, j), slope)
			}
		}
	}
	return compared
}
