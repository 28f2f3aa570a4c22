package main

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// A keyword is an option under -AMPL, and stands for a flag.
type keyword struct{ name, flag, help string }

var keywords = []keyword{
	{"tol", "tol", "largest residual of a solution (default 1e-8)"},
	{"max_iter", "max-iter", "limit on the iterations of all stages together"},
	{"time_limit", "time-limit", "limit on the time of the solve, in seconds"},
	{"output", "quiet", "yes (default) or no: whether to print the log"},
	{"method", "method", "auto (default), or one that --help lists"},
	{"opt", "opt", "the method's parameters, as KEY=VALUE,KEY=VALUE"},
	{"linear", "linear", "auto (default), direct, cg, gmres, bicgstab or lsmr"},
	{"precond", "precond", "auto (default), none, jacobi, ic, ilu or amg"},
	{"threads", "threads", "threads to use (default: all)"},
	{"memory_limit", "memory-limit", "limit on one factorization (default 4GiB)"},
	{"max_order", "max-order", "limit on the file's rows and variables"},
	{"max_nonzeros", "max-nonzeros", "limit on the file's nonzeros and operations"},
	{"max_line_length", "max-line-length", "limit on one line of the file"},
	{"max_padding", "max-padding", "limit on the file's blank and comment lines"},
	{"convergence_tolerance", "tol", "PATH's name for tol"},
	{"major_iteration_limit", "max-iter", "PATH's name for max_iter"},
}

func flagFor(key string) (name string, known bool) {
	for _, k := range keywords {
		if strings.EqualFold(k.name, strings.ReplaceAll(key, "-", "_")) {
			return k.flag, true
		}
	}
	return "", false
}

func keywordHelp() string {
	var b strings.Builder
	for _, k := range keywords {
		fmt.Fprintf(&b, "%-23s %s\n", k.name, k.help)
	}
	return b.String()
}

var wordPattern = regexp.MustCompile(`(?:"[^"]*"|'[^']*'|\S)+`)

// splitWords splits s at the white space outside quotes.
func splitWords(s string) []string { return wordPattern.FindAllString(s, -1) }

// cutAssignment takes KEY=VALUE off words. AMPL allows spaces around the equals
// sign, or in its place.
func cutAssignment(words []string) (key, value string, rest []string) {
	key, value, assigned := strings.Cut(words[0], "=")
	rest = words[1:]
	if !assigned && len(rest) > 0 && strings.HasPrefix(rest[0], "=") {
		value, rest = rest[0][1:], rest[1:]
	}
	if value == "" && len(rest) > 0 && !startsAssignment(rest) {
		value, rest = rest[0], rest[1:]
	}
	return strings.TrimSpace(key), strings.Trim(value, `"' `), rest
}

func startsAssignment(words []string) bool {
	quoted := strings.IndexAny(words[0], `"'`) == 0
	_, known := flagFor(words[0])
	return known || !quoted && strings.Contains(words[0], "=") || len(words) > 1 && strings.HasPrefix(words[1], "=")
}

// setKeywords applies the assignments in each list of words. The last one for
// a flag wins. It returns the keys that it does not know.
func (o *options) setKeywords(lists ...[]string) (unknown []string, err error) {
	type assignment struct{ key, value string }
	byFlag := map[string]assignment{}
	for _, words := range lists {
		for len(words) > 0 {
			var a assignment
			a.key, a.value, words = cutAssignment(words)
			if name, known := flagFor(a.key); known {
				byFlag[name] = a
			} else if !slices.Contains(unknown, a.key) {
				unknown = append(unknown, a.key)
			}
		}
	}
	flags := o.flags()
	for _, name := range slices.Sorted(maps.Keys(byFlag)) {
		a := byFlag[name]
		if err := o.setKeyword(flags, name, a.value); err != nil {
			return unknown, fmt.Errorf("option %s=%s: %w", a.key, a.value, err)
		}
	}
	return unknown, nil
}

func (o *options) setKeyword(flags *flag.FlagSet, name, value string) error {
	switch name {
	case "opt":
		o.solver.parameters = strings.Fields(strings.ReplaceAll(value, ",", " "))
	case "quiet":
		value = strings.ToLower(value)
		o.quiet = slices.Contains([]string{"no", "0", "false", "off"}, value)
		if !o.quiet && !slices.Contains([]string{"yes", "1", "true", "on"}, value) {
			return errors.New("want yes or no")
		}
	default:
		return flags.Set(name, value)
	}
	return nil
}
