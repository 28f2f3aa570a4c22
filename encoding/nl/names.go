package nl

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strconv"
	"strings"

	"github.com/sparsencp/ncp/encoding"
	"github.com/sparsencp/ncp/internal/usertext"
)

// readNames reads stub.col and stub.row. Names of defined variables may follow
// those of the variables, and names of objectives those of the rows.
func (m *Model) readNames(stub string, limits encoding.Limits) (err error) {
	if m.variableNames, err = readNameFile(stub+".col", m.variables, m.defined, "variable", limits); err != nil {
		return err
	}
	m.rowNames, err = readNameFile(stub+".row", m.rows, m.logicalRows+m.objectives, "row", limits)
	return err
}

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
			s.fail("more names than the model's %s: write the file again or remove it", counted(need, thing))
		}
	}
	if len(names) < need {
		s.fail("%s for the model's %s: write the file again or remove it", counted(len(names), "name"), counted(need, thing))
	}
	if s.err != nil {
		return nil, fmt.Errorf("%s: %w", path, s.err)
	}
	return names, nil
}

// Name returns the name of variable j, counted from 0. Without a .col file it
// is v0, v1 and so on, as in the .nl file.
func (m *Model) Name(j int) string { return nameAt(m.variableNames, j, "v", j) }

func (m *Model) rowName(i int) string { return nameAt(m.rowNames, i, "c", i) }

func (m *Model) objectiveName(k int) string {
	return nameAt(m.rowNames, m.rows+m.logicalRows+k, "o", k)
}

func nameAt(names []string, k int, prefix string, number int) string {
	if 0 <= k && k < len(names) {
		return names[k]
	}
	return prefix + strconv.Itoa(number)
}

// list names the first few of indices.
func list(indices []int, name func(int) string) string {
	const shown = 5
	var names []string
	for _, i := range indices[:min(len(indices), shown)] {
		names = append(names, name(i))
	}
	if len(indices) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(names, ", "), len(indices)-shown)
	}
	return strings.Join(names, ", ")
}

func counted(n int, thing string) string {
	if n != 1 {
		thing += "s"
	}
	return fmt.Sprint(n, " ", thing)
}
