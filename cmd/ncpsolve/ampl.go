package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/sparsencp/ncp/cmd/internal/cli"
	"github.com/sparsencp/ncp/encoding"
	"github.com/sparsencp/ncp/encoding/nl"
	"github.com/sparsencp/ncp/internal/atomicfile"
	"github.com/sparsencp/ncp/sparsencp"
)

// runAMPL answers the calls that AMPL, Pyomo and JuMP make, and reports whether args is one.
func runAMPL(args []string, stdout, stderr io.Writer) (status int, handled bool) {
	var err error
	switch mark := slices.Index(args, "-AMPL"); {
	case slices.Equal(args, []string{"-v"}):
		_, err = fmt.Fprintln(stdout, "ncpsolve", cli.Version())
	case slices.Equal(args, []string{"-="}):
		_, err = io.WriteString(stdout, keywordHelp())
	case mark < 0:
		return 0, false
	case mark != 1:
		err = errors.New("want STUB -AMPL [KEY=VALUE ...]")
	default:
		err = answerStub(args[0], args[2:], stderr)
	}
	if err != nil {
		return cli.Fail(stderr, "ncpsolve", err), true
	}
	return cli.Success, true
}

// answerStub fails only if it cannot write the .sol file. Any other trouble goes
// into that file, which callers ignore after a nonzero exit status.
func answerStub(stub string, args []string, stderr io.Writer) error {
	if _, err := os.Stat(stub + ".nl"); err != nil {
		stub = strings.TrimSuffix(stub, ".nl")
	}
	model, err := os.Open(stub + ".nl")
	if err != nil {
		return err
	}
	defer model.Close()
	if err := atomicfile.Check(stub + ".sol"); err != nil {
		return err
	}

	var o options
	var res *sparsencp.Result
	unknown, err := o.setKeywords(splitWords(os.Getenv("ncpsolve_options")), args)
	if err == nil {
		res, err = solveStub(&o, stub, stderr)
	}
	message := solveMessage(res, err, unknown)
	// Pyomo raises an exception on a failure without showing the message.
	if res == nil || !o.quiet && (err != nil || unknown != nil) {
		fmt.Fprint(stderr, message)
	}
	return atomicfile.Write(stub+".sol", func(w io.Writer) error { return nl.WriteSolution(w, model, message, res) })
}

func solveStub(o *options, stub string, log io.Writer) (*sparsencp.Result, error) {
	settings, err := o.solver.settings()
	if err != nil {
		return nil, err
	}
	defer limitThreads(settings.Threads)()
	t, err := loadModel(o, stub+".nl")
	if err != nil {
		return nil, err
	}
	if o.quiet {
		log = io.Discard
	}
	fmt.Fprintln(log, t.description)
	ctx, stop := interruptible()
	defer stop()
	out := watchedSolve(ctx, t, settings, log, false)
	return out.Result, out.err
}

// solveMessage is what the modelling language shows its user.
func solveMessage(res *sparsencp.Result, err error, unknownKeywords []string) string {
	var b strings.Builder
	fmt.Fprintf(&b, "ncpsolve %s: ", cli.Version())
	if res != nil {
		fmt.Fprintf(&b, "%s, residual %.2e after %s\n", res.Status, res.Residual, plural(res.Iterations, "iteration"))
	}
	if err != nil {
		fmt.Fprintln(&b, err)
	}
	if errors.Is(err, encoding.ErrLimit) {
		fmt.Fprintln(&b, "If the file is sound, raise max_order, max_nonzeros, max_line_length or max_padding.")
	}
	if res != nil {
		for _, v := range res.Violations {
			fmt.Fprintf(&b, "violated by %.2e: %s\n", v.Residual, v.Name)
		}
		if res.Advice != "" {
			fmt.Fprintln(&b, res.Advice)
		}
	}
	if unknownKeywords != nil {
		fmt.Fprintf(&b, "warning: ignored the unknown options %s; ncpsolve -= lists the known ones\n", cli.List(unknownKeywords))
	}
	return b.String()
}
