package main

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
)

const (
	// Each variable and each row gets a unit within so many powers of ten of its own.
	decades = 3
	// Each initial value moves by up to this share.
	startShift = 0.1
)

// isHeldOut splits the models in two by a hash of the name. The stages are tuned on the others.
func isHeldOut(name string) bool { return sha256.Sum256([]byte(name))[0]%2 == 1 }

// restated returns the models among the problems, with their units and starts changed by the seed. Any of them may hang on that.
func restated(problems []problem, seed int) (out []problem) {
	for _, p := range problems {
		name, isModel := strings.CutPrefix(p.name, "models/")
		if !isModel {
			continue
		}
		p.family = "restated-tuned"
		if isHeldOut(p.name) {
			p.family = "restated-held-out"
		}
		p.name, p.seed, p.quick, p.chaotic = "restated/"+name, seed, false, true
		out = append(out, p)
	}
	return out
}

// A restatement rewrites a text .nl file in the variables x/unit, with each row times its weight.
type restatement struct {
	random       *rand.Rand
	unit, weight []float64
	out          bytes.Buffer
	// segment is the letter that began the present one, and row is its row, or the one that its next line is for.
	segment byte
	row     int
}

// restate draws the changes from the model's name and the seed.
func restate(text []byte, name string, seed int) ([]byte, error) {
	const headerLines = 10
	lines := strings.Split(string(text), "\n")
	if len(lines) < headerLines || !strings.HasPrefix(lines[0], "g") {
		return nil, errors.New("only a text .nl file can be restated")
	}
	var variables, rows int
	if _, err := fmt.Sscan(lines[1], &variables, &rows); err != nil {
		return nil, fmt.Errorf("line 2: %w", err)
	}
	hash := sha256.Sum256(fmt.Appendf(nil, "%s-seed%d", name, seed))
	r := restatement{random: rand.New(rand.NewPCG(binary.LittleEndian.Uint64(hash[:]), 0))}
	r.unit, r.weight = r.factors(variables), r.factors(rows)
	r.out.WriteString(strings.Join(lines[:headerLines], "\n") + "\n")
	for _, line := range lines[headerLines:] {
		line, _, _ = strings.Cut(line, "#")
		if fields := strings.Fields(line); len(fields) > 0 {
			r.rewrite(fields)
		}
	}
	return r.out.Bytes(), nil
}

func (r *restatement) factors(n int) []float64 {
	factors := make([]float64, n)
	for i := range factors {
		factors[i] = math.Pow(10, decades*r.uniform())
	}
	return factors
}

func (r *restatement) uniform() float64 { return 2*r.random.Float64() - 1 }

// rewrite takes one line of a file whose checksum is known.
func (r *restatement) rewrite(fields []string) {
	const times = "o2\nn%v\n"
	letter, prefix, suffix := fields[0][0], "", ""
	index, _ := strconv.Atoi(strings.TrimLeft(fields[0], "CJv"))
	switch {
	case letter == 'v' && index < len(r.unit):
		prefix = fmt.Sprintf(times, r.unit[index])
	case letter == 'C':
		r.segment, suffix = letter, fmt.Sprintf(times, r.weight[index])
	case strings.IndexByte("FSVLOdxrbkJG", letter) >= 0:
		r.segment, r.row = letter, index
	case letter <= '9':
		r.rewriteData(index, fields[1:])
	}
	r.out.WriteString(prefix + strings.Join(fields, " ") + "\n" + suffix)
}

// rewriteData changes the values that follow an index, or the kind of a bound.
func (r *restatement) rewriteData(index int, values []string) {
	const complementarity = 5
	if len(values) == 0 && r.segment != 'r' && r.segment != 'b' {
		return
	}
	factor := 1.0
	switch r.segment {
	case 'V':
		if index < len(r.unit) {
			factor = r.unit[index]
		}
	case 'J':
		factor = r.weight[r.row] * r.unit[index]
	case 'x':
		factor = (1 + startShift*r.uniform()) / r.unit[index]
	case 'b':
		factor = 1 / r.unit[r.row]
		r.row++
	case 'r':
		if index != complementarity {
			factor = r.weight[r.row]
		}
		r.row++
	}
	for k, text := range values {
		if v, err := strconv.ParseFloat(text, 64); err == nil && factor != 1 {
			values[k] = fmt.Sprint(v * factor)
		}
	}
}
