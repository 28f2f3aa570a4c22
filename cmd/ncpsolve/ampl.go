package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sparsencp/ncp/encoding"
	"github.com/sparsencp/ncp/encoding/nl"
	"github.com/sparsencp/ncp/internal/front/atomicfile"
	"github.com/sparsencp/ncp/internal/front/cli"
	"github.com/sparsencp/ncp/internal/front/progress"
	"github.com/sparsencp/ncp/internal/phrase"
	"github.com/sparsencp/ncp/sparsencp"
)

// runAMPL answers the calls that AMPL, Pyomo and JuMP make, and reports whether args is one.
func runAMPL(args []string, stdout, stderr io.Writer) (status int, handled bool) {
	var err error
	switch call, isCall := parseCall(os.Args[0], args); {
	case slices.Equal(args, []string{"-v"}):
		_, err = fmt.Fprintln(stdout, "ncpsolve", cli.Version())
	case slices.Equal(args, []string{"-="}):
		_, err = io.WriteString(stdout, keywordHelp())
	case !isCall:
		return 0, false
	case call.stub == "":
		err = errors.New("want STUB -AMPL [KEY=VALUE ...]")
	default:
		status, err = call.answer(stdout, stderr)
	}
	if err != nil {
		return cli.Fail(stderr, "ncpsolve", err), true
	}
	return status, true
}

// A call is a command line in the form that solvers built on AMPL's library take.
type call struct {
	stub string // without .nl, and empty if it is missing
	// options holds the words of each variable in the environment, and last those of the command line.
	options [][]string
	// fromLanguage stands for -AMPL, and wantsSolution for that or -s.
	fromLanguage, wantsSolution bool
}

// parseCall reports whether the program was called as such a solver: with -AMPL or -s, or with no
// flags and a model, if the program has PATH's name, or keywords follow, or the environment asks for a .sol file.
func parseCall(program string, args []string) (c call, isCall bool) {
	var words []string
	for _, arg := range args {
		switch {
		case strings.HasPrefix(arg, "-AMPL"):
			c.fromLanguage, c.wantsSolution = true, true
		case arg == "-s":
			c.wantsSolution = true
		default:
			words = append(words, arg)
		}
	}
	names := optionNames(program)
	for _, name := range names {
		c.options = append(c.options, splitWords(os.Getenv(name+"_options")))
	}
	if len(words) == 0 || strings.HasPrefix(words[0], "-") {
		return c, c.wantsSolution
	}
	c.stub = words[0]
	if !isFile(c.stub + ".nl") {
		c.stub = strings.TrimSuffix(c.stub, ".nl")
	}
	c.options = append(c.options, words[1:])
	if c.wantsSolution {
		return c, true
	}
	if info, err := os.Stat(words[0]); err == nil && info.IsDir() || !isFile(c.stub+".nl") ||
		slices.ContainsFunc(words[1:], func(word string) bool { return strings.HasPrefix(word, "-") || isFile(word) }) {
		return c, false
	}
	if len(names) > 1 || len(words) > 1 {
		return c, true
	}
	var o options
	_, _ = o.setKeywords(c.options...) // A bad value is for the call to report.
	return c, o.wantsol&writeSolution != 0
}

// optionNames returns the names whose variables NAME_options the program reads, the weakest first.
func optionNames(program string) []string {
	name := strings.TrimSuffix(strings.ToLower(filepath.Base(program)), ".exe")
	switch name {
	case "path":
		return []string{"ncpsolve", "pathampl", name}
	case "pathampl":
		return []string{"ncpsolve", "path", name}
	}
	if own := strings.TrimSuffix(filepath.Base(program), ".exe"); name != "ncpsolve" && os.Getenv(own+"_options") != "" {
		return []string{"ncpsolve", own}
	}
	return []string{"ncpsolve"}
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir()
}

// The bits of the option wantsol.
const (
	writeSolution = 1
	showVariables = 2
	hideMessage   = 8
)

// answer succeeds whenever it has written the .sol file. Any other trouble goes into that
// file, which callers ignore after a nonzero exit status. With no such file, the statuses are the usual ones.
func (c call) answer(stdout, stderr io.Writer) (status int, err error) {
	model, err := os.Open(c.stub + ".nl")
	if err != nil {
		return 0, err
	}
	defer model.Close()
	var o options
	unknown, failure := o.setKeywords(c.options...)
	writes := c.wantsSolution || o.wantsol&writeSolution != 0
	if writes {
		if err := atomicfile.Check(c.stub + ".sol"); err != nil {
			return 0, err
		}
	}
	var t *task
	var res *sparsencp.Result
	if failure == nil {
		t, res, failure = solveStub(&o, c.stub, stderr)
	}
	message := solveMessage(res, failure, unknown)
	switch {
	// Pyomo raises an exception on a failure without showing the message.
	case res == nil, c.fromLanguage && (unknown != nil || !o.quiet && failure != nil):
		fmt.Fprint(stderr, message)
	case !c.fromLanguage && o.wantsol&hideMessage == 0:
		fmt.Fprint(stdout, message)
	}
	if res != nil && !c.fromLanguage && (o.wantsol&showVariables != 0 || !writes && usable(res)) {
		printModelPoint(stdout, t.model, res.X)
	}
	switch {
	case writes:
		return cli.Success, atomicfile.Write(c.stub+".sol", func(w io.Writer) error { return nl.WriteSolution(w, model, inOneLine(message), res) })
	case res == nil:
		return cli.BadInput, nil
	case failure != nil:
		return cli.Unsolved, nil
	}
	return cli.Success, nil
}

func solveStub(o *options, stub string, log io.Writer) (*task, *sparsencp.Result, error) {
	settings, err := o.solver.Resolve()
	if err != nil {
		return nil, nil, err
	}
	defer limitThreads(settings.Threads)()
	t, err := loadModel(o, stub+".nl")
	if err != nil {
		return nil, nil, err
	}
	if o.quiet {
		log = io.Discard
	}
	fmt.Fprintln(log, t.description)
	ctx, stop := interruptible()
	defer stop()
	out := watchedSolve(ctx, t, settings, log, false)
	return t, out.Result, out.err
}

// solveMessage is what the modelling language shows its user.
func solveMessage(res *sparsencp.Result, err error, unknownKeywords []string) string {
	var b strings.Builder
	fmt.Fprintf(&b, "ncpsolve %s: ", cli.Version())
	if res != nil {
		fmt.Fprintf(&b, "%s, residual %.2e after %s\n", res.Status, res.Residual, phrase.Plural(res.Iterations, "iteration"))
	}
	if err != nil {
		fmt.Fprintln(&b, err)
	}
	if errors.Is(err, encoding.ErrLimit) {
		fmt.Fprintln(&b, "If the file is sound, raise max_order, max_nonzeros, max_line_length or max_padding.")
	}
	if res != nil {
		b.WriteString(progress.Numeraires(res.Numeraires))
		if res.Conflict == nil { // Otherwise the advice names the rows that matter.
			for _, v := range res.Violations {
				place := fmt.Sprintf("at x = %.9g and F = %.9g", v.X, v.F)
				if v.Index < 0 { // The row has no variable of its own.
					place = fmt.Sprintf("whose body is %.9g", v.F)
				}
				fmt.Fprintf(&b, "violated by %.2e: %s, %s\n", v.Residual, v.Name, place)
			}
		}
		printNotes(&b, res.Notes)
		if res.Advice != "" {
			fmt.Fprintln(&b, res.Advice)
		}
	}
	if unknownKeywords != nil {
		fmt.Fprintf(&b, "warning: ignored the unknown options %s, which mean nothing here; ncpsolve -= lists the known ones\n", cli.List(unknownKeywords))
	}
	return b.String()
}

// inOneLine makes sentences of the lines of a message. JuMP trims each line and joins them with nothing between.
func inOneLine(message string) string {
	var sentences []string
	for line := range strings.Lines(message) {
		sentences = append(sentences, strings.TrimSuffix(strings.TrimSpace(line), ".")+".")
	}
	return strings.Join(sentences, " ")
}
