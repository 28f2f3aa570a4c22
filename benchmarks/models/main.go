// Command models solves a fixed set of problems by the default method, and compares the outcomes with a
// recorded baseline. It is the gate that a change to the solver must pass.
//
//	go run ./benchmarks/models [flags] [FOLDER | MODEL.nl ...]
//
// The set is the files that manifest.tsv lists, its models in other units, and problems from lcpgen. Operands take the place of the set.
// The exit status is 1 if a problem is lost, a status is untrue, or the work clearly rises, and 2 if the set cannot be read.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"time"

	"github.com/sparsencp/ncp/internal/front/atomicfile"
	"github.com/sparsencp/ncp/internal/front/cli"
)

// gateFailed is the exit status of a run that is worse than the baseline.
const gateFailed = 1

type options struct {
	set       string
	quick     bool
	only      *regexp.Regexp
	skip      *regexp.Regexp
	jobs      int
	seed      int
	timeLimit time.Duration
	baseline  string
	record    string
	verbose   bool
}

func (o *options) flags() *flag.FlagSet {
	o.jobs, o.seed = 1, 1
	flags := flag.NewFlagSet("models", flag.ContinueOnError)
	flags.StringVar(&o.set, "set", "../shared", "the `folder` that holds the manifest's files")
	flags.BoolVar(&o.quick, "quick", false, "run only the quick part")
	flags.Func("run", "run only problems whose name or family matches this `regexp`; ^lcpgen/ needs no files", cli.Into(&o.only, regexp.Compile))
	flags.Func("skip", "leave out problems whose name or family matches this `regexp`", cli.Into(&o.skip, regexp.Compile))
	flags.Func("jobs", "solve this `many` problems at once (default 1)", cli.Into(&o.jobs, cli.Count))
	flags.Func("seed", "change the units and starts of the restated models by this `number` (default 1)", cli.Into(&o.seed, cli.Count))
	flags.DurationVar(&o.timeLimit, "time-limit", 5*time.Minute, "end a solve that hangs after this long")
	flags.StringVar(&o.baseline, "baseline", "", "compare with this `file`, and not with the baseline.tsv that is built in")
	flags.StringVar(&o.record, "record", "", "write the outcomes to this baseline `file`, and compare with the result")
	flags.BoolVar(&o.verbose, "v", false, "print a tab-separated row for each problem, and move the summary to standard error")
	return flags
}

func main() { os.Exit(run(os.Args[1:], os.Stdout, os.Stderr)) }

func run(args []string, stdout, stderr io.Writer) int {
	var o options
	flags := o.flags()
	flags.SetOutput(stderr)
	if err := flags.Parse(args); errors.Is(err, flag.ErrHelp) {
		return cli.Success
	} else if err != nil {
		return cli.BadInput
	}
	passed, err := o.gate(flags.Args(), stdout, stderr)
	switch {
	case err != nil:
		return cli.Fail(stderr, "models", err)
	case !passed:
		return gateFailed
	}
	return cli.Success
}

func (o *options) gate(operands []string, stdout, stderr io.Writer) (passed bool, err error) {
	problems, err := o.choose(operands)
	if err != nil {
		return false, err
	}
	if err := checkFiles(problems); err != nil {
		return false, fmt.Errorf("the files are not as expected; -skip leaves problems out\n%w", err)
	}
	before, err := loadBaseline(o.baseline)
	if err == nil && o.record != "" {
		err = atomicfile.Check(o.record)
	}
	if err != nil {
		return false, err
	}

	rows, summary := io.Discard, stdout
	if o.verbose {
		rows, summary = stdout, stderr
	}
	fmt.Fprintln(rows, rowHeader)
	results := solveAll(problems, o.jobs, o.timeLimit, func(r result) { printRow(rows, r) })

	if o.record != "" {
		if before, err = record(o.record, results); err != nil {
			return false, err
		}
	}
	c := compare(results, before)
	c.print(summary)
	return len(c.failures) == 0, nil
}

// choose returns the problems that the flags select from the operands or, without any, from the set.
func (o *options) choose(operands []string) ([]problem, error) {
	var problems []problem
	for _, path := range operands {
		problems = append(problems, problemAt(path))
	}
	if len(operands) == 0 {
		listed, err := readManifest(manifestText, o.set)
		if err != nil {
			return nil, err
		}
		problems = slices.Concat(listed, generatedProblems(), restated(listed, o.seed))
	}
	problems = slices.DeleteFunc(problems, func(p problem) bool {
		return o.quick && !p.quick || o.only != nil && !p.matches(o.only) || o.skip != nil && p.matches(o.skip)
	})
	if len(problems) == 0 {
		return nil, errors.New("the flags select no problem")
	}
	if len(operands) == 0 && problems[0].path != "" {
		if _, err := os.Stat(o.set); err != nil {
			return nil, fmt.Errorf("%w; name the set's folder with -set, or run the generated problems alone with -run ^lcpgen/", err)
		}
	}
	return problems, nil
}

func (p problem) matches(pattern *regexp.Regexp) bool {
	return pattern.MatchString(p.name) || pattern.MatchString(p.family)
}
