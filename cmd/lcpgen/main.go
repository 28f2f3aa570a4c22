// Command lcpgen writes test problems as folders of Matrix Market files.
//
//	lcpgen FAMILY -n N [--seed S] -o FOLDER
//	lcpgen list
//
// Run lcpgen --help for the flags.
package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"text/tabwriter"

	"github.com/sparsencp/ncp/encoding/mtx"
	"github.com/sparsencp/ncp/internal/front/cli"
	"github.com/sparsencp/ncp/lcpgen"
)

func main() {
	cli.SurviveClosedPipes()
	os.Exit(run(os.Args[1:], os.Stdout, os.Stderr))
}

func run(args []string, stdout, stderr io.Writer) int {
	var o options
	operands, err := cli.Parse(o.flags(), args)
	switch {
	case err != nil:
	case o.help:
		_, err = io.WriteString(stdout, help)
	case o.version:
		_, err = fmt.Fprintln(stdout, "lcpgen", cli.Version())
	case len(operands) != 1:
		err = errors.New("want one family, or list; --help shows how")
	case operands[0] == "list":
		err = list(stdout)
	default:
		err = generate(operands[0], o, stderr)
	}
	if err != nil {
		return cli.Fail(stderr, "lcpgen", err)
	}
	return cli.Success
}

func list(stdout io.Writer) error {
	w := tabwriter.NewWriter(stdout, 0, 0, 2, ' ', 0)
	section := func(linear bool, heading string) {
		fmt.Fprintln(w, heading)
		for _, f := range lcpgen.Families() {
			size := "default"
			if f.Fixed {
				size = "fixed"
			}
			if f.Linear == linear {
				fmt.Fprintf(w, "%s\t%s n = %d\t%s\n", f.Name, size, f.N, f.Summary)
			}
		}
	}
	section(true, "Linear, for lcpgen FAMILY and ncpsolve --example:")
	section(false, "\nNonlinear or generalized, for ncpsolve --example only:")
	return w.Flush()
}

func generate(family string, o options, stderr io.Writer) error {
	if slices.ContainsFunc(lcpgen.Families(), func(f lcpgen.Family) bool { return f.Name == family && !f.Linear }) {
		return fmt.Errorf("%s is nonlinear or generalized, and a folder holds only M and q; run ncpsolve --example %[1]s", family)
	}
	instance, err := lcpgen.Generate(family, o.Options)
	if err != nil {
		return err
	}
	if o.folder == "" {
		return errors.New("-o FOLDER is missing")
	}
	n := instance.Problem.F.Len()
	if o.N != 0 && o.N != n {
		fmt.Fprintf(stderr, "rounded n from %d to %d, to fill the grid\n", o.N, n)
	}
	o.N = n
	removed, err := mtx.WriteFolder(o.folder, instance.Problem, start(instance), instance.Solution, o.command(family))
	for _, path := range removed {
		fmt.Fprintf(stderr, "removed %s, which belonged to the problem that was there\n", path)
	}
	if err == nil {
		fmt.Fprintf(stderr, "wrote %s with n = %d to %s\n", family, n, o.folder)
	}
	return err
}

// start returns the default start, or nil if the solver would pick the same.
func start(instance *lcpgen.Instance) []float64 {
	if instance.Starts != nil && slices.ContainsFunc(instance.Starts[0], func(v float64) bool { return v != 0 }) {
		return instance.Starts[0]
	}
	return nil
}
