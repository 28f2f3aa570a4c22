package main

import (
	"flag"
	"fmt"

	"github.com/sparsencp/ncp/internal/front/cli"
	"github.com/sparsencp/ncp/lcpgen"
)

const help = `lcpgen writes a linear complementarity problem as a folder of Matrix Market files.

Usage:
  lcpgen FAMILY [-n N] [--seed S] [flags] -o FOLDER
  lcpgen list

FAMILY is p0, monotone, definite, p0-general, p-matrix, friction, geiger-kanzow,
ahn, fathi, obstacle2d, obstacle3d, elastic2d or elastic3d. "lcpgen list"
describes them, and the nonlinear examples of ncpsolve.

Flags, before or after the family:
  -o FOLDER        where to write M.mtx, q.mtx and, if known, solution.mtx; this
                   replaces the problem in FOLDER and leaves other files alone
  -n N             number of unknowns; a grid family rounds it (default: see list)
  --seed S         seed of the random families (default 0)
  -h, --help       show this text
  --version        show the version

For p0, monotone and definite:
  --nonzeros K     nonzeros in an average row, roughly (default 8)
  --pattern NAME   banded, grid or scattered (default)
  --rank R         rank as a share of n, 0 to 1 (default 0.75; definite: 1)
  --condition C    spread of the weights in M, 1 or more (default 8)
  --active A       share of the planted solution that is zero (default 0.5)
  --degenerate D   share of those zeros at which M x + q is zero too (default 0)

The same command gives the same bytes on every platform and in every release.
Exit status: 0 written, 2 bad usage or a failed write.

Examples:
  lcpgen p0 -n 3000 --seed 1 -o p0
  lcpgen monotone -n 1e5 --pattern grid --rank 0.5 --degenerate 0.2 -o hard
  lcpgen obstacle2d -n 65536 -o membrane && ncpsolve membrane
`

type options struct {
	lcpgen.Options
	folder        string
	help, version bool
}

func (o *options) flags() *flag.FlagSet {
	share := func(s string) (*float64, error) {
		v, err := cli.Number(s)
		return &v, err
	}
	flags := new(flag.FlagSet)
	flags.StringVar(&o.folder, "o", "", "")
	flags.Func("n", "", cli.Into(&o.N, cli.Count))
	flags.Func("seed", "", cli.Into(&o.Seed, cli.Seed))
	flags.Func("nonzeros", "", cli.Into(&o.NonzerosPerRow, cli.Count))
	flags.Func("pattern", "", cli.Into(&o.Pattern, cli.OneOf(lcpgen.Banded, lcpgen.Grid, lcpgen.Scattered)))
	flags.Func("rank", "", cli.Into(&o.Rank, share))
	flags.Func("condition", "", cli.Into(&o.Condition, cli.Positive))
	flags.Func("active", "", cli.Into(&o.Active, share))
	flags.Func("degenerate", "", cli.Into(&o.Degenerate, cli.Number))
	flags.BoolVar(&o.help, "h", false, "")
	flags.BoolVar(&o.help, "help", false, "")
	flags.BoolVar(&o.version, "version", false, "")
	return flags
}

// command spells the options in one fixed way and leaves the folder out, so
// that the bytes written depend on neither.
func (o options) command(family string) string {
	line := fmt.Sprintf("lcpgen %s -n %d --seed %d", family, o.N, o.Seed)
	if o.NonzerosPerRow != 0 {
		line += fmt.Sprint(" --nonzeros ", o.NonzerosPerRow)
	}
	if o.Pattern != "" {
		line += " --pattern " + string(o.Pattern)
	}
	if o.Rank != nil {
		line += fmt.Sprint(" --rank ", *o.Rank)
	}
	if o.Condition != 0 {
		line += fmt.Sprint(" --condition ", o.Condition)
	}
	if o.Active != nil {
		line += fmt.Sprint(" --active ", *o.Active)
	}
	if o.Degenerate != 0 {
		line += fmt.Sprint(" --degenerate ", o.Degenerate)
	}
	return line
}
