package main

import (
	"flag"

	"github.com/sparsencp/ncp/encoding"
	"github.com/sparsencp/ncp/internal/front/byname"
	"github.com/sparsencp/ncp/internal/front/cli"
	"github.com/sparsencp/ncp/lcpgen"
)

// options holds a command line. The help text describes each flag.
type options struct {
	solver byname.Settings
	limits encoding.Limits

	example           string
	generate          lcpgen.Options
	x0, nearNullSpace string

	output, plot                           string
	json, quiet, verbose, checkDerivatives bool
	help, version                          bool
	// wantsol is the keyword of that name, which has no flag.
	wantsol int
}

func (o *options) flags() *flag.FlagSet {
	flags := new(flag.FlagSet)
	o.solver.Register(flags)

	flags.Func("max-order", "", cli.Into(&o.limits.Order, cli.Count))
	flags.Func("max-nonzeros", "", cli.Into(&o.limits.Nonzeros, cli.Count))
	flags.Func("max-line-length", "", cli.Into(&o.limits.LineLength, cli.Bytes))
	flags.Func("max-padding", "", cli.Into(&o.limits.Padding, cli.Bytes))

	flags.StringVar(&o.example, "example", "", "")
	flags.Func("n", "", cli.Into(&o.generate.N, cli.Count))
	flags.Func("seed", "", cli.Into(&o.generate.Seed, cli.Seed))
	flags.StringVar(&o.x0, "x0", "", "")
	flags.StringVar(&o.nearNullSpace, "near-null-space", "", "")

	flags.StringVar(&o.output, "o", "", "")
	flags.StringVar(&o.plot, "plot", "", "")
	flags.BoolVar(&o.json, "json", false, "")
	flags.BoolVar(&o.quiet, "quiet", false, "")
	flags.BoolVar(&o.verbose, "verbose", false, "")
	flags.BoolVar(&o.checkDerivatives, "check-derivatives", false, "")
	flags.BoolVar(&o.help, "h", false, "")
	flags.BoolVar(&o.help, "help", false, "")
	flags.BoolVar(&o.version, "version", false, "")
	return flags
}
