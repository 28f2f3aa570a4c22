package nl

import (
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sparsencp/ncp/encoding"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/front/algebra"
	"github.com/sparsencp/ncp/internal/front/algebra/tape"
)

// Read reads a model in the text or the binary form, perhaps with gzip. An error
// gives the line, or in the binary form the offset. The zero Limits are the defaults.
//
// Read refuses only what it cannot evaluate. Whether the model is a square
// complementarity problem is for [Model.Solve] to say.
func Read(r io.Reader, limits encoding.Limits) (*Model, error) {
	s := newScanner(r, limits)
	return readBody(s, &Model{header: readHeader(s)})
}

// ReadFile is [Read] for the file at path. It takes names from the .col and
// .row files beside it, if they exist.
func ReadFile(path string, limits encoding.Limits) (*Model, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	s := newScanner(f, limits)
	m := &Model{header: readHeader(s)}
	if s.err == nil {
		unpacked := strings.TrimSuffix(path, ".gz")
		if err := m.readNames(strings.TrimSuffix(unpacked, filepath.Ext(unpacked)), limits); err != nil {
			return nil, err
		}
	}
	if m, err = readBody(s, m); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return m, nil
}

// A reader fills in a model from the segments of its file.
type reader struct {
	*scanner
	*Model
	tape  *tape.Tape
	terms *csr.Builder
	// seen marks, for each kind of segment, the indices that have had one.
	seen                             map[byte][]bool
	rowTermsRead, objectiveTermsRead int
	definitions                      map[int]tape.Node
	functionNames                    map[int]string
	// segment and subject are the kind and index of the segment being read.
	segment byte
	subject int
	pending []operation
}

func readBody(s *scanner, m *Model) (*Model, error) {
	if s.err == nil && !s.holds(int64(m.variables)+int64(m.rows)+int64(m.objectives)) {
		s.fail("%w for the %d variables, %d rows and %d objectives that its header declares", errTruncated, m.variables, m.rows, m.objectives)
	}
	if s.err != nil {
		return nil, s.err
	}
	m.content = &algebra.Model{
		Tape: tape.New(m.variables), Expression: make([]tape.Node, m.rows), Rows: make([]algebra.Row, m.rows),
		Bounds: make([]algebra.Interval, m.variables), Start: make([]float64, m.variables), Started: make([]bool, m.variables),
		Names: &m.names, MaxNonzeros: s.limits.Nonzeros,
	}
	m.varying = make([]bool, m.objectives)
	r := reader{scanner: s, Model: m, tape: m.content.Tape, terms: csr.NewBuilder(m.rows, m.variables),
		seen: map[byte][]bool{}, definitions: map[int]tape.Node{}, functionNames: map[int]string{}}
	for r.more() {
		r.readSegment()
	}
	r.checkComplete()
	if s.err != nil {
		return nil, s.err
	}
	m.content.Linear = r.terms.Matrix()
	return m, nil
}

func (r *reader) readSegment() {
	r.segment = r.key()
	switch r.segment {
	case 'C':
		if r.open(r.rows, "row") {
			r.content.Expression[r.subject] = r.readExpression()
		}
	case 'J':
		if r.open(r.rows, "row") {
			r.rowTermsRead += r.readTerms(r.rowTerms-r.rowTermsRead, func(j int, c float64) { r.terms.Add(r.subject, j, c) })
		}
	case 'O':
		if r.open(r.objectives, "objective") {
			r.integer() // whether to maximize
			if _, constant := r.tape.ConstantValue(r.readExpression()); !constant {
				r.varying[r.subject] = true
			}
		}
	case 'G':
		if r.open(r.objectives, "objective") {
			r.objectiveTermsRead += r.readTerms(r.objectiveTerms-r.objectiveTermsRead, func(int, float64) { r.varying[r.subject] = true })
		}
	case 'V':
		r.readDefinition()
	case 'r':
		r.readRecords(r.rows, r.readConstraint)
	case 'b':
		r.readRecords(r.variables, func(j int) { r.content.Bounds[j] = r.readInterval(r.key()) })
	case 'x':
		r.readRecords(r.count(), func(int) {
			if j, ok := r.index(r.variables, "variable"); ok {
				r.content.Start[j], r.content.Started[j] = r.finite(), true
			}
		})
	case 'd': // initial duals
		r.readRecords(r.count(), func(int) { r.index(r.rows, "row"); r.number() })
	case 'k', 'K': // lengths of columns
		r.readRecords(r.count(), func(int) { r.count() })
	case 'S':
		r.skipSuffix()
	case 'F':
		i, _ := r.index(r.functions, "function")
		r.integer() // whether it takes strings
		r.integer() // how many arguments
		r.functionNames[i] = r.name()
		r.skip(nil)
	case 'L':
		i, _ := r.index(r.logicalRows, "logical row")
		r.fail("row %s is a logical constraint, which is not supported", r.names.Row(r.rows+i))
	default:
		r.fail("no segment starts with %q", r.segment)
	}
}

// open reads which of n things the segment is about.
func (r *reader) open(n int, thing string) (ok bool) {
	if r.subject, ok = r.index(n, thing); ok && !r.firstFor(r.subject, n) {
		r.fail("%s %d has a second %c segment", thing, r.subject, r.segment)
	}
	return r.err == nil
}

// firstFor reports whether thing i of n has had no segment of the current kind before.
func (r *reader) firstFor(i, n int) bool {
	seen := r.seen[r.segment]
	if seen == nil {
		seen = make([]bool, n)
		r.seen[r.segment] = seen
	}
	first := !seen[i]
	seen[i] = true
	return first
}

// readRecords reads the n records of a segment that a file holds once.
func (r *reader) readRecords(n int, read func(k int)) {
	if !r.firstFor(0, 1) {
		r.fail("a second %c segment", r.segment)
	}
	for k := 0; k < n && r.next(); k++ {
		read(k)
	}
}

// readTerms reads at most room linear terms, and returns their number. Zeros
// only mark the variables of an expression, and are left out.
func (r *reader) readTerms(room int, add func(j int, coefficient float64)) int {
	n := r.count()
	if n > room {
		r.fail("the %c segments hold more terms than the header declares", r.segment)
	}
	for k := 0; k < n && r.next(); k++ {
		j, ok := r.index(r.variables, "variable")
		if c := r.finite(); ok && c != 0 {
			add(j, c)
		}
	}
	return n
}

// readDefinition reads a defined variable, which names an expression that later ones may share.
func (r *reader) readDefinition() {
	r.subject = r.integer()
	if r.subject < r.variables || r.subject-r.variables >= r.defined {
		r.fail("there is no defined variable %d: the header declares %d, from %d on", r.subject, r.defined, r.variables)
	}
	if _, ok := r.definitions[r.subject]; ok {
		r.fail("variable %d is defined twice", r.subject)
	}
	n := r.count()
	r.integer() // where it is used
	sum := r.tape.Zero()
	for k := 0; k < n && r.next(); k++ {
		x := r.readVariable()
		sum = r.tape.Binary(tape.Add, sum, r.tape.Binary(tape.Mul, r.tape.Constant(r.finite()), x))
		r.limitTape()
	}
	r.definitions[r.subject] = r.tape.Binary(tape.Add, sum, r.readExpression())
}

// readConstraint reads the condition on row i. Kind 5 is a pair, whose flags say which bounds of its variable it complements.
func (r *reader) readConstraint(i int) {
	kind := r.key()
	if kind != '5' {
		r.content.Rows[i] = algebra.Row{Interval: r.readInterval(kind), Partner: algebra.None}
		return
	}
	flags, j := r.integer(), r.integer()
	if flags < 0 || flags > 3 {
		r.fail("row %s has the complementarity flag %d: want 0 to 3", r.names.Row(i), flags)
	}
	if j < 1 || j > r.variables {
		r.fail("row %s complements variable %d, counted from 1: the header declares %d", r.names.Row(i), j, r.variables)
	}
	c := algebra.Row{Partner: j - 1}
	if flags&1 != 0 {
		c.Upper = math.Inf(1)
	}
	if flags&2 != 0 {
		c.Lower = math.Inf(-1)
	}
	r.content.Rows[i] = c
}

// readInterval reads bounds. The kinds 0 to 4 are a range, an upper bound, a lower bound, no bound and one value.
func (r *reader) readInterval(kind byte) algebra.Interval {
	b := algebra.Unbounded()
	switch kind {
	case '0':
		b.Lower = r.number()
		b.Upper = r.number()
	case '1':
		b.Upper = r.number()
	case '2':
		b.Lower = r.number()
	case '3':
	case '4':
		c := r.finite()
		return algebra.Interval{Lower: c, Upper: c}
	default:
		r.fail("no bound in the %c segment starts with %q", r.segment, kind)
	}
	return algebra.Widened(b.Lower, b.Upper)
}

func (r *reader) skipSuffix() {
	const realValued = 4
	kind, n, name := r.integer(), r.count(), r.name()
	// Other suffixes are hints, which a solver may ignore. These two state conditions.
	if n > 0 && (name == "sosno" || name == "sos") {
		r.orderedSets = true
	}
	r.skip(nil)
	for k := 0; k < n && r.next(); k++ {
		r.skip(nil)
		r.count()
		if kind&realValued != 0 || r.order == nil {
			r.number()
		} else {
			r.integer()
		}
	}
}

// checkComplete catches a file that was cut between two segments.
func (r *reader) checkComplete() {
	for _, need := range []struct {
		segment byte
		count   int
		what    string
	}{{'C', r.rows, "row"}, {'O', r.objectives, "objective"}} {
		seen := r.seen[need.segment]
		if i := slices.Index(seen, false); i >= 0 || len(seen) < need.count {
			r.fail("%w: %s %d has no %c segment", errTruncated, need.what, max(i, 0), need.segment)
		}
	}
	switch {
	case r.rows > 0 && r.seen['r'] == nil:
		r.fail("%w: it has no r segment", errTruncated)
	case r.variables > 0 && r.seen['b'] == nil:
		r.fail("%w: it has no b segment", errTruncated)
	case r.rowTermsRead < r.rowTerms:
		r.fail("%w: its J segments hold %d of %d terms", errTruncated, r.rowTermsRead, r.rowTerms)
	case r.objectiveTermsRead < r.objectiveTerms:
		r.fail("%w: its G segments hold %d of %d terms", errTruncated, r.objectiveTermsRead, r.objectiveTerms)
	case r.logicalRows > 0:
		r.fail("%w: it has no L segment", errTruncated)
	}
}
