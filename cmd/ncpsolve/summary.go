package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"syscall"
	"time"

	"github.com/sparsencp/ncp/internal/front/cli"
	"github.com/sparsencp/ncp/internal/front/progress"
	"github.com/sparsencp/ncp/sparsencp"
)

// report gives standard output to the JSON or to a file that asks for it, and
// otherwise to the summary.
func (o *options) report(t *task, out outcome, stdout, log io.Writer) error {
	if !o.json && !isStream(o.output, stdout) && !isStream(o.plot, stdout) {
		if err := printSummary(stdout, t, out, o.output == "" && !o.quiet); !errors.Is(err, syscall.EPIPE) {
			return err
		}
		return nil // Its reader has seen enough.
	}
	_ = printSummary(log, t, out, false) // As with the rest of the log, nothing depends on it.
	if o.json {
		return printJSON(stdout, t, out)
	}
	return nil
}

func printSummary(dst io.Writer, t *task, out outcome, showPoint bool) error {
	w := bufio.NewWriter(dst)
	w.WriteString(progress.Headline(out.Result))
	if out.LinearIterations > 0 {
		fmt.Fprintf(w, " (%d Krylov)", out.LinearIterations)
	}
	fmt.Fprintf(w, " in %s\n", cli.Seconds(out.Times.Total))
	w.WriteString(progress.Numeraires(out.Numeraires))
	if out.err != nil {
		fmt.Fprintln(w, "cause:", out.err)
	}
	printNotes(w, out.Notes)
	switch { // Beside a proof, the violations at some point would only name innocent rows.
	case len(out.Conflict) > 0:
		printConflict(w, out.Conflict)
	case len(out.Violations) > 0:
		printViolations(w, out.Violations)
	}
	if out.Advice != "" {
		fmt.Fprintf(w, "\n%s\n", out.Advice)
	}
	if showPoint && usable(out.Result) && len(out.X) > 0 {
		printPoint(w, t, out)
	}
	return w.Flush()
}

func printNotes(w io.Writer, notes []string) {
	for _, note := range notes {
		fmt.Fprintln(w, "note:", note)
	}
}

// screen is the most rows that a table of the summary has.
const screen = 20

func printConflict(w io.Writer, rows []sparsencp.ConflictRow) {
	shown, width := rows[:min(len(rows), screen)], 20
	for _, row := range shown {
		width = max(width, len(row.Name))
	}
	fmt.Fprintf(w, "\n%-*s %10s %16s\n", width, "rows in conflict", "weight", "multiplier")
	for _, row := range shown {
		fmt.Fprintf(w, "%-*s %10.3g %16.9g\n", width, row.Name, row.Weight, row.Multiplier)
	}
	if len(rows) > screen {
		fmt.Fprintf(w, "Add --json to list all %d.\n", len(rows))
	}
}

func printViolations(w io.Writer, worst []sparsencp.Violation) {
	width := 20
	for _, v := range worst {
		width = max(width, len(v.Name))
	}
	fmt.Fprintf(w, "\n%-*s %16s %16s %10s\n", width, "worst violations", "x", "F", "residual")
	for _, v := range worst {
		fmt.Fprintf(w, "%-*s %16.9g %16.9g %10.2e\n", width, v.Name, v.X, v.F, v.Residual)
	}
}

// printPoint shows a solution that fits on a screen.
func printPoint(w io.Writer, t *task, out outcome) {
	if t.model != nil {
		printModelPoint(w, t.model, out.X)
		return
	}
	if len(out.X) > screen {
		fmt.Fprintln(w, "Add -o FILE to save x.")
		return
	}
	fmt.Fprintf(w, "\n%-20s %16s %16s\n", "variable", "x", "F")
	for i, x := range out.X {
		fmt.Fprintf(w, "%-20s %16.9g %16.9g\n", t.variableName(i), x, out.F[i])
	}
}

func printTimes(w io.Writer, t sparsencp.Times) {
	row := func(phase string, d time.Duration) {
		fmt.Fprintf(w, "  %-13s %8s %4.0f%%\n", phase, cli.Seconds(d), 100*d.Seconds()/max(t.Total, 1).Seconds())
	}
	fmt.Fprintln(w, "\ntime by phase")
	row("evaluate", t.Evaluate)
	row("analyze", t.Analyze)
	row("factor", t.Factor)
	row("solve", t.Solve)
	row("other", max(t.Total-t.Evaluate-t.Analyze-t.Factor-t.Solve, 0))
	row("total", t.Total)
}
