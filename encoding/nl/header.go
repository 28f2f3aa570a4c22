package nl

import (
	"encoding/binary"
	"math"
	"strings"
	"unicode"
)

// header is what the first ten lines of a file declare.
type header struct {
	// options and boundTolerance go back to the writer in the .sol file.
	options        []int
	boundTolerance float64

	variables, rows, objectives, logicalRows int
	functions, defined                       int
	rowTerms, objectiveTerms                 int
	// integers holds the ranges of variables that are integer.
	integers [][2]int
}

// hasBoundTolerance reports whether a tolerance follows the options.
func (h *header) hasBoundTolerance() bool { return len(h.options) > 1 && h.options[1] == 3 }

// maxCount keeps sums of a few counts, and the nodes of the tape, within 32 bits.
const maxCount = math.MaxInt32 / 2

// readHeader returns as much as it could read, and leaves s at the first segment.
func readHeader(s *scanner) (h header) {
	s.next()
	form := unicode.ToLower(rune(s.key()))
	if !strings.ContainsRune("gbzh", form) {
		s.fail("not an .nl file, which starts with g (text), or b, z or h (binary)")
	}
	s.shortOpcodes, s.longIntegers = form == 'z' || form == 'h', form == 'h'
	if len(s.rest) > 0 {
		n := s.count()
		if n > 9 {
			s.fail("%d options: the format allows 9", n)
		}
		for len(h.options) < n && s.err == nil {
			h.options = append(h.options, s.integer())
		}
	}
	if h.hasBoundTolerance() && len(s.rest) > 0 {
		h.boundTolerance = s.number()
	}
	s.rest = nil

	size := readCounts(s, 3)
	h.variables, h.rows, h.objectives, h.logicalRows = size[0], size[1], size[2], size[5]
	s.within(h.variables, min(s.limits.Order, maxCount), "variables")
	s.within(h.rows, min(s.limits.Order, maxCount), "rows")
	s.within(h.objectives, min(s.limits.Order, maxCount), "objectives")
	readCounts(s, 2) // nonlinear and complementarity rows, which writers get wrong
	readCounts(s, 2) // network rows
	nonlinear := readCounts(s, 2)
	machine := readCounts(s, 2)
	h.functions = machine[1]
	var order binary.ByteOrder = binary.LittleEndian
	if arithmetic := machine[2]; arithmetic == 2 {
		order = binary.BigEndian
	} else if arithmetic > 2 && form != 'g' {
		s.fail("arithmetic of kind %d is not IEEE: write the file as text", arithmetic)
	}

	// Integer variables come last in each class: nonlinear in rows and
	// objectives, in rows, in objectives, and linear.
	discrete := readCounts(s, 2)
	last := func(count, end int) {
		if count > end || end > h.variables && count > 0 {
			s.fail("the integer variables do not fit among the variables")
		}
		h.integers = append(h.integers, [2]int{end - count, end})
	}
	last(discrete[2], nonlinear[2])
	last(discrete[3], nonlinear[0])
	last(discrete[4], nonlinear[1])
	last(discrete[0], h.variables-discrete[1])
	last(discrete[1], h.variables)

	terms := readCounts(s, 2)
	h.rowTerms, h.objectiveTerms = terms[0], terms[1]
	s.within(h.rowTerms, s.limits.Nonzeros, "nonzeros")
	readCounts(s, 2) // lengths of names
	for _, n := range readCounts(s, 3) {
		h.defined += min(n, maxCount-h.defined)
	}
	if form != 'g' && s.err == nil {
		s.order, s.record = order, s.offset
	}
	return h
}

// readCounts reads a line of the header. Counts that it leaves out are zero.
func readCounts(s *scanner, required int) (counts [6]int) {
	s.next()
	for k := 0; s.err == nil && (k < required || len(s.rest) > 0); k++ {
		if n := s.count(); k < len(counts) {
			counts[k] = n
		}
	}
	return counts
}
