// Package progress puts a solve into words, for ncpsolve and the C library.
package progress

import (
	"bufio"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/sparsencp/ncp/internal/front/cli"
	"github.com/sparsencp/ncp/internal/phrase"
	"github.com/sparsencp/ncp/sparsencp"
)

const (
	// Printing a line takes as long as an iteration of a small problem, so the
	// log only records until a solve has lasted for holdBack.
	holdBack = 50 * time.Millisecond
	// After this much silence, as in a long factorization, the log shows a sign of life.
	patience = 5 * time.Second
	// Past the first fullRows iterations of a stage, the log shows every
	// hundredth, and one a second.
	fullRows = 200
)

const (
	heading   = " iter   residual      step  smoothing  linear solver    inner tol  krylov     time\n"
	rowFormat = "%5s  %9s  %8s  %9s  %-15s  %9s  %6s  %7s\n"
)

// A Log records the events of a solve and prints them as a table.
type Log struct {
	mu      sync.Mutex
	timer   *time.Timer
	began   time.Time
	live    bool // whether events are printed as they come
	done    bool
	history []sparsencp.Iteration
	endings []ending

	// What follows is the state of the printing.
	w                     *bufio.Writer
	verbose               bool
	printed, printedEnds  int
	current               string // the stage whose rows are being printed
	reason                string // why the linear solver of the latest row was switched to
	rowsInStage           int
	lastRow, lastActivity time.Duration
}

// An ending is the end of a stage, after so many entries of the history.
type ending struct {
	sparsencp.Stage
	after int
}

// Start begins a log on w, which it writes to from any goroutine. A verbose log
// shows every row of a long stage, and says why the linear solver was switched.
func Start(w io.Writer, verbose bool) *Log {
	l := &Log{
		w: bufio.NewWriter(w), verbose: verbose, began: time.Now(),
		history: make([]sparsencp.Iteration, 0, 32), endings: make([]ending, 0, 8),
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.timer = time.AfterFunc(holdBack, l.wake)
	return l
}

// Iteration is for Settings.OnIteration.
func (l *Log) Iteration(it sparsencp.Iteration) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.history = append(l.history, it)
	if l.live {
		l.flush()
	}
}

// Stage is for Settings.OnStage.
func (l *Log) Stage(s sparsencp.Stage) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.endings = append(l.endings, ending{s, len(l.history)})
	if l.live {
		l.flush()
	}
}

func (l *Log) wake() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.done {
		return
	}
	if now := time.Since(l.began); now-l.lastActivity >= patience {
		fmt.Fprintf(l.w, rowFormat, "...", "", "", "", "working", "", "", cli.Seconds(now))
	}
	l.live = true
	l.flush()
	l.timer.Reset(time.Second)
}

// Finish prints what is left, and returns every iteration. Nothing is printed after it.
func (l *Log) Finish() []sparsencp.Iteration {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.done = true
	l.timer.Stop()
	l.flush()
	if len(l.history) > 0 {
		fmt.Fprintln(l.w)
		l.w.Flush()
	}
	return l.history
}

func (l *Log) flush() {
	for ; l.printedEnds < len(l.endings); l.printedEnds++ {
		e := l.endings[l.printedEnds]
		if e.Iterations == 0 {
			l.printed = e.after // A table of the start alone says nothing.
		}
		l.printUpTo(e.after)
		l.printEnding(e.Stage)
	}
	l.printUpTo(len(l.history))
	if l.w.Buffered() > 0 {
		l.lastActivity = time.Since(l.began)
		l.w.Flush()
	}
}

func (l *Log) printUpTo(end int) {
	for ; l.printed < end; l.printed++ {
		l.printIteration(l.history[l.printed])
	}
}

func (l *Log) printIteration(it sparsencp.Iteration) {
	if it.Stage != l.current {
		l.current, l.rowsInStage = it.Stage, 0
		fmt.Fprintf(l.w, "\n%s\n%s", it.Stage, heading)
	}
	l.rowsInStage++
	if !l.verbose && l.rowsInStage > fullRows+1 && it.Number%100 != 0 && it.Elapsed-l.lastRow < time.Second {
		return
	}
	l.lastRow = it.Elapsed
	if l.verbose && it.Linear != "" && it.LinearReason != l.reason {
		l.reason = it.LinearReason
		if l.reason != "" {
			fmt.Fprintf(l.w, "       switched to %s: %s\n", it.Linear, l.reason)
		}
	}
	number, residual := fmt.Sprint(it.Number), fmt.Sprintf("%.2e", it.Residual)
	if it.Unfinished {
		number, residual = "...", ""
	}
	fmt.Fprintf(l.w, rowFormat, number, residual, unlessZero("%.2g", it.Step), unlessZero("%.2e", it.Smoothing),
		it.Linear, unlessZero("%.2e", it.LinearTolerance), unlessZero("%d", it.LinearIterations), cli.Seconds(it.Elapsed))
}

func (l *Log) printEnding(s sparsencp.Stage) {
	if l.current == "" {
		fmt.Fprintln(l.w)
	}
	l.current = ""
	if s.Iterations == 0 {
		fmt.Fprintf(l.w, "%s: %s\n", s.Name, s.Outcome)
		return
	}
	fmt.Fprintf(l.w, "%s ended after %s: %s\n", s.Name, phrase.Plural(s.Iterations, "iteration"), s.Outcome)
}

func unlessZero[T int | float64](format string, v T) string {
	if v == 0 {
		return "-"
	}
	return fmt.Sprintf(format, v)
}
