package main

import (
	"cmp"
	"flag"

	"github.com/sparsencp/ncp/cmd/internal/cli"
	"github.com/sparsencp/ncp/encoding"
	"github.com/sparsencp/ncp/lcpgen"
	"github.com/sparsencp/ncp/sparsencp"
)

// options holds a command line. The help text describes each flag.
type options struct {
	solver solverOptions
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
	o.solver.register(flags)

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

// solverOptions holds the flags that become sparsencp.Settings.
type solverOptions struct {
	plain      sparsencp.Settings // all but the method
	method     string
	parameters []string // KEY=VALUE, kept until the method is known
}

func (o *solverOptions) register(flags *flag.FlagSet) {
	s := &o.plain
	flags.Func("method", "", cli.Into(&o.method, cli.OneOf(methodNames()...)))
	flags.Func("opt", "", func(pair string) error {
		o.parameters = append(o.parameters, pair)
		return nil
	})
	flags.BoolVar(&s.Scale, "scale", false, "")
	flags.Func("linear", "", cli.Into(&s.Linear, cli.OneOf(sparsencp.LinearAuto, sparsencp.LinearDirect,
		sparsencp.LinearCG, sparsencp.LinearGMRES, sparsencp.LinearBiCGStab, sparsencp.LinearLSMR)))
	flags.Func("precond", "", cli.Into(&s.Precond, cli.OneOf(sparsencp.PrecondAuto, sparsencp.PrecondNone,
		sparsencp.PrecondJacobi, sparsencp.PrecondIC, sparsencp.PrecondILU, sparsencp.PrecondAMG)))
	flags.Func("tol", "", cli.Into(&s.Tolerance, cli.Positive))
	flags.Func("max-iter", "", cli.Into(&s.MaxIterations, cli.Count))
	flags.BoolVar(&s.EvaluateOnly, "evaluate", false, "")
	flags.Func("time-limit", "", cli.Into(&s.TimeLimit, cli.Duration))
	flags.Func("threads", "", cli.Into(&s.Threads, cli.Count))
	flags.Func("memory-limit", "", cli.Into(&s.MemoryLimit, cli.Bytes))
}

// settings spells out the defaults that the command shows.
func (o *solverOptions) settings() (s sparsencp.Settings, err error) {
	s = o.plain
	s.Tolerance = cmp.Or(s.Tolerance, sparsencp.DefaultTolerance)
	s.MemoryLimit = cmp.Or(s.MemoryLimit, sparsencp.DefaultMemoryLimit)
	s.Linear, s.Precond = cmp.Or(s.Linear, sparsencp.LinearAuto), cmp.Or(s.Precond, sparsencp.PrecondAuto)
	s.Method, err = newMethod(cmp.Or(o.method, "auto"), o.parameters)
	return s, err
}
