package nl

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strconv"

	"github.com/sparsencp/ncp/encoding"
	"github.com/sparsencp/ncp/internal/front/usertext"
	"github.com/sparsencp/ncp/internal/phrase"
)

// names holds the lines of the .col and .row files, if there are any. It implements [algebra.Names].
type names struct{ variables, rows []string }

func (n *names) Variable(j int) string { return nameAt(n.variables, j, "v", j) }
func (n *names) Row(i int) string      { return nameAt(n.rows, i, "c", i) }

// readNames reads stub.col and stub.row. Names of defined variables may follow
// those of the variables, and names of objectives those of the rows.
func (m *Model) readNames(stub string, limits encoding.Limits) (err error) {
	if m.names.variables, err = readNameFile(stub+".col", m.variables, m.defined, "variable", limits); err != nil {
		return err
	}
	m.names.rows, err = readNameFile(stub+".row", m.rows, m.logicalRows+m.objectives, "row", limits)
	return err
}

// readNameFile returns at least need names and at most extra more, or nil if there is no such file.
func readNameFile(path string, need, extra int, thing string, limits encoding.Limits) ([]string, error) {
	f, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	defer f.Close()
	var names []string
	s := newScanner(f, limits)
	for more := true; more && s.err == nil; {
		var line []byte
		line, more = s.readLine()
		name := bytes.TrimSpace(line)
		if len(name) == 0 {
			s.skip(line)
			continue
		}
		names = append(names, usertext.Printable(string(name)))
		if len(names)-need > extra {
			s.fail("more names than the model's %s: write the file again or remove it", phrase.Plural(need, thing))
		}
	}
	if len(names) < need {
		s.fail("%s for the model's %s: write the file again or remove it", phrase.Plural(len(names), "name"), phrase.Plural(need, thing))
	}
	if s.err != nil {
		return nil, fmt.Errorf("%s: %w", path, s.err)
	}
	return names, nil
}

// Name returns the name of variable j, counted from 0. Without a .col file it
// is v0, v1 and so on, as in the .nl file.
func (m *Model) Name(j int) string { return m.names.Variable(j) }

func (m *Model) objectiveName(k int) string {
	return nameAt(m.names.rows, m.rows+m.logicalRows+k, "o", k)
}

// nameAt returns names[k] or, if there is none, the prefix and number by which the .nl file knows the thing.
func nameAt(names []string, k int, prefix string, number int) string {
	if 0 <= k && k < len(names) {
		return names[k]
	}
	return prefix + strconv.Itoa(number)
}
