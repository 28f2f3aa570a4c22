// Package cli holds what the commands share: parsing a command line, reading and
// writing its values, the version, and the exit statuses.
package cli

import (
	"flag"
	"fmt"
	"io"
	"os/signal"
	"regexp"
	"runtime/debug"
	"strings"
	"syscall"
)

// The exit statuses.
const (
	Success  = 0
	Unsolved = 1
	BadInput = 2
)

// Parse sets the flags in args, which may stand before or after the operands,
// and returns the operands. Everything after "--" is one.
func Parse(flags *flag.FlagSet, args []string) (operands []string, err error) {
	for len(args) > 0 {
		arg := args[0]
		args = args[1:]
		if arg == "--" {
			return append(operands, args...), nil
		}
		if len(arg) < 2 || arg[0] != '-' {
			operands = append(operands, arg)
			continue
		}
		spelled, value, hasValue := strings.Cut(arg, "=")
		f := flags.Lookup(strings.TrimPrefix(spelled[1:], "-"))
		switch {
		case f == nil:
			return nil, fmt.Errorf("unknown flag %s; --help lists the flags", spelled)
		case hasValue:
		case IsSwitch(f):
			value = "true"
		case len(args) == 0 || strings.HasPrefix(args[0], "--"):
			return nil, fmt.Errorf("%s needs a value", spelled)
		default:
			value, args = args[0], args[1:]
		}
		if value == "" {
			return nil, fmt.Errorf("%s needs a value", spelled)
		}
		if err := flags.Set(f.Name, value); err != nil {
			return nil, fmt.Errorf("%s %s: %w", spelled, value, err)
		}
	}
	return operands, nil
}

// IsSwitch reports whether f is true or false, and so needs no value.
func IsSwitch(f *flag.Flag) bool {
	b, ok := f.Value.(interface{ IsBoolFlag() bool })
	return ok && b.IsBoolFlag()
}

// Fail prints err under the command's name, and returns BadInput.
func Fail(stderr io.Writer, command string, err error) int {
	fmt.Fprintf(stderr, "%s: %v\n", command, err)
	return BadInput
}

// SurviveClosedPipes makes a write to a closed standard output or error return an error.
// Such a write would otherwise end the process before it has written its files.
func SurviveClosedPipes() { signal.Ignore(syscall.SIGPIPE) }

// Version returns the release that was installed, as a dotted number.
func Version() string {
	if info, ok := debug.ReadBuildInfo(); ok && regexp.MustCompile(`^v\d+\.\d+\.\d+$`).MatchString(info.Main.Version) {
		return info.Main.Version[1:]
	}
	return "0.1.0-dev"
}
