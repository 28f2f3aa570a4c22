// Apirecord compares the exported API of the module in the current folder with a record in plain text.
//
//	apirecord check FILE     fails if a recorded line no longer holds, or a new one is missing
//	apirecord record FILE    adds the new lines, and never drops one
package main

import (
	"errors"
	"fmt"
	"go/importer"
	"go/token"
	"io"
	"log"
	"os"
	"os/exec"
	"slices"
	"strings"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 3 || os.Args[1] != "check" && os.Args[1] != "record" {
		log.Fatal("usage: apirecord check|record FILE")
	}
	if err := run(".", os.Args[2], os.Args[1] == "record"); err != nil {
		log.Fatal(err)
	}
}

func run(folder, file string, record bool) error {
	text, err := os.ReadFile(file)
	if err != nil {
		return err
	}
	recorded := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	current, err := exported(folder)
	if err != nil {
		return err
	}
	switch lost, added := without(recorded, current), without(current, recorded); {
	case len(lost) > 0:
		return fmt.Errorf("programs may rely on these lines of %s, which no longer hold:\n%s", file, strings.Join(lost, "\n"))
	case record:
		return os.WriteFile(file, []byte(strings.Join(current, "\n")+"\n"), 0o666)
	case len(added) > 0:
		return fmt.Errorf("these are new; if they are to keep working, run .ci/api record:\n%s", strings.Join(added, "\n"))
	}
	return nil
}

func without(lines, others []string) []string {
	return slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return slices.Contains(others, line) })
}

// exported returns the sorted features of each package of the module in folder that others can import.
func exported(folder string) ([]string, error) {
	list := exec.Command("go", "list", "-export", "-f", "{{.ImportPath}} {{.Name}} {{.Module.Path}} {{.Export}}", "./...")
	list.Dir, list.Stderr = folder, os.Stderr
	out, err := list.Output()
	if err != nil {
		return nil, fmt.Errorf("go list: %w", err)
	}
	var lines []string
	for row := range strings.Lines(string(out)) {
		words := strings.SplitN(strings.TrimRight(row, "\r\n"), " ", 4)
		if len(words) < 4 {
			return nil, errors.New("go list printed " + row)
		}
		path, name, module, compiled := words[0], words[1], words[2], words[3]
		if name == "main" || slices.Contains(strings.Split(path, "/"), "internal") {
			continue
		}
		open := func(string) (io.ReadCloser, error) { return os.Open(compiled) }
		pkg, err := importer.ForCompiler(token.NewFileSet(), "gc", open).Import(path)
		if err != nil {
			return nil, err
		}
		lines = append(lines, features(pkg, module)...)
	}
	slices.Sort(lines)
	return slices.Compact(lines), nil
}
