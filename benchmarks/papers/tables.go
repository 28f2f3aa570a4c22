package main

import (
	"fmt"
	"slices"

	"github.com/sparsencp/ncp/sparsencp"
)

// stalls stands for the count of a run that ends at a point which is no solution.
const stalls = -1

// A table holds one paper's experiments on fixed problems.
type table struct {
	title string
	rows  []row
}

// A row is one problem and start, run once for each of its cases.
type row struct {
	problem string
	// start has one value for all components, or one for each.
	start []float64
	cases []trial
	// published is as the paper prints it. reference comes from a separate dense implementation.
	published string
	reference []int
}

type trial struct {
	n      int
	method sparsencp.Method
}

func sizes(method sparsencp.Method, ns ...int) (cases []trial) {
	for _, n := range ns {
		cases = append(cases, trial{n, method})
	}
	return cases
}

func at(x ...float64) []float64 { return x }

func counts(c ...int) []int { return c }

func fixedTables() []table {
	large := sizes(sparsencp.SmoothingLM{Theta: 1}, 500, 1000, 2000, 3000)
	var thetas []trial
	for _, theta := range at(0, 0.25, 0.5, 0.75, 1) {
		thetas = append(thetas, trial{method: sparsencp.SmoothingLM{Theta: theta}})
	}
	region := func(n int) []trial { return sizes(sparsencp.TrustRegion{}, n) }
	broyden := sizes(sparsencp.PiecewiseBroyden{S0: at(2), T0: at(0.8)}, 4, 12, 300)
	return []table{
		{"`smoothing-lm` with θ = 1, for n = 500, 1000, 2000, 3000", []row{
			{"geiger-kanzow", at(-1), large, "15 19 24 28", counts(15, 19, 24, 28)},
			{"geiger-kanzow", at(0), large, "8 10 12 13", counts(8, 9, 11, 13)},
			{"geiger-kanzow", at(1), large, "9 10 12 14", counts(8, 10, 12, 13)},
			{"ahn", at(-1), large, "11 14 17 19", counts(11, 13, 16, 19)},
			{"ahn", at(0), large, "6 7 8 9", counts(6, 6, 7, 8)},
			{"ahn", at(1), large, "12 15 19 21", counts(12, 13, 17, 19)},
		}},
		{"`smoothing-lm` for θ = 0, 0.25, 0.5, 0.75, 1", []row{
			{"mathiesen", at(-2), thetas, "14 12 13 8 12", counts(13, 9, 8, 8, 8)},
			{"mathiesen", at(1, 4, 1, 4), thetas, "19 17 15 15 22", counts(19, 16, 15, 14, 19)},
			{"mathiesen", at(3), thetas, "14 12 11 11 14", counts(14, 12, 11, 11, 11)},
			{"kojima-shindo", at(6), thetas, "21 21 16 15 23", counts(21, 21, 16, 26, 23)},
			{"kojima-shindo", at(1, 2, 3, 4), thetas, "12 11 11 11 21", counts(12, 11, 10, 10, 20)},
			{"kojima-shindo", at(2, -3, -3, 2), thetas, "13 12 11 11 25", counts(12, 12, 11, 10, 10)},
			{"hs66", at(-1), thetas, "25 22 21 20 24", counts(25, 22, 21, 20, 25)},
			{"hs66", at(-1, -1, -1, -1, 1, 1, 1, 1), thetas, "26 23 21 21 24", counts(26, 23, 21, 21, 23)},
			{"hs66", at(0), thetas, "23 20 19 18 19", counts(23, 20, 19, 17, 19)},
		}},
		{"`trust-region`", []row{
			{"josephy", at(1, 0, 1, 0), region(0), "5", counts(4)},
			{"josephy", at(100, 0, 0, 0), region(0), "6", counts(6)},
			{"cubic", at(1, 2, 3), region(0), "9", counts(6)},
			{"cubic", at(100), region(0), "6", counts(6)},
			{"mathiesen-modified", at(1), region(0), "5", counts(5)},
			{"mathiesen-modified", at(100, 1, 15, 4), region(0), "7", counts(6)},
			{"exponential", at(0), region(0), "129", counts(stalls)},
			{"exponential", at(1), region(0), "131", counts(150)},
			{"kanzow", at(1), region(0), "47", counts(48)},
			{"kanzow", at(0), region(0), "46", counts(stalls)},
			{"fathi", at(1), region(8), "6", counts(12)},
			{"fathi", at(1), region(16), "6", counts(13)},
			{"geiger-kanzow", at(0), region(300), "5", counts(4)},
			{"ahn", at(0), region(500), "5", counts(4)},
		}},
		{"`piecewise-broyden` with s₀ = 2 and t₀ = 0.8, for n = 4, 12, 300", []row{
			{"implicit-linear", at(-0.5), broyden, "6 6 –", counts(5, 6, 6)},
			{"implicit-linear", at(1), broyden, "6 6 –", counts(5, 6, 6)},
			{"implicit-linear", at(0.5), broyden, "6 6 –", counts(5, 6, 6)},
			{"implicit-quadratic", at(-0.5), broyden, "9 10 –", counts(6, 6, 6)},
			{"implicit-quadratic", at(1), broyden, "10 13 –", counts(8, 8, 8)},
			{"implicit-quadratic", at(0.5), broyden, "9 11 –", counts(7, 7, 8)},
		}},
	}
}

func (r row) name() string {
	if len(r.cases) == 1 && r.cases[0].n > 0 {
		return fmt.Sprintf("%s, n = %d", r.problem, r.cases[0].n)
	}
	return r.problem
}

func (r row) startOf(n int) []float64 { return slices.Repeat(r.start, n/len(r.start)) }

// A sample is an experiment with random data, start and parameter.
type sample struct {
	// method takes a number drawn from (0, 1).
	method               func(draw float64) sparsencp.Method
	problem              string
	n                    int
	published, reference [2]int
}

func samples() []sample {
	penalized := func(draw float64) sparsencp.Method {
		t := 5 * draw
		return sparsencp.PenalizedNewton{T: &t}
	}
	continuation := func(draw float64) sparsencp.Method { return sparsencp.Continuation{Mu0: 2 * draw} }
	return []sample{
		{penalized, "kanzow", 5, [2]int{14, 16}, [2]int{12, 25}},
		{penalized, "mathiesen-modified", 4, [2]int{3, 4}, [2]int{2, 3}},
		{penalized, "arctan", 100, [2]int{19, 22}, [2]int{10, 14}},
		{penalized, "arctan", 200, [2]int{20, 28}, [2]int{12, 16}},
		{penalized, "arctan", 300, [2]int{19, 26}, [2]int{12, 17}},
		{continuation, "arctan-mild", 80, [2]int{26, 32}, [2]int{10, 18}},
		{continuation, "arctan-mild", 120, [2]int{30, 38}, [2]int{10, 15}},
		{continuation, "arctan-mild", 160, [2]int{38, 49}, [2]int{10, 16}},
		{continuation, "arctan-mild", 200, [2]int{47, 58}, [2]int{9, 17}},
	}
}
