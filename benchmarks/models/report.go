package main

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/sparsencp/ncp/internal/phrase"
)

const rowHeader = "problem\tfamily\tstatus\titerations\tevaluations\tseconds\tstages"

// printRow writes a result as a line of tab-separated text, under rowHeader.
func printRow(w io.Writer, r result) {
	stages := make([]string, len(r.stages))
	for i, s := range r.stages {
		stages[i] = fmt.Sprintf("%s:%d", s.Name, s.Iterations)
	}
	fmt.Fprintf(w, "%s\t%s\t%s\t%d\t%d\t%.4f\t%s\n", r.name, r.family, r.status, r.iterations, r.evaluations, r.elapsed.Seconds(), strings.Join(stages, ","))
}

// print writes the table of families, then what changed, then the verdict.
func (c *comparison) print(w io.Writer) {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(table, "family\tright\titerations\tbaseline\tmean ratio\tevaluations\tbaseline\tmean ratio\t")
	problems, right := 0, 0
	for _, f := range c.families {
		fmt.Fprintf(table, "%s\t%d of %d\t%s\t%s\t\n", f.name, f.right, f.problems, f.iterations.cells(), f.evaluations.cells())
		problems += f.problems
		right += f.right
	}
	table.Flush()
	fmt.Fprintln(w)
	for _, note := range c.notes {
		fmt.Fprintln(w, note)
	}
	for _, failure := range c.failures {
		fmt.Fprintln(w, "FAIL", failure)
	}
	fmt.Fprintf(w, "%d of %d right, %s\n", right, problems, phrase.Plural(len(c.failures), "failure"))
}

func (cs counts) cells() string {
	total := cs.total()
	return fmt.Sprintf("%d\t%d\t%.2f", total.now, total.before, cs.meanRatio())
}
