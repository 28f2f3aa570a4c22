package main

import (
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/sparsencp/ncp/encoding/mtx"
	"github.com/sparsencp/ncp/internal/front/atomicfile"
)

// checkOutputs fails before the solve if an output could not be written after it.
func (o *options) checkOutputs(stdout io.Writer) error {
	if extension := filepath.Ext(o.plot); extension != "" && !strings.EqualFold(extension, ".svg") {
		return fmt.Errorf("--plot %s: the plot is in SVG, so end its name in .svg", o.plot)
	}
	if o.plot != "" && (filepath.Clean(o.plot) == filepath.Clean(o.output) || sameFile(o.plot, o.output)) {
		return fmt.Errorf("-o and --plot both name %s", o.plot)
	}
	for _, path := range []string{o.output, o.plot} {
		if isStream(path, stdout) {
			if o.json {
				return fmt.Errorf("--json keeps standard output to itself, so %s cannot be written", path)
			}
		} else if path != "" {
			if err := atomicfile.Check(path); err != nil {
				return err
			}
		}
	}
	return nil
}

func (o *options) checkInputsSurvive(inputs []string) error {
	for _, input := range inputs {
		if sameFile(input, o.output) || sameFile(input, o.plot) {
			return fmt.Errorf("the output would replace the input %s", input)
		}
	}
	return nil
}

func sameFile(a, b string) bool {
	first, err1 := os.Stat(a)
	second, err2 := os.Stat(b)
	return err1 == nil && err2 == nil && first.Mode().IsRegular() && os.SameFile(first, second)
}

// isStream reports whether what is written to path ends up in stdout.
func isStream(path string, stdout io.Writer) bool {
	file, ok := stdout.(*os.File)
	if !ok || path == os.DevNull || path == "-" {
		return path == "-"
	}
	first, err1 := os.Stat(path)
	second, err2 := file.Stat()
	return err1 == nil && err2 == nil && os.SameFile(first, second)
}

func (o *options) writeFiles(t *task, out outcome, stdout io.Writer) error {
	return errors.Join(
		writeFile(o.output, stdout, func(w io.Writer) error {
			return mtx.WriteVector(w, out.X, fmt.Sprintf("ncpsolve: %s, residual %.2e", out.Status, out.Residual))
		}),
		writeFile(o.plot, stdout, func(w io.Writer) error { return writePlot(w, t.name, out) }),
	)
}

func writeFile(path string, stdout io.Writer, fill func(io.Writer) error) error {
	switch {
	case path == "":
		return nil
	case path == "-":
		return fill(stdout)
	case strings.HasSuffix(path, ".gz"):
		return atomicfile.Write(path, func(w io.Writer) error {
			compressed := gzip.NewWriter(w)
			return cmp.Or(fill(compressed), compressed.Close())
		})
	}
	return atomicfile.Write(path, fill)
}
