package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/james-bowman/sparse"

	"github.com/sparsencp/ncp/encoding"
	"github.com/sparsencp/ncp/encoding/mtx"
	"github.com/sparsencp/ncp/encoding/nl"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/front/cli"
	"github.com/sparsencp/ncp/internal/nodal"
	"github.com/sparsencp/ncp/lcpgen"
	"github.com/sparsencp/ncp/sparsencp"
)

// A task is a problem that has been loaded.
type task struct {
	name        string
	description string   // the first line of the log
	inputs      []string // the files that no output may replace
	problem     sparsencp.Problem
	model       *nl.Model // if not nil, it takes the place of problem

	// n is the length of x0, and of the X that solve returns and -o writes.
	n     int
	x0    []float64
	solve func(context.Context, *sparsencp.Settings) (*sparsencp.Result, error)
}

func newTask(name string, p sparsencp.Problem, x0 []float64) *task {
	return &task{
		name: name, description: name + ": " + describe(p), problem: p, n: p.F.Len(), x0: x0,
		solve: func(ctx context.Context, s *sparsencp.Settings) (*sparsencp.Result, error) {
			return sparsencp.Solve(ctx, p, s)
		},
	}
}

func (t *task) warn(warnings ...string) {
	for _, warning := range warnings {
		t.description += "\nwarning: " + warning
	}
}

// standardInput is the file name that means standard input.
const standardInput = "-"

func open(path string) (io.ReadCloser, error) {
	if path == standardInput {
		return io.NopCloser(os.Stdin), nil
	}
	return os.Open(path)
}

func load(o *options, operands []string) (*task, error) {
	inputs := append(slices.Clone(operands), o.x0, o.nearNullSpace)
	switch first := slices.Index(inputs, standardInput); {
	case first >= 0 && slices.Contains(inputs[first+1:], standardInput):
		return nil, errors.New("only one file can come from standard input")
	case o.example != "" && len(operands) > 0:
		return nil, fmt.Errorf("give --example or %s, not both", operands[0])
	case o.example != "":
		return loadExample(o)
	case o.generate != lcpgen.Options{}:
		return nil, errors.New("-n and --seed go with --example")
	case len(operands) == 1 && (operands[0] == standardInput || isModel(operands[0])):
		return loadModel(o, operands[0])
	case len(operands) == 1:
		return loadFolder(o, operands[0])
	case len(operands) == 2:
		return loadFiles(o, operands[0], mtx.Files{M: operands[0], Q: operands[1]})
	}
	return nil, fmt.Errorf("want a folder, M.mtx q.mtx, model.nl or --example NAME, but got %d operands; --help shows how", len(operands))
}

func loadFolder(o *options, folder string) (*task, error) {
	if info, err := os.Stat(folder); err == nil && !info.IsDir() {
		if err := checkFormat(folder); err != nil {
			return nil, err
		}
		return nil, fmt.Errorf("%s is not a folder; a matrix needs its q, as in ncpsolve M.mtx q.mtx", folder)
	}
	files, err := mtx.FindFiles(folder)
	if err != nil {
		return nil, err
	}
	t, err := loadFiles(o, folder, files)
	if err != nil {
		return nil, err
	}
	unread := slices.DeleteFunc(mtx.Unread(folder), func(name string) bool {
		return sameFile(filepath.Join(folder, name), o.output) || sameFile(filepath.Join(folder, name), o.x0) ||
			sameFile(filepath.Join(folder, name), o.nearNullSpace)
	})
	if len(unread) > 0 {
		t.warn("these files are no part of the problem, and were not read: " + cli.List(unread))
	}
	return t, nil
}

// checkFormat returns the reader's advice if a file that may hold a whole problem is in a format that is not read.
func checkFormat(path string) error {
	if !slices.Contains([]string{".mat", ".npy", ".npz", ".xlsx", ".zip"}, strings.ToLower(filepath.Ext(path))) {
		return nil
	}
	_, _, err := mtx.Files{M: path}.Read(encoding.Limits{})
	return fmt.Errorf("%w; then give M and q, as in ncpsolve M.mtx q.mtx", err)
}

func loadFiles(o *options, name string, files mtx.Files) (*task, error) {
	files.X0 = cmp.Or(o.x0, files.X0)
	p, x0, warnings, err := files.ReadWithWarnings(open, o.limits)
	if err != nil {
		return nil, err
	}
	t := newTask(name, p, x0)
	t.inputs = []string{files.M, files.Q, files.Lower, files.Upper}
	if x0 != nil {
		t.description += "; starting from " + files.X0
	}
	t.warn(warnings...)
	return t, nil
}

func loadExample(o *options) (*task, error) {
	instance, err := lcpgen.Generate(o.example, o.generate)
	if err != nil {
		return nil, err
	}
	t := newTask(o.example, instance.Problem, nil)
	if instance.Starts != nil {
		t.x0 = instance.Starts[0]
	}
	if asked := o.generate.N; asked != 0 && asked != t.n {
		t.description += fmt.Sprintf("; n is rounded from %d to fill the grid", asked)
	}
	if o.x0 != "" {
		t.x0, err = readStart(o.x0, t.n, o.limits)
	}
	return t, err
}

func readStart(path string, n int, limits encoding.Limits) ([]float64, error) {
	return readFile(path, func(r io.Reader) ([]float64, error) { return mtx.ReadVectorOfLength(r, n, limits) })
}

// readFile calls read on the file at path, and adds the path to any error.
func readFile[T any](path string, read func(io.Reader) (T, error)) (content T, err error) {
	file, err := open(path)
	if err != nil {
		return content, err
	}
	defer file.Close()
	if content, err = read(file); err != nil {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return content, err
}

// readNearNullSpace returns the columns of a matrix with n rows.
func readNearNullSpace(path string, n int, limits encoding.Limits) ([][]float64, error) {
	m, err := readFile(path, func(r io.Reader) (*sparse.CSR, error) { return mtx.ReadMatrix(r, limits) })
	if err != nil {
		return nil, err
	}
	rows, count := m.Dims()
	if rows != n || count > nodal.MaxVectors {
		return nil, fmt.Errorf("%s: the near-null space is %d×%d, want %d rows and at most %d columns", path, rows, count, n, nodal.MaxVectors)
	}
	columns := make([][]float64, count)
	for j := range columns {
		columns[j] = make([]float64, n)
	}
	m.DoNonZero(func(i, j int, v float64) { columns[j][i] = v })
	for j, column := range columns {
		if i := csr.FirstNotFinite(column); i >= 0 {
			return nil, fmt.Errorf("%s: the entry in row %d and column %d is %v", path, i+1, j+1, column[i])
		}
	}
	return columns, nil
}
