package main

import (
	"fmt"

	"github.com/sparsencp/ncp/lcpgen"
	"github.com/sparsencp/ncp/sparsencp"
)

// A series is one lcpgen family at one size, over the first few seeds.
type series struct {
	family    string // the family whose totals it joins
	generator string
	options   lcpgen.Options
	seeds     int
}

// quickSeeds is how many seeds of each series are in the quick part.
const quickSeeds = 2

var generatedSeries = []series{
	{"p0", "p0", lcpgen.Options{N: 1000}, 10},
	{"p0", "p0", lcpgen.Options{N: 3000, Pattern: lcpgen.Grid, Degenerate: 0.3}, 10},
	{"monotone", "monotone", lcpgen.Options{N: 1000}, 10},
	{"monotone", "monotone", lcpgen.Options{N: 3000, Pattern: lcpgen.Banded, Degenerate: 0.3}, 10},
	{"definite", "definite", lcpgen.Options{N: 3000}, 10},
	{"p0-general", "p0-general", lcpgen.Options{N: 300}, 10},
	{"p0-general", "p0-general", lcpgen.Options{N: 1000}, 10},
	{"p-matrix", "p-matrix", lcpgen.Options{N: 300}, 10},
	{"p-matrix", "p-matrix", lcpgen.Options{N: 1000}, 10},
	{"friction", "friction", lcpgen.Options{N: 300}, 10},
	{"friction", "friction", lcpgen.Options{N: 1200}, 10},
	{"arctan", "arctan", lcpgen.Options{N: 100}, 10},
	{"arctan", "arctan-mild", lcpgen.Options{N: 80}, 10},
	{"grids", "obstacle2d", lcpgen.Options{N: 16384}, 1},
	{"grids", "obstacle3d", lcpgen.Options{N: 13824}, 1},
	{"grids", "obstacle-exp", lcpgen.Options{N: 16384}, 1},
	{"grids", "elastic2d", lcpgen.Options{N: 20000}, 1},
	{"grids", "elastic3d", lcpgen.Options{N: 12288}, 1},
	{"textbook", "geiger-kanzow", lcpgen.Options{N: 1000}, 1},
	{"textbook", "ahn", lcpgen.Options{N: 1000}, 1},
	{"textbook", "fathi", lcpgen.Options{N: 64}, 1},
	{"textbook", "implicit-linear", lcpgen.Options{N: 12}, 1},
	{"textbook", "implicit-quadratic", lcpgen.Options{N: 12}, 1},
}

// generatedProblems returns the part of the set that needs no files: the series above, and each problem of a fixed size.
func generatedProblems() []problem {
	var problems []problem
	for _, s := range generatedSeries {
		for seed := range s.seeds {
			problems = append(problems, s.problem(seed))
		}
	}
	for _, f := range lcpgen.Families() {
		if f.Fixed {
			problems = append(problems, series{"textbook", f.Name, lcpgen.Options{N: f.N}, 1}.problem(0))
		}
	}
	return problems
}

func (s series) problem(seed int) problem {
	s.options.Seed = uint64(seed)
	return problem{
		name: fmt.Sprintf("lcpgen/%s-n%d-seed%d", s.generator, s.options.N, seed), family: s.family,
		answer: sparsencp.Solved, quick: seed < quickSeeds, generator: s.generator, options: s.options,
	}
}
