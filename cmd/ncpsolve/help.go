package main

import (
	"fmt"
	"strings"

	"github.com/sparsencp/ncp/encoding"
	"github.com/sparsencp/ncp/internal/front/byname"
	"github.com/sparsencp/ncp/internal/front/cli"
	"github.com/sparsencp/ncp/internal/linearnames"
	"github.com/sparsencp/ncp/lcpgen"
	"github.com/sparsencp/ncp/sparsencp"
)

const helpFormat = `ncpsolve solves a complementarity problem: it finds x within its bounds with
F(x) >= 0 at a lower bound, F(x) <= 0 at an upper bound and F(x) = 0 in between.

Usage:
  ncpsolve [flags] FOLDER
  ncpsolve [flags] M.mtx q.mtx
  ncpsolve [flags] model.nl
  ncpsolve [flags] --example NAME [-n N] [--seed S]
  ncpsolve STUB -AMPL [KEY=VALUE ...]

FOLDER holds M.mtx and q.mtx, for F = M x + q, and optionally lower.mtx (default
0), upper.mtx (default inf) and x0.mtx. They are Matrix Market files, perhaps
ending in .gz, or tables in plain text or CSV. In the place of one file, - is
standard input. Flags may come anywhere.

model.nl comes from AMPL, Pyomo or JuMP, with names in model.col and model.row.
They call ncpsolve with -AMPL, which writes STUB.sol; -= lists its options.
Under the name path or pathampl, it takes PATH's options too.

Input:
  --example NAME        solve a built-in problem, listed below
  -n N                  its number of unknowns
  --seed S              its random seed (default 0)
  --x0 FILE             starting point

Output:
  -o FILE               write x as a Matrix Market array, also when not solved;
                        FILE.gz is compressed, and - is standard output
  --json                print one JSON object, and nothing else, on standard output
  --plot FILE.svg       draw the convergence history
  --quiet               print no log on standard error
  --verbose             add the settings in effect, the extreme sizes at the
                        start, and the time by phase
  --check-derivatives   first compare the Jacobian with finite differences
  -h, --help            show this text
  --version             show the version

Solver:
  --method NAME         listed below (default auto)
  --opt KEY=VALUE       set a parameter of the method; repeatable
  --scale               equilibrate the problem for a named method, as auto does
  --linear NAME         %s
  --precond NAME        %s
  --near-null-space FILE
                        for multigrid: a Matrix Market file with a row for each
                        variable and up to 8 columns, such as rigid motions
  --tol X               largest residual of a solution (default 1e-8)
  --rtol X              in the place of --tol, for data in any units: largest
                        residual relative to the solution's size, such as 1e-8
  --max-iter N          limit on the iterations of all stages together
  --evaluate            take no step: report the residual, the worst rows and
                        the extreme sizes at the start, with exit status 0 only
                        if that is a solution
  --time-limit T        limit on the time of the solve, such as 30s or 2m
  --threads N           threads to use (default: all); the answer is the same
  --memory-limit SIZE   limit on one factorization, such as 512MiB (default 4GiB)

Limits on files:
  --max-order N           rows or columns (default %d)
  --max-nonzeros N        entries (default %d)
  --max-line-length SIZE  one line (default %dMiB)
  --max-padding SIZE      comments and blank space (default %dMiB)

Methods, and their parameters with defaults (a bare key depends on the problem):
%s
Built-in problems ("lcpgen list" describes them):
%s
Ctrl-C stops the solve, and still writes the best point so far.
Exit status: 0 solved, 1 not solved, 2 bad input or usage.

Examples:
  ncpsolve --example obstacle2d -n 65536 --plot history.svg
  ncpsolve myproblem -o x.mtx --time-limit 30s
  ncpsolve M.mtx q.csv --json --quiet
  ncpsolve --example ahn --method smoothing-lm --opt theta=1 --linear gmres
`

// Each list of names begins with auto.
var (
	linearHelp  = "auto (default), " + linearnames.List(linearnames.Solvers[string]()[1:])
	precondHelp = "auto (default), " + linearnames.List(linearnames.Preconditioners[string]()[1:])
)

func help() string {
	var table strings.Builder
	for _, m := range sparsencp.Methods() {
		table.WriteString(wrap(fmt.Sprintf("  %-18s", m), byname.Parameters(m)))
	}
	var examples []string
	for _, f := range lcpgen.Families() {
		examples = append(examples, f.Name)
	}
	limits := encoding.Limits{}.Defaults()
	return fmt.Sprintf(helpFormat, linearHelp, precondHelp, limits.Order, limits.Nonzeros, limits.LineLength>>20, limits.Padding>>20,
		&table, wrap(" ", strings.Fields(cli.List(examples))))
}

// wrap sets words after lead, and indents further lines to match.
func wrap(lead string, words []string) string {
	const width = 80
	text, line := "", lead
	for _, word := range words {
		if len(line)+1+len(word) > width {
			text, line = text+line+"\n", strings.Repeat(" ", len(lead))
		}
		line += " " + word
	}
	return text + strings.TrimRight(line, " ") + "\n"
}
