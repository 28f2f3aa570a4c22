package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/sparsencp/ncp/encoding"
	"github.com/sparsencp/ncp/encoding/mtx"
	"github.com/sparsencp/ncp/encoding/nl"
	"github.com/sparsencp/ncp/internal/phrase"
	"github.com/sparsencp/ncp/sparsencp"
)

func isModel(path string) bool {
	info, err := os.Stat(path)
	return strings.EqualFold(filepath.Ext(strings.TrimSuffix(path, ".gz")), ".nl") && (err != nil || !info.IsDir())
}

func readModel(path string, limits encoding.Limits) (*nl.Model, error) {
	if path != standardInput {
		return nl.ReadFile(path, limits)
	}
	model, err := nl.Read(os.Stdin, limits)
	if err != nil {
		return nil, fmt.Errorf("standard input: %w; a lone - is a model, and a matrix needs its q, as in ncpsolve - q.mtx", err)
	}
	return model, nil
}

func loadModel(o *options, path string) (*task, error) {
	model, err := readModel(path, o.limits)
	if err != nil {
		return nil, err
	}
	rows, variables := model.Dims()
	unpacked := strings.TrimSuffix(path, ".gz")
	stub := strings.TrimSuffix(unpacked, filepath.Ext(unpacked))
	t := &task{
		name: path, description: fmt.Sprintf("%s: model, %s, %s", path, phrase.Plural(variables, "variable"), phrase.Plural(rows, "row")),
		inputs: []string{path, stub + ".col", stub + ".row"}, model: model, n: variables,
		solve: func(ctx context.Context, s *sparsencp.Settings) (*sparsencp.Result, error) {
			res, err := model.Solve(ctx, s)
			if res == nil {
				err = fmt.Errorf("%s: %w", path, err)
			}
			return res, err
		},
	}
	if o.x0 != "" {
		t.description += "; starting from " + o.x0
		t.x0, err = t.readModelStart(o.x0, o.limits)
	}
	return t, err
}

// readModelStart matches the labels of a table to the model's names.
func (t *task) readModelStart(path string, limits encoding.Limits) ([]float64, error) {
	names := make([]string, t.n)
	for j := range names {
		names[j] = t.model.Name(j)
	}
	return readFile(path, func(r io.Reader) ([]float64, error) {
		x0, warnings, err := mtx.ReadVectorByName(r, names, limits)
		t.warn(warnings...)
		return x0, err
	})
}

// printModelPoint shows the variables by name, which the file that -o writes does not.
func printModelPoint(w io.Writer, model *nl.Model, x []float64) {
	const most = 200
	shown, width := x[:min(len(x), most)], 20
	for j := range shown {
		width = max(width, len(model.Name(j)))
	}
	fmt.Fprintf(w, "\n%-*s %16s\n", width, "variable", "value")
	for j, value := range shown {
		fmt.Fprintf(w, "%-*s %16.9g\n", width, model.Name(j), value)
	}
	if len(x) > most {
		fmt.Fprintf(w, "Add -o FILE to save all %d variables.\n", len(x))
	}
}
