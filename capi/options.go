//go:build cgo

package main

import (
	"errors"
	"flag"
	"fmt"
	"strings"

	"github.com/sparsencp/ncp/internal/front/byname"
	"github.com/sparsencp/ncp/internal/front/cli"
)

// options are the command's flags for the solver, with _ for -.
type options struct {
	byname.Settings
	verbose bool
}

// with returns o with one option set. It leaves o as it is.
func (o options) with(name, value string) (options, error) {
	var flags flag.FlagSet
	o.Register(&flags)
	flags.BoolVar(&o.verbose, "verbose", o.verbose, "")
	f := flags.Lookup(strings.ReplaceAll(name, "_", "-"))
	if f == nil {
		var names []string
		flags.VisitAll(func(f *flag.Flag) { names = append(names, strings.ReplaceAll(f.Name, "-", "_")) })
		return o, fmt.Errorf("unknown option %q; the options are %s", name, cli.List(names))
	}
	if err := f.Value.Set(value); err != nil {
		if cli.IsSwitch(f) {
			err = errors.New("want true or false")
		}
		return o, fmt.Errorf("option %s is %q: %w", name, value, err)
	}
	_, err := o.Resolve()
	return o, err
}
