package lcp_test

import (
	"testing"

	"github.com/sparsencp/ncp/lcpgen"
	"github.com/sparsencp/ncp/sparsencp"
)

// barrierIterations returns the interior-point iterations that twelve seeded problems take together.
func barrierIterations(t *testing.T, problem func(seed uint64) sparsencp.Problem) (total int) {
	t.Helper()
	for seed := range uint64(12) {
		for _, stage := range settle(t, problem(seed), "").Stages {
			if stage.Name == "interior-point" {
				total += stage.Iterations
			}
		}
	}
	return total
}

func seeded(t *testing.T, family string, opts lcpgen.Options) func(uint64) sparsencp.Problem {
	return func(seed uint64) sparsencp.Problem {
		opts.Seed = seed
		return generate(t, family, opts)
	}
}

var tenth = 0.1

func TestInteriorPointFinishesHardProblemsAlone(t *testing.T) {
	// A linear program whose solution lies at bounds a million times its costs.
	far := dense([]float64{-1, -2, -1, 0}, 0, 0, 0, -1, 0, 0, 0, -1, 0, 0, 0, 1, 1, 1, -1, 0)
	far.Lower, far.Upper = []float64{0, 0, 0, -inf}, []float64{1e6, 2e6, 2.5e6, inf}
	for name, p := range map[string]sparsencp.Problem{
		"far solution":           far,
		"unbounded solution set": generate(t, "p0", lcpgen.Options{N: 1000, Seed: 3}),
		"singular":               generate(t, "monotone", lcpgen.Options{N: 300, Rank: &tenth, Degenerate: 0.5}),
	} {
		for _, stage := range settle(t, p, "").Stages {
			if stage.Name == "farkas" {
				t.Errorf("%s: the interior-point stage failed", name)
			}
		}
	}
}

func TestOnePathReachesHugeMultipliers(t *testing.T) {
	wantAtMost(t, "iterations", settle(t, convexFit(300), "interior-point").Iterations, 25)
}

func TestGondziosCorrectorsAndAFallingRidgeSaveIterations(t *testing.T) {
	wantAtMost(t, "iterations", settle(t, convexFit(4000), "interior-point").Iterations, 36)
}

func TestShortStepsEndAnInfeasiblePathEarly(t *testing.T) {
	wantAtMost(t, "iterations", barrierIterations(t, func(seed uint64) sparsencp.Problem { return contradiction(seed, 30) }), 100)
}

func TestAnEarlyFinishSparesTheLastIterations(t *testing.T) {
	wantAtMost(t, "iterations", barrierIterations(t, seeded(t, "monotone", lcpgen.Options{N: 150, Degenerate: 0.5})), 145)
}

func TestTheFinishWaitsForTheSetToSettle(t *testing.T) {
	wantAtMost(t, "iterations", barrierIterations(t, linearProgram), 220)
}

func TestTheEquationsKeepPaceWithTheGap(t *testing.T) {
	wantAtMost(t, "iterations", barrierIterations(t, seeded(t, "p0", lcpgen.Options{N: 300, Condition: 100, Active: &tenth})), 205)
}

func TestADampedCorrectorAndACautiousStepSuitIllConditioning(t *testing.T) {
	opts := lcpgen.Options{N: 300, Condition: 1e5, Active: &tenth, Pattern: lcpgen.Grid}
	wantAtMost(t, "iterations", barrierIterations(t, seeded(t, "definite", opts)), 70)
}

func TestFarBoundsCostFewIterations(t *testing.T) {
	boxed := func(seed uint64) sparsencp.Problem {
		p := generate(t, "monotone", lcpgen.Options{N: 50, Seed: seed})
		p.Upper = filled(50, 1e12)
		return p
	}
	wantAtMost(t, "iterations", barrierIterations(t, boxed), 25)
}
