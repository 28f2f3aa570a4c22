package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const released = `package p

const Limit = 10

var Fault error

type Solver interface{ Solve(x []float64) error }

type Method interface{ sealed() }

type base struct{ Steps int }

type Result struct {
	base
	Value float64
}

func (r Result) Good() bool { return true }

func Run(n int, rest ...string) (Result, error) { return Result{}, nil }
`

func TestOnlyABreakingChangeLosesALine(t *testing.T) {
	folder := t.TempDir()
	write := func(name, text string) string {
		path := filepath.Join(folder, name)
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
		return path
	}
	write("go.mod", "module example.com/p\n\ngo 1.24\n")
	write("p.go", released)
	file := write("api.txt", "")
	if err := run(folder, file, true); err != nil {
		t.Fatal(err)
	}
	const broken, added, same = "no longer hold", "are new", ""
	for _, c := range []struct{ from, to, want string }{
		{"Limit = 10", "Limit = 11", broken},
		{"Fault error", "fault error", broken},
		{"float64) error }", "float64) error; Close() }", broken},
		{"Value float64", "Value float32", broken},
		{"Value float64", "Value float64; list []int", broken},
		{"{ Steps int }", "{ steps int }", broken},
		{"(r Result)", "(r *Result)", broken},
		{"rest ...string", "rest []string", broken},
		{"Value float64", "Value, Other float64", added},
		{"sealed() }", "sealed(); String() string }", added},
		{"Run(n int", "Run(count int", same},
		{"sealed() }", "other() }", same},
	} {
		write("p.go", strings.Replace(released, c.from, c.to, 1))
		err := run(folder, file, false)
		if (err == nil) != (c.want == same) || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q for %q: %v, want %q", c.to, c.from, err, c.want)
		}
		if c.want == broken && run(folder, file, true) == nil {
			t.Fatalf("%q for %q was recorded", c.to, c.from)
		}
	}
}
