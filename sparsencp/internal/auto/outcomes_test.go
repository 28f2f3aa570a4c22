package auto_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sparsencp/ncp/sparsencp"
	"github.com/sparsencp/ncp/sparsencp/internal/auto"
)

// A family is a kind of problem on which luck decides the path. Every member has a solution.
type family struct {
	name  string
	seeds int
	draw  func(t testing.TB, seed uint64) (sparsencp.Problem, []float64)
	// most bounds the geometric mean of the iterations. It is about a tenth above what they take, or more where a few seeds leave more to chance.
	most float64
}

var families = []family{
	{"tangle-5", 200, tangled(5), 8.5},
	{"tangle-8", 150, tangled(8), 16},
	{"tangle-12", 40, tangled(12), 40},
	{"josephy", 100, fromAnywhere("josephy"), 13},
	{"kanzow", 20, fromAnywhere("kanzow"), 100},
	{"mathiesen", 60, fromAnywhere("mathiesen"), 2.8},
	{"billups", 60, fromAnywhere("billups"), 6.5},
	{"chebyquad", 10, func(_ testing.TB, seed uint64) (sparsencp.Problem, []float64) {
		return equations(7, chebyquad), uniform(7, seed, 7)
	}, 384},
	{"workshop", 150, func(_ testing.TB, seed uint64) (sparsencp.Problem, []float64) {
		start := uniform(5, seed, 10)
		for i, digits := range start {
			start[i] = math.Pow(10, digits-5)
		}
		return sparsencp.Problem{F: sparsencp.Nonlinear{N: 5, Value: workshop}}, start
	}, 26},
	{"generalized", 60, func(t testing.TB, seed uint64) (sparsencp.Problem, []float64) {
		p := example(t, "josephy", 0)
		p.G = boxed(nil, nil, make([]float64, 4), 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1).F
		return p, uniform(4, seed, 10)
	}, 16},
	{"indefinite-10", 200, linear(func(_ testing.TB, seed uint64) sparsencp.Problem { return indefinite(10, seed) }), 15},
	{"indefinite-20", 60, linear(func(_ testing.TB, seed uint64) sparsencp.Problem { return indefinite(20, seed) }), 174},
	{"blocks", 30, linear(func(t testing.TB, seed uint64) sparsencp.Problem {
		return together(indefinite(10, 2*seed), indefinite(10, 2*seed+1), example(t, "ahn", 100))
	}), 16},
	{"friction", 8, linear(func(t testing.TB, seed uint64) sparsencp.Problem { return rough(t, 60, seed) }), 83},
	{"game", 12, linear(func(_ testing.TB, seed uint64) sparsencp.Problem { return game(40, seed) }), 54},
	{"tridiagonal", 20, linear(func(_ testing.TB, seed uint64) sparsencp.Problem { return tridiagonal(200, seed) }), 38},
}

func tangled(n int) func(testing.TB, uint64) (sparsencp.Problem, []float64) {
	return func(_ testing.TB, seed uint64) (sparsencp.Problem, []float64) {
		return tangle(n, seed), slices.Repeat([]float64{1}, n)
	}
}

func fromAnywhere(name string) func(testing.TB, uint64) (sparsencp.Problem, []float64) {
	return func(t testing.TB, seed uint64) (sparsencp.Problem, []float64) {
		p := example(t, name, 0)
		return p, uniform(p.F.Len(), seed, 10)
	}
}

func linear(draw func(testing.TB, uint64) sparsencp.Problem) func(testing.TB, uint64) (sparsencp.Problem, []float64) {
	return func(t testing.TB, seed uint64) (sparsencp.Problem, []float64) { return draw(t, seed), nil }
}

func uniform(n int, seed uint64, most float64) []float64 {
	r, x := rand.New(rand.NewPCG(9, seed)), make([]float64, n)
	for i := range x {
		x[i] = most * r.Float64()
	}
	return x
}

// outcome returns the members that are not solved, and the geometric mean of the iterations. A few
// members take a hundred times as many as the rest, and would make a plain sum as chaotic as they are.
func (f family) outcome(t testing.TB) (lost int, mean float64) {
	for seed := range uint64(f.seeds) {
		p, start := f.draw(t, seed)
		res, err := sparsencp.Solve(t.Context(), p, &sparsencp.Settings{X0: start, Threads: 1})
		if err != nil {
			lost++
		}
		mean += math.Log1p(float64(res.Iterations)) / float64(f.seeds)
	}
	return lost, math.Expm1(mean)
}

func TestOutcomesOverManySeeds(t *testing.T) { checkOutcomes(t, families) }

// The tableau solves most small linear problems, and would hide a fault in the stages that large ones need.
func TestOutcomesWithoutTheTableau(t *testing.T) {
	auto.SwitchOff(t, "tableau")
	checkOutcomes(t, slices.DeleteFunc(slices.Clone(families), func(f family) bool {
		p, _ := f.draw(t, 0)
		_, linear := p.F.(sparsencp.Affine)
		return !linear || p.G != nil
	}))
}

func checkOutcomes(t *testing.T, families []family) {
	for _, f := range families {
		t.Run(f.name, func(t *testing.T) {
			t.Parallel()
			lost, mean := f.outcome(t)
			t.Logf("%d of %d lost, in a mean of %.1f iterations", lost, f.seeds, mean)
			if lost > 0 || mean > f.most {
				t.Errorf("want none lost, in a mean of at most %g", f.most)
			}
		})
	}
}

// BenchmarkWithout switches off each stage in turn, and reports what the families lose by that.
func BenchmarkWithout(b *testing.B) {
	for _, name := range slices.Insert(auto.StageNames(), 0, "nothing") {
		for _, f := range families {
			b.Run(name+"/"+f.name, func(b *testing.B) {
				auto.SwitchOff(b, name)
				for b.Loop() {
					lost, mean := f.outcome(b)
					b.ReportMetric(float64(lost), "lost")
					b.ReportMetric(mean, "iterations")
				}
			})
		}
	}
}
