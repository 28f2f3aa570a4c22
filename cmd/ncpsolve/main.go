// Command ncpsolve solves a complementarity problem from files, or a built-in one.
//
//	ncpsolve [flags] FOLDER | M.mtx q.mtx | model.nl
//	ncpsolve [flags] --example NAME [-n N]
//	ncpsolve STUB -AMPL [KEY=VALUE ...]
//
// Run ncpsolve --help for the flags.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"syscall"

	"github.com/sparsencp/ncp/encoding"
	"github.com/sparsencp/ncp/internal/front/cli"
	"github.com/sparsencp/ncp/internal/front/progress"
	"github.com/sparsencp/ncp/sparsencp"
)

func main() {
	preferHugePages()
	cli.SurviveClosedPipes()
	os.Exit(run(os.Args[1:], os.Stdout, os.Stderr))
}

func run(args []string, stdout, stderr io.Writer) int {
	if status, handled := runAMPL(args, stdout, stderr); handled {
		return status
	}
	var o options
	status := cli.Success
	operands, err := cli.Parse(o.flags(), args)
	switch {
	case err != nil:
	case o.help:
		_, err = io.WriteString(stdout, help())
	case o.version:
		_, err = fmt.Fprintln(stdout, "ncpsolve", cli.Version())
	default:
		status, err = execute(&o, operands, stdout, stderr)
	}
	if errors.Is(err, encoding.ErrLimit) {
		err = fmt.Errorf("%w; if the file is sound, raise that limit with --max-order, --max-nonzeros, --max-line-length or --max-padding", err)
	}
	if err != nil {
		return cli.Fail(stderr, "ncpsolve", err)
	}
	return status
}

// execute does the checks that are cheap first, so that no long solve is wasted.
func execute(o *options, operands []string, stdout, stderr io.Writer) (status int, err error) {
	settings, err := o.solver.Resolve()
	if err != nil {
		return 0, err
	}
	if err := o.checkOutputs(stdout); err != nil {
		return 0, err
	}
	defer limitThreads(settings.Threads)()
	t, err := load(o, operands)
	if err != nil {
		return 0, err
	}
	if path := o.nearNullSpace; path != "" {
		if settings.NearNullSpace, err = readNearNullSpace(path, t.n, o.limits); err != nil {
			return 0, err
		}
		t.inputs = append(t.inputs, path)
	}
	if err := o.checkInputsSurvive(t.inputs); err != nil {
		return 0, err
	}
	settings.X0 = t.x0

	log := stderr
	if o.quiet {
		log = io.Discard
	}
	fmt.Fprintln(log, t.description)
	if o.verbose {
		printSettings(stderr, settings)
	}
	ctx, stop := interruptible()
	defer stop()
	if o.verbose && !settings.EvaluateOnly {
		printSurvey(ctx, stderr, t, settings)
	}
	if o.checkDerivatives {
		checkDerivatives(ctx, stderr, t)
	}
	out := watchedSolve(ctx, t, settings, log, o.verbose)
	if out.Result == nil {
		return 0, out.err
	}
	if settings.EvaluateOnly {
		out.Notes = t.notes(out.Result)
	}
	// A file that cannot be written must not cost the user the rest.
	err = errors.Join(o.writeFiles(t, out, stdout), o.report(t, out, stdout, log))
	if o.verbose {
		printTimes(stderr, out.Times)
	}
	if out.Status != sparsencp.Solved {
		return cli.Unsolved, err
	}
	return cli.Success, err
}

// An outcome is what a solve returned, and how it got there.
type outcome struct {
	*sparsencp.Result // nil after bad input
	err               error
	tolerance         float64 // on the residual, or zero under a relative one
	history           []sparsencp.Iteration
}

// usable reports whether a result's point can serve as a solution.
func usable(res *sparsencp.Result) bool {
	return res.Status == sparsencp.Solved || res.Status == sparsencp.RoundingLimited
}

func watchedSolve(ctx context.Context, t *task, settings sparsencp.Settings, w io.Writer, verbose bool) outcome {
	defer spareMemory(t.n)()
	log := progress.Start(w, verbose)
	settings.OnIteration, settings.OnStage = log.Iteration, log.Stage
	result, err := t.solve(ctx, &settings)
	out := outcome{Result: result, err: err, history: log.Finish()}
	if settings.RelativeTolerance == 0 {
		out.tolerance = settings.Tolerance
	}
	return out
}

// interruptible returns a context that Ctrl-C cancels. A second one ends the process.
func interruptible() (context.Context, context.CancelFunc) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	return ctx, stop
}

// limitThreads holds the whole process, the garbage collector included, to the given count.
func limitThreads(threads int) (restore func()) {
	before := runtime.GOMAXPROCS(0)
	if threads == 0 || threads >= before {
		return func() {}
	}
	runtime.GOMAXPROCS(threads)
	return func() { runtime.GOMAXPROCS(before) }
}
