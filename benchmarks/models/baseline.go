package main

import (
	_ "embed"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/sparsencp/ncp/internal/front/atomicfile"
	"github.com/sparsencp/ncp/sparsencp"
)

//go:embed baseline.tsv
var baselineText string

var baselineColumns = []string{"problem", "status", "iterations", "evaluations"}

// A baseline holds the recorded outcomes by the problem's name.
type baseline map[string]outcome

// loadBaseline reads the file at path or, if that is empty, the baseline that is built in.
func loadBaseline(path string) (baseline, error) {
	if path == "" {
		return parseBaseline(baselineText)
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return parseBaseline(string(text))
}

func parseBaseline(text string) (baseline, error) {
	rows, err := readTable(text, baselineColumns)
	if err != nil {
		return nil, fmt.Errorf("baseline: %w", err)
	}
	b := baseline{}
	for _, row := range rows {
		iterations, badIterations := strconv.Atoi(row[2])
		evaluations, badEvaluations := strconv.Atoi(row[3])
		if err := errors.Join(badIterations, badEvaluations); err != nil {
			return nil, fmt.Errorf("baseline: %s: %w", row[0], err)
		}
		b[row[0]] = outcome{sparsencp.Status(row[1]), iterations, evaluations}
	}
	return b, nil
}

// record writes the results to the baseline at path, and returns that. Rows of problems that did not run are kept.
func record(path string, results []result) (baseline, error) {
	b, err := loadBaseline(path)
	if errors.Is(err, os.ErrNotExist) {
		b = baseline{}
	} else if err != nil {
		return nil, err
	}
	for _, r := range results {
		b[r.name] = r.outcome
	}
	return b, atomicfile.Write(path, func(w io.Writer) error {
		var text strings.Builder
		fmt.Fprintln(&text, strings.Join(baselineColumns, "\t"))
		for _, name := range slices.Sorted(maps.Keys(b)) {
			fmt.Fprintf(&text, "%s\t%s\t%d\t%d\n", name, b[name].status, b[name].iterations, b[name].evaluations)
		}
		_, err := io.WriteString(w, text.String())
		return err
	})
}
